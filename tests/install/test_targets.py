"""The build refuses a machine on which the stored bytes have not been checked."""

import pytest

from outside import SOURCE, run


@pytest.mark.parametrize("family, endian, flag", [("x86", "little", "-m32"),
                                                  ("s390x", "big", "-m64")])
def test_the_build_refuses(tmp_path, family, endian, flag):
    (tmp_path / "cross.ini").write_text(
        f"[binaries]\nc = ['cc', '{flag}']\ncpp = ['c++', '{flag}']\n"
        "[properties]\nneeds_exe_wrapper = true\n"
        f"[host_machine]\nsystem = 'linux'\nendian = '{endian}'\n"
        f"cpu_family = '{family}'\ncpu = '{family}'\n")
    with pytest.raises(AssertionError, match="supports only 64-bit little-endian targets"):
        run("meson", "setup", "build", SOURCE, "--cross-file", "cross.ini", cwd=tmp_path)
