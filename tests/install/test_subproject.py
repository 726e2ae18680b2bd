"""Another Meson project takes blrc from a git URL, and installs it to a prefix of its own."""

import os
import re
import shutil

import pytest

from outside import (DEMO, NARROW, SOURCE, assert_demo_works, commit_copy, compile_against, only,
                     run)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    origin = commit_copy(tmp_path_factory.mktemp("origin") / "blrc")
    folder = tmp_path_factory.mktemp("project")
    shutil.copy(DEMO, folder)
    (folder / "subprojects").mkdir()
    (folder / "subprojects/blrc.wrap").write_text(
        f"[wrap-git]\nurl = {origin.as_uri()}\nrevision = main\n"
        "[provide]\ndependency_names = blrc-erasurecode\n")
    (folder / "meson.build").write_text(
        "project('store', 'c')\n"
        "executable('demo', 'demo.c', dependencies: dependency('blrc-erasurecode'))\n")
    run("meson", "setup", "build", f"--prefix={folder}/prefix", "--force-fallback-for=blrc",
        "-Dauto_features=disabled", "--unity=on", "-Dunity_size=99", cwd=folder, **NARROW)
    run("meson", "install", "-C", "build", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def prefix(project):
    return project / "prefix"


@pytest.fixture(scope="module")
def library(prefix):
    return only(prefix, "**/libblrc-erasurecode.so.1")


def test_the_parent_projects_program_runs(project):
    assert_demo_works(project / "build/demo")


def test_a_c_program_builds_with_pkg_config(prefix, tmp_path):
    assert_demo_works(compile_against(prefix, ["cc"], DEMO, tmp_path))


@pytest.mark.parametrize("standard", ["c++11", "c++20"])
def test_a_cpp_program_builds_with_pkg_config(prefix, tmp_path, standard):
    source = SOURCE / "tests/install/consumer.cc"
    program = compile_against(prefix, ["c++", f"-std={standard}"], source, tmp_path)
    assert run(program) == "16 7 6 3\n"


def test_pkg_config_names_the_prefix_and_the_version(prefix):
    path = only(prefix, "**/pkgconfig")
    for option, answer in (("--variable=prefix", prefix),
                           ("--modversion", os.environ["BLRC_VERSION"])):
        assert run("pkg-config", option, "blrc-erasurecode", PKG_CONFIG_PATH=path) == f"{answer}\n"


def test_preloading_serves_a_program_linked_to_the_host_alone(prefix, library, tmp_path):
    run("cc", DEMO, f"-I{prefix}/include", "-lerasurecode", "-o", tmp_path / "demo")
    with pytest.raises(AssertionError, match="create failed with error -200"):
        assert_demo_works(tmp_path / "demo")
    assert_demo_works(tmp_path / "demo", LD_PRELOAD=library)


def test_the_library_works_when_opened_by_name_after_the_host(library):
    said = run("/usr/bin/python3", "-c", f"""if True:
        import ctypes
        ctypes.CDLL("liberasurecode.so.1", ctypes.RTLD_GLOBAL)
        blrc = ctypes.CDLL("{library}")
        desc = blrc.liberasurecode_instance_create(177, (ctypes.c_int * 16)(7, 9))
        print(blrc.liberasurecode_get_minimum_encode_size(desc))""")
    assert said == "448\n"


def test_only_the_listed_symbols_are_exported(library):
    listed = re.findall(r"(\w+)@Base", (SOURCE / "debian/libblrc-erasurecode1.symbols").read_text())
    assert sorted(run("nm", "-D", "--defined-only", "-j", library).split()) == sorted(listed)


def test_the_soname_has_the_major_version(library):
    assert "soname: [libblrc-erasurecode.so.1]" in run("readelf", "-d", library, LC_ALL="C")
