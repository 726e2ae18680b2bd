"""The libraries without a pkg-config file are found wherever they are installed."""

import json
import shutil

import pytest

from outside import SOURCE, run

HEADERS = ["liberasurecode", "jerasure", "jerasure.h", "gf_complete.h"]
LIBRARIES = ["liberasurecode.so", "libJerasure.so", "libgf_complete.so"]


@pytest.mark.parametrize("told_by", ["flags", "prefix"])
def test_libraries_are_found_under_another_prefix(tmp_path, told_by):
    prefix = tmp_path / "opt"
    (prefix / "include").mkdir(parents=True)
    (prefix / "lib").mkdir()
    run("cp", "-r", *[f"/usr/include/{name}" for name in HEADERS], prefix / "include")
    for name in LIBRARIES:
        shutil.copy(run("cc", f"-print-file-name={name}").strip(), prefix / "lib")
    # The system's headers are hidden, so that only the prefix's can serve.
    (tmp_path / "empty").mkdir()
    hide = "".join(f"mount --bind empty /usr/include/{name} && " for name in HEADERS[:2])
    hidden = ["unshare", "--map-root-user", "--mount", "sh", "-c", hide + 'exec "$@"', "-"]
    flags = {"CPPFLAGS": f"-I{prefix}/include", "LDFLAGS": f"-L{prefix}/lib"}
    run(*hidden, "meson", "setup", "build", SOURCE, "-Dtests=true", "-Dauto_features=disabled",
        *[f"--prefix={prefix}"] * (told_by == "prefix"),
        cwd=tmp_path, **flags if told_by == "flags" else {})

    commands = json.loads((tmp_path / "build/compile_commands.json").read_text())
    [user_of_both] = [entry for entry in commands if entry["file"].endswith("independent_test.cc")]
    run(*hidden, "env", "-C", "build", "sh", "-c", user_of_both["command"] + " -E", cwd=tmp_path)
    assert f"{prefix}/include/jerasure/galois.h" in (
        tmp_path / "build" / f"{user_of_both['output']}.d").read_text()


def test_a_pkg_config_file_comes_first(tmp_path):
    (tmp_path / "erasurecode-1.pc").write_text(
        "Name: erasurecode\nDescription: its own\nVersion: 1.6.2\nLibs: -lerasurecode\n"
        "Cflags: -I/usr/include/liberasurecode -DFROM_PKG_CONFIG\n")
    run("meson", "setup", "build", SOURCE, "-Dauto_features=disabled", cwd=tmp_path,
        PKG_CONFIG_PATH=tmp_path)
    assert "-DFROM_PKG_CONFIG" in (tmp_path / "build/compile_commands.json").read_text()
