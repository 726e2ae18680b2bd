"""How a program's link line decides which libraries it gets."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

PROGRAM = """
#include <blrc/erasurecode.h>
#include <stdio.h>
int main(void) {
  struct ec_args args = {.k = 10, .m = 10};
  const int desc = liberasurecode_instance_create(EC_BACKEND_BINARY_LRC, &args);
  printf("%d|%s", desc < 0 ? desc : 0, blrc_last_error());
}
"""


def run(*command, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    return subprocess.check_output(command, text=True, env={**environment, **variables})


def host_of(program):
    return Path(re.search(r"liberasurecode\.so\.1 => (\S+)", run("ldd", program))[1])


@pytest.fixture(scope="module")
def flags(tmp_path_factory):
    """What pkg-config answers, with the library installed in a scratch folder."""
    root = tmp_path_factory.mktemp("root")
    run("meson", "install", "-C", os.environ["BLRC_BUILD_DIR"], "--no-rebuild", "--quiet",
        "--tags", "runtime,devel", "--destdir", root)
    (header,) = root.rglob("include/blrc/erasurecode.h")
    (folder,) = root.rglob("pkgconfig")
    path = os.pathsep.join([str(folder), os.environ.get("PKG_CONFIG_PATH", "")])
    return [f"-Wl,-rpath,{folder.parent}", *shlex.split(run(
        "pkg-config", f"--define-variable=prefix={header.parents[2]}", "--cflags", "--libs",
        "blrc-erasurecode", PKG_CONFIG_PATH=path))]


@pytest.fixture
def link(tmp_path):
    def make(*options):
        (tmp_path / "program.c").write_text(PROGRAM)
        run("cc", tmp_path / "program.c", "-o", tmp_path / "program", *options)
        return tmp_path / "program"
    return make


@pytest.mark.parametrize("linker", ["--as-needed", "--no-as-needed"])
def test_a_program_gets_the_host_on_its_rpath(link, flags, tmp_path, linker):
    own_host = Path(shutil.copy(host_of(link(*flags)), tmp_path))
    program = link(f"-Wl,{linker},--enable-new-dtags,-rpath,{tmp_path}", *flags)
    assert host_of(program) == own_host
    assert run(program) == "0|"


def test_a_meson_program_keeps_the_host_too():
    assert "[liberasurecode.so.1]" in run("readelf", "-d", os.environ["BLRC_MESON_PROGRAM"])


def test_the_wrong_link_order_is_named(link, flags):
    status, cause = run(link("-lerasurecode", *flags)).split("|")
    assert status == "-200"
    assert "link order" in cause and "-lblrc-erasurecode before -lerasurecode" in cause
