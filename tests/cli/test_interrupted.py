"""An encode over several disks that dies between their commits."""

import pathlib
import shutil

import pytest

from harness import DAMAGED, EXISTS, SYSTEM, report, run, strace, tree
from interrupted import (FEW, NEW, OLD, assert_repair_finishes, encode, kill_half_way, killed_at,
                         leave_as_release_1_0)


def test_readers_change_nothing():
    kill_half_way()
    before = tree(".")
    assert report("verify", *FEW)["size"] == len(NEW)
    assert tree(".") == before


def test_renames_that_go_on_failing_leave_the_new_archive():
    encode(OLD, FEW)
    encode(NEW, FEW, under=strace("-e", "inject=/^rename:error=EIO:when=6+"), status=SYSTEM)
    assert_repair_finishes(FEW, NEW)


def test_prepared_files_are_not_overwritten_without_force():
    encode(NEW, FEW, **killed_at(4 + 5 + 1))
    before = tree(".")
    run("encode", "4+8", "-", *FEW[1:], input=OLD, status=EXISTS)
    assert tree(".") == before


def test_encode_that_was_never_committed_can_be_repeated_without_force():
    encode(OLD, FEW, **killed_at(3))
    run("encode", "4+8", "-", *FEW, input=NEW)
    assert_repair_finishes(FEW, NEW)


def test_temporary_files_that_were_never_committed_are_not_used():
    encode(OLD, FEW)
    leave_as_release_1_0(FEW, 0)
    assert_repair_finishes(FEW, OLD)


def test_temporary_files_that_a_power_cut_emptied_are_not_used():
    encode(OLD, FEW)
    leave_as_release_1_0(FEW, 1)
    for path in pathlib.Path().glob("d?/.blrc-tmp-*/*"):
        path.write_bytes(b"")
    assert run("decode", *FEW, "-").stdout == OLD


@pytest.mark.parametrize("release_1_0", [False, True])
def test_disk_that_comes_back_does_not_undo_a_later_encode(release_1_0):
    encode(OLD, FEW)
    if release_1_0:
        leave_as_release_1_0(FEW, 1)
    else:
        encode(NEW, FEW, **killed_at(4 + 5 + 1))
    encode(b"latest", FEW[1:])
    run("repair", *FEW)
    assert run("decode", *FEW, "-").stdout == b"latest"


def test_disk_with_an_older_encoding_gets_advice_that_works():
    encode(OLD, FEW)
    shutil.copytree("d1", "older")
    encode(NEW, FEW)
    whole = tree("d1")
    shutil.copytree("older", "d1", dirs_exist_ok=True)
    assert b"run blrc repair --force" in run("verify", *FEW, status=DAMAGED).stdout
    refusal = run("repair", "--scrub", *FEW, status=DAMAGED).stderr
    assert "repair --force" in refusal and "gone" not in refusal
    run("repair", "--force", *FEW)
    assert tree("d1") == whole
