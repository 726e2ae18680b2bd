"""Files that the user may not read are not lost."""

import os
import pathlib

import pytest

from harness import DAMAGED, LOST, SYSTEM, run

READERS = ["decode {} out", "decode --salvage {} out", "verify --json {}", "repair {}"]
# Root reads everything, unless it gives up the capabilities for that.
CAPABILITIES = "-dac_override,-dac_read_search"
AS_USER = ["setpriv", f"--bounding-set={CAPABILITIES}", f"--inh-caps={CAPABILITIES}"] * (
    os.geteuid() == 0)


def assert_denied(line, what):
    result = run(*line.split(), under=AS_USER, status=SYSTEM)
    last = result.stderr.splitlines()[-1]
    assert f"cannot read {what}" in last and "Permission denied" in last
    assert "lost" not in last and b"lost" not in result.stdout


@pytest.mark.parametrize("line", [*READERS, "recode --force {}"])
@pytest.mark.parametrize("prefix", ["", "part-"])
def test_files_that_are_needed(archive, line, prefix):
    for index in range(10):
        archive.file(index).rename(archive.path / f"{prefix}{index:03}.frag").chmod(0)
    assert_denied(line.format(archive.path), f"{prefix}000.frag")


@pytest.mark.parametrize("line", READERS)
@pytest.mark.parametrize("readable", ["d3", "empty"])
def test_directories_that_are_needed(line, readable):
    run("encode", "4+8", "-", "d0", "d1", "d2", "d3", input=b"data")
    os.mkdir("empty")
    for disk in "d0", "d1", "d2":
        os.chmod(disk, 0)
    assert_denied(line.format(f"d0 d1 d2 {readable}"), "d0, d1, d2")
    for disk in "d0", "d1", "d2":
        os.chmod(disk, 0o700)  # or only root could clean up


def test_file_that_is_not_needed_is_routed_around_and_named(archive):
    archive.file(0).chmod(0)
    assert run("decode", archive.path, "-", under=AS_USER).stdout == archive.data
    advice = run("verify", archive.path, under=AS_USER, status=DAMAGED).stdout.splitlines()[-1]
    assert b"cannot read 000.frag: Permission denied" in advice and b"--force" not in advice


def test_private_file_that_is_no_fragment_hides_no_loss(archive):
    archive.remove(range(10))
    pathlib.Path(archive.path, "notes").touch(0)
    run("verify", archive.path, under=AS_USER, status=LOST)
