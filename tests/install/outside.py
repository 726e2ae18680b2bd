"""What a user does outside the checkout."""

import ctypes
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
DEMO = SOURCE / "examples/demo.c"
STORE = SOURCE / "examples/store.c"
VERSION = os.environ["BLRC_VERSION"]
PACKAGES = Path(os.environ.get("BLRC_PACKAGES", SOURCE / "build/package"))
RUNTIME = {"libc", "libm", "libgcc_s", "libstdc++", "ld-linux-x86-64", "ld-linux-aarch64"}
# Leaves out the vector kernels, which take most of a build's time. The .deb files have them.
NARROW = {"CXXFLAGS": "-DHWY_COMPILE_ONLY_SCALAR"}


def run(*command, cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    environment.update({name: str(value) for name, value in variables.items()})
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def only(folder, pattern):
    [found] = folder.glob(pattern)
    return found


def package(name):
    return only(PACKAGES, f"{name}_{VERSION}[_+]*.deb")


def commit_copy(folder):
    """Makes `folder` a git repository that holds this checkout as it is now."""
    shutil.copytree(SOURCE, folder, symlinks=True, ignore=shutil.ignore_patterns("build", ".git"))
    for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "blrc"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@blrc.invalid", *step, cwd=folder)
    return folder


def pkg_config(prefix, *arguments):
    return shlex.split(run("pkg-config", f"--define-variable=prefix={prefix}", *arguments,
                           PKG_CONFIG_PATH=only(prefix, "lib*/**/blrc.pc").parent))


def compile_with(flags, compiler, source, folder):
    program = folder / "program"
    run(*compiler, "-Wall", "-Wextra", "-Werror", shutil.copy(source, folder), "-o", program,
        *flags)
    return program


def compile_against(prefix, compiler, source, folder, package="blrc-erasurecode"):
    return compile_with(pkg_config(prefix, "--cflags", "--libs", package), compiler, source, folder)


def compile_statically(prefix, compiler, source, folder, *libraries):
    flags = ["-l:libblrc.a", "-Wl,--as-needed",
             *pkg_config(prefix, "--static", "--cflags", "--libs", "blrc"), *libraries]
    program = compile_with(flags, compiler, source, folder)
    assert not [name for name in needed_by(program) if "blrc" in name]
    return program


def compile_with_cmake(prefix, folder, version="1.1"):
    shutil.copy(STORE, folder)
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.19)\nproject(store C)\n"
        f"find_package(blrc {version} REQUIRED NO_CMAKE_SYSTEM_PATH NO_SYSTEM_ENVIRONMENT_PATH)\n"
        "add_executable(store store.c)\ntarget_link_libraries(store PRIVATE blrc::blrc)\n")
    run("cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=folder)
    run("cmake", "--build", "build", cwd=folder)
    return folder / "build/store"


def needed_by(binary):
    """The shared libraries that it links, as "libc"."""
    return set(re.findall(r"Shared library: \[(.*?)\.so", run("readelf", "-d", binary, LC_ALL="C")))


def make_bare(*libraries):
    """Takes these libraries, the compilers and all of blrc out of scripts/overlay.sh's system."""
    assert "BLRC_OVERLAID" in os.environ, "it would change this system"
    run("bash", "-c", """rm -rf /usr/bin/{cc,c++,gcc*,g++*,*-gcc*,*-g++*,clang*,blrc*} \\
        /usr/lib/*/{libblrc*,ceph/*/libec_blrc.so} /usr/share/ceph/mgr/blrc \\
        /usr/lib/python3/dist-packages/blrc_swift*""")
    for name in libraries:
        for file in Path("/usr/lib").glob(f"*/{name}*"):
            file.unlink()
        with pytest.raises(OSError, match="No such file"):
            ctypes.CDLL(name)


def assert_bundled(folder, *binaries):
    """`folder` has just the libraries that they need, and a licence beside each."""
    libraries = [file for file in folder.iterdir() if file.suffix != ".LICENSE"]
    needed = set().union(*map(needed_by, [*binaries, *libraries])) - RUNTIME
    assert needed == {library.name.partition(".so")[0] for library in libraries}
    for library in libraries:
        assert "Copyright" in library.with_name(library.name + ".LICENSE").read_text()
    assert "END OF TERMS AND CONDITIONS" in only(folder, "*hwy*.LICENSE").read_text()


def assert_store_works(program, **variables):
    assert "from 6 of the 20 others: identical" in run(program, **variables)


def assert_demo_works(program, **variables):
    said = run(program, shutil.which("bash"), **variables)
    assert ": 3 of 20," in said and "identical to the file" in said
