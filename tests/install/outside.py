"""What a user does outside the checkout."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
DEMO = SOURCE / "examples/demo.c"
# Leaves out the widest kernels, which take most of a build's time. The .deb files have them.
NARROW = {"CXXFLAGS": "-DHWY_BROKEN_TARGETS=HWY_AVX2+HWY_AVX3+HWY_AVX3_DL"}


def run(*command, cwd=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "LD_LIBRARY_PATH"}
    environment.update({name: str(value) for name, value in variables.items()})
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def only(folder, pattern):
    [found] = folder.glob(pattern)
    return found


def commit_copy(folder):
    """Makes `folder` a git repository that holds this checkout as it is now."""
    shutil.copytree(SOURCE, folder, symlinks=True, ignore=shutil.ignore_patterns("build", ".git"))
    for step in (["init", "-b", "main"], ["add", "."], ["commit", "-m", "blrc"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@blrc.invalid", *step, cwd=folder)
    return folder


def compile_against(prefix, compiler, source, folder, package="blrc-erasurecode"):
    flags = run("pkg-config", f"--define-variable=prefix={prefix}", "--cflags", "--libs",
                package, PKG_CONFIG_PATH=only(prefix, "lib*/**/blrc-*.pc").parent)
    program = folder / "program"
    run(*compiler, "-Wall", "-Wextra", "-Werror", shutil.copy(source, folder), "-o", program,
        *shlex.split(flags))
    return program


def assert_demo_works(program, **variables):
    said = run(program, shutil.which("bash"), **variables)
    assert ": 3 of 20," in said and "identical to the file" in said
