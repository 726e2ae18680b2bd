"""The .deb files do the main job: unpacked, or where scripts/installed.sh has put them."""

import os
import random
from pathlib import Path

import pytest
from cluster import link_plugins

from outside import (DEMO, RUNTIME, SOURCE, STORE, VERSION, assert_demo_works, assert_store_works,
                     compile_against, compile_statically, compile_with_cmake, needed_by, only,
                     package, run)

NAMES = ["libblrc1", "libblrc-dev", "libblrc-erasurecode1", "libblrc-erasurecode-dev", "blrc",
         "python3-blrc-swift", "ceph-blrc"]
OBJECT = random.Random(1).randbytes(3_000_000)


@pytest.fixture(scope="module")
def usr(tmp_path_factory):
    if "BLRC_INSTALLED" in os.environ:
        return Path("/usr")
    root = tmp_path_factory.mktemp("root")
    for name in NAMES:
        run("dpkg-deb", "-x", package(name), root)
    return root / "usr"


def test_apt_can_install_them_together():
    said = run("apt-get", "install", "--simulate", "--reinstall", *map(package, NAMES), LC_ALL="C")
    assert all(f"Inst {name} " in said for name in NAMES)


def test_the_library_and_its_header(usr, tmp_path):
    assert_demo_works(compile_against(usr, ["cc"], DEMO, tmp_path),
                      LD_LIBRARY_PATH=only(usr, "lib/*/libblrc-erasurecode.so.1").parent)


def test_a_program_that_links_only_libblrc_encodes_loses_and_repairs(usr, tmp_path):
    library = only(usr, "lib/*/libblrc.so.1")
    assert_store_works(compile_against(usr, ["cc"], STORE, tmp_path, "blrc"),
                       LD_LIBRARY_PATH=library.parent)


def test_libblrc_is_small_and_has_little_beneath_it(usr):
    library = only(usr, "lib/*/libblrc.so.1")
    assert needed_by(library) - RUNTIME == {"libgf_complete", "libhwy"}
    assert "isal" not in run("dpkg-deb", "--field", package("libblrc1"), "Depends")
    text = run("size", library).splitlines()[1].split()[0]
    # Later compilers make the same source about a twentieth larger.
    gcc = int(run("c++", "-dumpversion").split(".")[0])
    assert int(text) <= (3_400_000 if gcc <= 12 else 3_600_000)


def test_the_static_library(usr, tmp_path):
    assert_store_works(compile_statically(usr, ["cc"], STORE, tmp_path))


def test_cmake_finds_libblrc(usr, tmp_path):
    assert_store_works(compile_with_cmake(usr, tmp_path))


@pytest.mark.parametrize("command", ["blrc", "blrc-swift-ring", "blrc-ceph-pool"])
def test_each_command_tells_the_version(usr, command):
    assert run(usr / "bin" / command, "--version",
               PYTHONDONTWRITEBYTECODE=1) == f"{command} {VERSION}\n"


def test_the_command(usr, tmp_path):
    (tmp_path / "in").write_bytes(OBJECT)
    run(usr / "bin/blrc", "encode", "-k", "10", "-m", "10", "in", "stored", cwd=tmp_path)
    lost = min((tmp_path / "stored").iterdir())
    original = lost.read_bytes()
    lost.unlink()
    run(usr / "bin/blrc", "repair", "stored", cwd=tmp_path)
    run(usr / "bin/blrc", "decode", "stored", "out", cwd=tmp_path)
    assert lost.read_bytes() == original
    assert (tmp_path / "out").read_bytes() == OBJECT
    assert (usr / "share/man/man1/blrc.1.gz").exists()


def test_the_swift_adapter(usr):
    said = run("/usr/bin/python3", "-B", "-c", f"""if True:
        import site
        site.addsitedir("{usr}/lib/python3/dist-packages")
        import blrc_swift
        from pyeclib.ec_iface import ECDriver
        driver = ECDriver(k=10, m=10, ec_type="binary_lrc")
        fragments = driver.encode(b"object" * 999)
        group = [fragments[i] for i in driver.fragments_needed([0])]
        print(len(group), driver.reconstruct(group, [0]) == fragments[:1],
              driver.decode(fragments[5:]) == b"object" * 999, blrc_swift.__version__)""")
    assert said == f"3 True True {VERSION}\n"


def test_swift_finds_the_scrub(usr):
    said = run("/usr/bin/python3", "-B", "-c", f"""if True:
        import importlib.metadata, site
        site.addsitedir("{usr}/lib/python3/dist-packages")
        from swift.common.utils import load_pkg_resource
        print(load_pkg_resource("swift.object_audit_watcher", "blrc_swift#scrub").__name__,
              importlib.metadata.version("blrc_swift"))""")
    assert said == f"Scrub {VERSION}\n"


def test_the_ceph_plugin(usr, tmp_path):
    stored = (SOURCE / "tests/data/ceph-v1/10_10").read_bytes()
    survivors = [0, *range(6, 20)]
    for index in survivors:
        (tmp_path / f"object.{index}").write_bytes(stored[index * 4096:][:4096])
    plugins = link_plugins(tmp_path, only(usr, "lib/*/ceph/erasure-code/libec_blrc.so"))
    run("ceph-erasure-code-tool", "decode", "plugin=blrc,k=10,m=10", "4096",
        ",".join(map(str, survivors)), "object", cwd=tmp_path, CEPH_CONF="/dev/null",
        CEPH_ARGS=f"--no-mon-config --erasure-code-dir={plugins}")
    assert (tmp_path / "object").read_bytes() == stored[:10 * 4096]
    assert "fits" in run(usr / "bin/blrc-ceph-pool", "--conf", "/dev/null", "probe",
                         CEPH_ARGS=f"--erasure-code-dir={plugins}")


def test_lintian_has_no_warning():
    run("lintian", "--allow-root", "--fail-on", "error,warning", *map(package, NAMES))
