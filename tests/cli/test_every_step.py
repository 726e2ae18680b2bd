"""Commands over several disks, killed at every step. Each encode searches for a layout."""

import itertools
import os
import pathlib
import shutil
import signal

import pytest

from harness import OK, report, run
from interrupted import (DISKS, FEW, NEW, OLD, assert_repair_finishes, encode, hidden,
                         kill_half_way, killed_at, leave_as_release_1_0)


@pytest.mark.parametrize("old_disks, old_code", [(FEW, "4+8"), (FEW[1:], "7+9")], ids=str)
def test_kill_at_any_rename_leaves_the_old_object_or_the_new(tmp_path, old_disks, old_code):
    os.mkdir("start")
    encode(OLD, old_disks, old_code, cwd="start")
    seen = []
    for step in itertools.count(1):
        os.chdir(shutil.copytree(tmp_path / "start", tmp_path / str(step)))
        result = encode(NEW, FEW, **killed_at(step))
        seen.append(run("decode", *FEW, "-").stdout)
        assert_repair_finishes(FEW, seen[-1])
        if result.returncode != -signal.SIGKILL:
            break
    assert [data for data, _ in itertools.groupby(seen)] == [OLD, NEW]


@pytest.mark.parametrize("disks", [FEW[:1], FEW[:2]], ids=str)
def test_recode_killed_at_any_rename_keeps_a_damaged_archives_object(tmp_path, disks):
    os.mkdir("start")
    encode(OLD, disks, "7+9", cwd="start")
    for path in sorted(pathlib.Path("start").rglob("*.frag"))[:5]:
        path.unlink()
    seen = []
    for step in itertools.count(1):
        os.chdir(shutil.copytree(tmp_path / "start", tmp_path / str(step)))
        result = run("recode", "4+8", *disks, **killed_at(step))
        assert_repair_finishes(disks, OLD)
        seen.append(report("verify", *disks)["k"])
        if result.returncode != -signal.SIGKILL:
            break
    assert [k for k, _ in itertools.groupby(seen)] == [7, 4]


def test_half_way_nothing_that_is_needed_has_a_temporary_name():
    encode(OLD, DISKS, "16+8")
    # Six renames prepare the disks, and six more commit each.
    encode(NEW, DISKS, "16+8", **killed_at(6 + 3 * 6 + 1))
    assert len(list(pathlib.Path().glob("d?/.blrc-ready"))) == 3 and hidden() == {".blrc-ready"}
    assert run("decode", *DISKS[1:], "-").stdout == NEW
    assert_repair_finishes(DISKS, NEW)
    assert len({pathlib.Path(disk, ".blrc-layout").read_bytes() for disk in DISKS}) == 1


@pytest.mark.parametrize("line", ["repair", "encode --force 4+8 /dev/null"])
def test_second_kill_loses_nothing_either(tmp_path, tmp_path_factory, line):
    kill_half_way()
    for step in itertools.count(1):
        os.chdir(shutil.copytree(tmp_path, tmp_path_factory.mktemp("step"), dirs_exist_ok=True))
        result = run(*line.split(), *FEW, **killed_at(step))
        assert run("decode", *FEW, "-").stdout in ([NEW] if line == "repair" else [NEW, b""])
        if result.returncode != -signal.SIGKILL:
            break
    assert step > 10 and result.returncode == OK and not hidden()


@pytest.mark.parametrize("committed", [1, 3, 5])
@pytest.mark.parametrize("is_first", [False, True])
def test_what_release_1_0_left_opens(committed, is_first):
    if not is_first:
        encode(OLD, DISKS, "16+8")
    leave_as_release_1_0(DISKS, committed, "16+8")
    assert_repair_finishes(DISKS, NEW)
