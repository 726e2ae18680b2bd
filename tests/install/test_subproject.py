"""Another Meson project takes blrc from a git URL, and installs it to a prefix of its own."""

import re
import shutil

import pytest

from outside import (DEMO, NARROW, SOURCE, STORE, VERSION, assert_demo_works, assert_store_works,
                     commit_copy, compile_against, compile_statically, compile_with_cmake,
                     needed_by, only, run)

STORES = """
executable('shared', 'store.c', dependencies: dependency('blrc', version: '>=1.1'))
executable('static', 'store.c', dependencies: dependency('blrc', static: true))
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    origin = commit_copy(tmp_path_factory.mktemp("origin") / "blrc")
    folder = tmp_path_factory.mktemp("project")
    shutil.copy(DEMO, folder)
    shutil.copy(STORE, folder)
    (folder / "subprojects").mkdir()
    (folder / "subprojects/blrc.wrap").write_text(
        f"[wrap-git]\nurl = {origin.as_uri()}\nrevision = main\n"
        "[provide]\ndependency_names = blrc, blrc-erasurecode\n")
    (folder / "meson.build").write_text(
        "project('store', 'c')\n"
        "executable('demo', 'demo.c', dependencies: dependency('blrc-erasurecode'))\n" + STORES)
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


def assert_both_stores_work(build):
    for name in "shared", "static":
        assert_store_works(build / name)
        assert ("libblrc" in needed_by(build / name)) == (name == "shared")


def test_the_parent_projects_programs_run(project):
    assert_demo_works(project / "build/demo")
    assert_both_stores_work(project / "build")


def test_meson_finds_the_installed_libraries(prefix, tmp_path):
    shutil.copy(STORE, tmp_path)
    (tmp_path / "meson.build").write_text("project('store', 'c')" + STORES)
    run("meson", "setup", "build", cwd=tmp_path, PKG_CONFIG_PATH=only(prefix, "**/pkgconfig"))
    run("meson", "compile", "-C", "build", cwd=tmp_path)
    assert_both_stores_work(tmp_path / "build")


@pytest.mark.parametrize("version", ["", "1.1", f"{VERSION} EXACT", f"1.0...{VERSION}"])
def test_cmake_finds_libblrc_under_a_prefix(prefix, tmp_path, version):
    assert_store_works(compile_with_cmake(prefix, tmp_path, version))


@pytest.mark.parametrize("version", ["1.99", "2", "1.0 EXACT", "1.0...1.0.9", f"1.0...<{VERSION}"])
def test_cmake_refuses_another_version(prefix, tmp_path, version):
    with pytest.raises(AssertionError, match=f"considered but not accepted:\\s+.*: {VERSION}"):
        compile_with_cmake(prefix, tmp_path, version)


def test_the_static_library_links_beside_highway_gf_complete_and_isal(prefix, tmp_path):
    program = compile_statically(prefix, ["c++"], SOURCE / "tests/install/neighbours.cc", tmp_path,
                                 "-lisal")
    assert run(program) == f"{VERSION} {VERSION}\n"


def test_a_c_program_builds_with_pkg_config(prefix, tmp_path):
    assert_demo_works(compile_against(prefix, ["cc"], DEMO, tmp_path))


@pytest.mark.parametrize("standard", ["c++11", "c++20"])
def test_a_cpp_program_builds_with_pkg_config(prefix, tmp_path, standard):
    source = SOURCE / "tests/install/consumer.cc"
    program = compile_against(prefix, ["c++", f"-std={standard}"], source, tmp_path)
    assert run(program) == "16 7 6 3\n"


@pytest.mark.parametrize("package", ["blrc", "blrc-erasurecode"])
def test_pkg_config_names_the_prefix_and_the_version(prefix, package):
    path = only(prefix, "**/pkgconfig")
    for option, answer in ("--variable=prefix", prefix), ("--modversion", VERSION):
        assert run("pkg-config", option, package, PKG_CONFIG_PATH=path) == f"{answer}\n"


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


@pytest.mark.parametrize("file, table", [
    ("libblrc.so.1", "-D"), ("libblrc.a", "-g"), ("libblrc-erasurecode.so.1", "-D")])
def test_only_the_listed_symbols_are_exported(prefix, file, table):
    listed = (SOURCE / f"debian/{file.partition('.')[0]}1.symbols").read_text()
    exported = run("nm", table, "--defined-only", "-j", only(prefix, f"**/{file}"))
    assert sorted(exported.split()) == sorted(re.findall(r"(\w+)@Base", listed))


def test_the_soname_has_the_major_version(library):
    assert "soname: [libblrc-erasurecode.so.1]" in run("readelf", "-d", library, LC_ALL="C")
