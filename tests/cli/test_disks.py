"""One directory for each disk."""

import itertools
import json
import os
import pathlib
import re
import shutil
import stat
import subprocess

import pytest

from harness import (BLRC, DAMAGED, EXISTS, LOST, OK, SYSTEM, USAGE, name, report, run, sample,
                     show, strace, survives, tree)

DATA = sample(25_000)
RECORD = ".blrc-layout"
# 4+8 survives any two of four directories, and its layout takes no time to find.
DISKS = ["d0", "d1", "d2", "d3"]


def encode(disks=DISKS, code="4+8", data=DATA, *options):
    return report("encode", code, "-d", show(code)["d"], "--segment-size", 10_000, *options, "-",
                  *disks, input=data)


def indexes_in(disk):
    return sorted(int(path.stem) for path in pathlib.Path(disk).glob("*.frag"))


def replace(*disks):
    for disk in disks:
        shutil.rmtree(disk)
        os.mkdir(disk)


@pytest.fixture
def original():
    assert encode()["zones_survived"] == 2
    return tree(".")


@pytest.mark.parametrize("code, count", [("10+10", 3), ("10+10", 4), ("16+8", 3), ("7+9", 16)])
def test_as_many_disks_may_fail_as_encode_says(code, count):
    disks = [f"d{number}" for number in range(count)]
    answer = encode(disks, code)
    held = list(map(indexes_in, disks))
    assert [entry["files"] for entry in answer["directories"]] == [
        list(map(name, indexes)) for indexes in held]
    assert max(map(len, held)) - min(map(len, held)) <= 1

    def all_survive(failures):
        return all(survives(show(code), sum(lost, []))
                   for lost in itertools.combinations(held, failures))
    assert all_survive(answer["zones_survived"]) and not all_survive(answer["zones_survived"] + 1)
    assert run("decode", *disks[answer["zones_survived"]:], "-").stdout == DATA


def test_encode_and_verify_say_how_many_may_fail(original):
    assert b"any 2 of the 4 directories" in run("verify", *DISKS).stdout
    assert b"any 2 of the 4 directories" in run("encode", "4+8", "-", *"abcd", input=b"").stdout


def test_code_that_would_not_survive_a_disk_is_refused_for_one_that_would():
    refusal = run("encode", "16+8", "-", "a", "b", input=DATA, status=USAGE).stderr
    assert "12 fragments" in refusal and not os.listdir()
    other = re.search(r"would: ([^,\n]*)", refusal)[1].split()
    assert report("encode", *other, "-", "a", "b", input=DATA)["zones_survived"] == 1


@pytest.mark.parametrize("given", ["d3 d1", "d2 d0 d3 d1", "gone d1 d1 d0", "d2 /dev/null d3"])
def test_directories_come_in_any_order_and_some_may_be_missing(original, given):
    assert run("decode", *given.split(), "-").stdout == DATA


def test_too_few_directories_are_a_loss(original):
    assert "cannot open gone" in run("decode", "d0", "gone", "out", status=LOST).stderr
    run("verify", "gone", "gone too", status=SYSTEM)


@pytest.mark.parametrize("lost", [["d1"], ["d0", "d3"]], ids=str)
@pytest.mark.parametrize("exists", [True, False])
def test_replacements_get_the_same_files_as_before(original, lost, exists):
    for disk in lost:
        (replace if exists else shutil.rmtree)(disk)
    assert f"{lost[0]}/" in run("verify", *DISKS, status=DAMAGED).stdout.decode()
    run("repair", *reversed(DISKS))
    assert tree(".") == original


def test_replacement_may_have_another_path(original):
    before = tree("d2")
    shutil.rmtree("d2")
    os.mkdir("new")
    run("repair", "new", "d0", "d1", "d3")
    assert tree("new") == before


def test_file_that_is_lost_beside_a_replacement_goes_back_to_its_own_disk(original):
    replace("d1")
    os.remove(f"d2/{name(indexes_in('d2')[0])}")
    run("repair", *DISKS)
    assert tree(".") == original


def test_files_of_a_disk_that_is_gone_are_not_crowded_onto_the_others(original):
    os.remove(f"d2/{name(indexes_in('d2')[0])}")
    os.rename("d1", "away")
    assert b"empty directory" in run("verify", "d0", "d2", "d3", status=DAMAGED).stdout
    assert "empty directory" in run("repair", "d0", "d2", "d3", status=DAMAGED).stderr
    os.rename("away", "d1")
    assert tree(".") == original


def test_file_on_the_wrong_disk_is_damage_and_is_copied_home(original):
    file = name(indexes_in("d0")[0])
    os.rename(f"d0/{file}", f"d1/{file}")
    assert f"d0/{file}: missing (found as d1/{file})" in run(
        "verify", *DISKS, status=DAMAGED).stdout.decode()
    run("repair", *DISKS)
    assert tree(".") == original | {f"d1/{file}": original[f"d0/{file}"]}


def test_names_come_back_on_every_disk(original):
    for disk in DISKS:
        for number, index in enumerate(indexes_in(disk)):
            os.rename(f"{disk}/{name(index)}", f"{disk}/#{number}")
    run("repair", *DISKS)
    assert tree(".") == original


@pytest.mark.parametrize("force", [False, True])
def test_directory_of_another_archive_is_no_replacement_without_force(original, force):
    encode(["other", "e1", "e2", "e3"], "4+8", b"other")
    before = tree("other")
    run("repair", *["--force"] * force, "d0", "other", "d2", "d3", status=OK if force else DAMAGED)
    assert tree("other") == (before | tree("d1") if force else before)


def swap_fragments(record):
    """Of its second and third directory, so that only the CRC shows the damage."""
    lines = [line.split(b" ", 2) for line in record.split(b"\n")]
    lines[2][2], lines[3][2] = lines[3][2], lines[2][2]
    return b"\n".join(map(b" ".join, lines))


@pytest.mark.parametrize("harm", [lambda text: b"", swap_fragments, lambda text: text[:-3] + b"\n",
                                  lambda text: text + b"x", lambda text: b"folder 1 999\n"],
                         ids=["empty", "changed", "cut", "longer", "nonsense"])
def test_damaged_record_is_passed_over_and_written_again(original, harm):
    pathlib.Path("d0", RECORD).write_bytes(harm(original[f"d0/{RECORD}"]))
    replace("d1", "d2")
    run("repair", *DISKS)
    assert tree(".") == original


def test_without_any_record_one_replacement_still_gets_its_files(original):
    for disk in DISKS:
        os.remove(f"{disk}/{RECORD}")
    replace("d2")
    run("repair", *DISKS)
    assert tree(".") == original


@pytest.mark.parametrize("harm", [os.remove, lambda path: shutil.copy(f"e0/{RECORD}", path)],
                         ids=["missing", "another"])
@pytest.mark.parametrize("disks", [["d1"], DISKS], ids=str)
def test_a_record_that_is_not_right_is_reported_and_restored(harm, disks):
    encode(["e0", "e1", "e2"])
    encode()
    original = tree(".")
    for disk in disks:
        harm(f"{disk}/{RECORD}")
    answer = report("verify", *DISKS, status=DAMAGED)
    assert [entry["path"] for entry in answer["directories"] if entry["lacks_layout"]] == disks
    assert f"d1/{RECORD}: missing or damaged" in run("repair", "-q", *DISKS).stderr
    assert tree(".") == original


def test_one_directory_of_two_does_not_get_the_files_of_the_other():
    encode(["a", "b"], "10+10")
    original = tree(".")
    os.remove(f"a/{name(indexes_in('a')[0])}")
    run("repair", "a", status=None)
    assert tree(".").keys() <= original.keys()
    run("repair", "a", "b")
    assert "not given" in run("repair", "a", status=DAMAGED).stderr
    assert tree(".") == original


@pytest.mark.parametrize("line", ["verify d0", "decode d0 out", "repair d0"])
def test_directories_that_were_left_out_are_mentioned(original, line):
    assert "spread over 4 directories" in run(*line.split(), status=LOST).stderr


def test_a_code_after_the_directories_is_not_taken_for_one():
    assert "comes first" in run("encode", "-", "backup", "10+4", input=DATA, status=USAGE).stderr
    assert not os.listdir()


def test_stored_record_of_version_1_decides_where_files_go():
    golden = pathlib.Path(__file__).parents[1] / "data"
    os.mkdir("a")
    for index in range(0, 16, 2):
        shutil.copy(golden / "archive-v1" / name(index), "a")
    os.mkdir("b")
    for index in 1, 3, 5:
        shutil.copy(golden / "archive-v1" / name(index), "b")
    shutil.copy(golden / "archive-layout-v1", f"a/{RECORD}")
    run("repair", "a", "b", "c")
    assert indexes_in("b") == [1, 3, 5, 7] and indexes_in("c") == [9, 11, 13, 15]
    assert tree("c")[RECORD] == (golden / "archive-layout-v1").read_bytes()


def test_files_gathered_in_one_directory_are_an_archive(original):
    for disk in DISKS:
        shutil.copytree(disk, "all", dirs_exist_ok=True)
    assert report("verify", "all")["others"] == []
    os.remove(f"all/{name(0)}")
    assert report("repair", "all")["repaired"] == [name(0)]


def test_only_directories_on_one_file_system_get_a_warning(original):
    assert "d0, d1, d2, d3 are on the same file system" in run("verify", "-q", *DISKS).stderr
    assert "file system" not in run("verify", "d0", "/proc/sys", status=LOST).stderr
    assert "file system" in run("encode", "4+8", "-", *"abc", input=b"").stderr


def test_archive_on_one_disk_stops_encode_before_any_is_written(original):
    run("encode", "4+8", "-", "a", "b", "d3", input=b"new", status=EXISTS)
    assert tree(".") == original


def test_failure_on_the_last_disk_changes_none(original):
    full = strace("-e", "inject=linkat:error=ENOSPC:when=12")
    run("encode", "-f", "4+8", "-", *DISKS, input=b"new", under=full, status=SYSTEM)
    assert tree(".") == original


@pytest.fixture
def damaged(original):
    """Returns the files that are missing: one on each disk."""
    missing = [f"{disk}/{name(indexes_in(disk)[0])}" for disk in DISKS]
    for path in missing:
        os.remove(path)
    return missing


def assert_repairs_all_but(disk, original, missing, cause, under):
    result = run("repair", "--json", *DISKS, under=under, status=SYSTEM)
    assert f"{disk} was not repaired" in result.stderr and cause in result.stderr
    [left] = [path for path in missing if path.startswith(disk)]
    assert tree(".") == {path: data for path, data in original.items() if path != left}
    assert json.loads(result.stdout)["repaired"] == sorted(
        path[3:] for path in missing if path != left)


def test_read_only_disk_does_not_stop_the_repair_of_the_others(original, damaged):
    script = 'mount --bind -o ro d1 d1 && exec "$@"'
    as_root = ["--map-root-user"] * (os.geteuid() != 0)
    read_only = ["unshare", *as_root, "--mount", "sh", "-c", script, "-"]
    assert_repairs_all_but("d1", original, damaged, "Read-only", read_only)


@pytest.mark.parametrize("call, when, disk", [
    ("fsync", 2, "d1"), ("/^mkdir", 1, "d0"), ("linkat", 3, "d2"), ("/^rename", 1, "d0"),
    ("/^rename", 3, "d1")])
def test_disk_that_fails_in_the_commit_does_not_stop_the_others(original, damaged, call, when,
                                                                disk):
    failing = strace("-e", f"inject={call}:error=EIO:when={when}")
    assert_repairs_all_but(disk, original, damaged, "Input/output", failing)


def test_repaired_files_and_a_new_directory_take_their_fellows_mode(original):
    for path in pathlib.Path().rglob("*"):
        path.chmod(0o750 if path.is_dir() else 0o440)
    shutil.rmtree("d1")
    run("repair", *DISKS, umask=0o077)
    assert {(path.is_dir(), stat.S_IMODE(path.stat().st_mode))
            for path in pathlib.Path().rglob("*")} == {(True, 0o750), (False, 0o440)}


@pytest.mark.parametrize("order", [DISKS, DISKS[::-1]], ids=["forward", "backward"])
def test_directories_are_locked_in_one_order_so_that_commands_cannot_deadlock(original, order):
    run("encode", "-f", "4+8", "/dev/null", *order, under=strace("-y", "-e", "trace=flock"))
    assert re.findall(r"(d\d)>, LOCK_EX", pathlib.Path("trace").read_text()) == DISKS


def test_encoders_at_one_time_leave_one_whole_archive(original):
    pathlib.Path("in").write_bytes(DATA)
    writers = [subprocess.Popen([BLRC, "encode", "-f", "4+8", "in", *order],
                                stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
               for order in [DISKS, DISKS[::-1]] * 4]
    assert [writer.wait(timeout=200) for writer in writers] == [OK] * 8
    assert report("verify", *DISKS)["status"] == "intact"
