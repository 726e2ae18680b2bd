"""An encode over several disks that dies between their commits."""

import itertools
import os
import pathlib
import shutil
import signal

import pytest

from harness import DAMAGED, EXISTS, OK, SYSTEM, report, run, sample, strace, tree

OLD, NEW = sample(3000, seed=1), sample(4000, seed=2)
# Half of 16+8 does not decode.
DISKS = ["d0", "d1", "d2", "d3", "d4", "d5"]
FEW = DISKS[:4]


def encode(data, disks, code="4+8", **options):
    return run("encode", "--force", code, "-", *disks, input=data, **options)


def killed_at(step, call="/^rename"):
    return {"under": strace("-e", f"inject={call}:signal=KILL:when={step}"), "status": None}


def hidden():
    return {path.name for path in pathlib.Path().rglob(".blrc-*")} - {".blrc-layout"}


def assert_repair_finishes(disks, data):
    assert run("decode", *disks, "-").stdout == data
    run("repair", *disks)
    assert not {".blrc-new", ".blrc-ready"} & hidden()
    for path in list(pathlib.Path().rglob(".blrc-tmp-*")):
        shutil.rmtree(path)
    assert report("verify", *disks)["others"] == []
    assert run("decode", *disks, "-").stdout == data


def leave_as_release_1_0(disks, committed, code="4+8"):
    """Its new files waited in .blrc-tmp-N, beside the directory if that did not exist yet."""
    os.mkdir("made")
    encode(NEW, [f"made/{disk}" for disk in disks], code)
    for number, disk in enumerate(disks):
        os.remove(f"made/{disk}/.blrc-layout")
        if number < committed:
            shutil.copytree(f"made/{disk}", disk, dirs_exist_ok=True)
        else:
            os.rename(f"made/{disk}", f"{disk if os.path.exists(disk) else '.'}/.blrc-tmp-{number}")
    shutil.rmtree("made")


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


def test_half_way_nothing_that_is_needed_has_a_temporary_name():
    encode(OLD, DISKS, "16+8")
    # Six renames prepare the disks, and six more commit each.
    encode(NEW, DISKS, "16+8", **killed_at(6 + 3 * 6 + 1))
    assert len(list(pathlib.Path().glob("d?/.blrc-ready"))) == 3 and hidden() == {".blrc-ready"}
    assert run("decode", *DISKS[1:], "-").stdout == NEW
    assert_repair_finishes(DISKS, NEW)
    assert len({pathlib.Path(disk, ".blrc-layout").read_bytes() for disk in DISKS}) == 1


@pytest.fixture
def half_way():
    encode(OLD, FEW)
    encode(NEW, FEW, **killed_at(4 + 2 * 5 + 1))
    assert len(list(pathlib.Path().glob("d?/.blrc-ready"))) == 2


@pytest.mark.parametrize("line", ["repair", "encode --force 4+8 /dev/null"])
def test_second_kill_loses_nothing_either(half_way, tmp_path, tmp_path_factory, line):
    for step in itertools.count(1):
        os.chdir(shutil.copytree(tmp_path, tmp_path_factory.mktemp("step"), dirs_exist_ok=True))
        result = run(*line.split(), *FEW, **killed_at(step))
        assert run("decode", *FEW, "-").stdout in ([NEW] if line == "repair" else [NEW, b""])
        if result.returncode != -signal.SIGKILL:
            break
    assert step > 10 and result.returncode == OK and not hidden()


def test_readers_change_nothing(half_way):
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


@pytest.mark.parametrize("committed", [1, 3, 5])
@pytest.mark.parametrize("is_first", [False, True])
def test_what_release_1_0_left_opens(committed, is_first):
    if not is_first:
        encode(OLD, DISKS, "16+8")
    leave_as_release_1_0(DISKS, committed, "16+8")
    assert_repair_finishes(DISKS, NEW)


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
