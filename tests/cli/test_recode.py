"""An archive's code changes in place. The tests of WRITERS cover full disks and kills too."""

import os
import pathlib
import shutil
import stat

import pytest

from harness import (EXISTS, LOST, SEGMENT, SYSTEM, USAGE, Archive, name, report, run, sample,
                     strace, tree)
from interrupted import FEW, NEW, OLD, encode, hidden, kill_half_way

SMALL = "4+4", "-d", 4


def assert_holds(folders, data, k, m):
    answer = report("verify", *folders)
    assert (answer["k"], answer["m"], answer["others"]) == (k, m, [])
    assert run("decode", *folders, "-").stdout == data


@pytest.mark.parametrize("size", [0, 1, SEGMENT, 3 * SEGMENT, 3 * SEGMENT + 1])
@pytest.mark.parametrize("segment", [300, SEGMENT, 1500])
def test_any_size_goes_into_segments_of_any_other(size, segment):
    archive = Archive.encode("a", sample(size))
    answer = report("recode", *SMALL, "--segment-size", segment, "a")
    assert answer == {
        "n": 8, "k": 4, "m": 4, "d": 4, "r": 3, "size": size, "segment_size": segment,
        "previous": {"n": 16, "k": 7, "m": 9, "d": 6, "r": 3, "size": size,
                     "segment_size": SEGMENT}}
    assert sorted(os.listdir("a")) == list(map(name, range(8)))
    assert_holds(["a"], archive.data, 4, 4)


@pytest.mark.parametrize("before, options, after", [
    ("15+6 -d 4", "-d 5", "[21,15,5;6]"), ("15+6 -d 5", "", "[21,15,5;6]"),
    ("10+10 -d 4", "-l 5", "[20,10,4;3]"), ("10+10 -l 4", "", "[20,10,6;4]"),
    ("15+6 -d 5", "-k 10 -m 10", "[20,10,7;3]"), ("4+4", "15+6", "[21,15,5;6]"),
    ("10+10", "20+8", "[28,20,6;6]"), ("10+10", "20+8 -d 4", "[28,20,4;5]")])
def test_what_the_options_leave_out_stays(before, options, after):
    Archive.encode("a", b"data", before.split())
    assert run("recode", *options.split(), "a").stdout.decode().endswith(f"of code {after}\n")
    assert report("verify", "a")["segment_size"] == SEGMENT


def test_only_the_option_lowers_the_distance(archive):
    before = tree(".")
    assert "-d 4 lowers that to 3" in run("recode", "-q", "4+4", archive.path, status=USAGE).stderr
    assert tree(".") == before


def test_damaged_archive_becomes_a_whole_one(archive):
    archive.remove([0, 1])
    os.truncate(archive.file(2), 100)
    archive.file(3).write_bytes(b"")
    for index in range(4, 9):
        archive.flip(index, index - 4)
    assert "004.frag: damaged" in run("recode", "10+10", archive.path).stderr
    assert_holds([archive.path], archive.data, 10, 10)


def test_wrong_fragment_is_not_sealed_into_the_new_archive(archive):
    archive.forge(1, 2, payload=bytes(archive.stride - 80))
    run("recode", *SMALL, archive.path)
    assert_holds([archive.path], archive.data, 4, 4)


@pytest.mark.parametrize("segment", [0, 4])
@pytest.mark.parametrize("force", [[], ["--force"]], ids=str)
def test_lost_segment_changes_nothing(archive, segment, force):
    for index in range(10):
        archive.flip(index, segment)
    os.mkdir("new")
    before = tree(".")
    result = run("recode", *force, "4+8", archive.path, "new", status=LOST)
    assert f"segment {segment} is lost" in result.stderr and tree(".") == before


def test_archive_that_is_cut_short_does_not_become_a_whole_shorter_one(archive):
    for index in range(16):
        os.truncate(archive.file(index), 2 * archive.stride)
    before = tree(".")
    assert "cut short" in run("recode", *SMALL, archive.path, status=LOST).stderr
    assert tree(".") == before


@pytest.mark.parametrize("line", ["10+2 archive", "-d 29 archive", "-f 16+8 -d 4 archive b",
                                  "archive ./archive", "--segment-size 8M archive"])
def test_code_that_cannot_be_had_changes_nothing(archive, line):
    before = tree(".")
    run("recode", *line.split(), status=USAGE)
    assert tree(".") == before


@pytest.mark.parametrize("index", [3, 18])
@pytest.mark.parametrize("kind", ["foreign", "unreadable"])
def test_file_that_may_hold_other_data_is_replaced_only_with_force(archive, index, kind):
    archive.file(index).unlink(missing_ok=True)
    if kind == "foreign":
        shutil.copy(Archive.encode("other", b"other", ["10+10"]).file(index), archive.path)
    else:
        archive.file(index).symlink_to("/unmounted/disk")
    before = tree(".")
    assert name(index) in run("recode", *SMALL, archive.path, status=EXISTS).stderr
    assert tree(".") == before
    run("recode", "--force", *SMALL, archive.path)
    assert_holds([archive.path], archive.data, 4, 4)


def test_fragment_under_another_name_is_used_and_left(archive):
    archive.remove(range(7, 16))
    archive.file(0).rename(archive.path / "stray")
    assert "from another archive: stray" in run("recode", *SMALL, archive.path).stderr
    assert (archive.path / "stray").read_bytes() == archive.original[name(0)]
    archive.assert_decodes()


def test_new_files_have_the_old_ones_mode(archive):
    for path in archive.path.iterdir():
        path.chmod(0o440)
    run("recode", "10+10", archive.path, umask=0o077)
    assert {stat.S_IMODE(path.stat().st_mode) for path in archive.path.iterdir()} == {0o440}


def test_archive_spreads_from_one_disk_to_several(archive):
    for disk in FEW[1:]:
        os.mkdir(disk)
    assert report("recode", "4+8", archive.path, *FEW[1:])["zones_survived"] == 2
    assert_holds([archive.path, *FEW[1:]], archive.data, 4, 8)


@pytest.mark.parametrize("line", ["4+8 archive copy", "4,8 archive"])
def test_slip_is_not_taken_for_a_further_disk(archive, line):
    before = tree(".")
    assert "does not exist" in run("recode", *line.split(), status=EXISTS).stderr
    assert tree(".") == before


def test_disk_that_was_replaced_gets_its_share_and_the_record_is_new():
    encode(OLD, FEW)
    shutil.rmtree("d1")
    run("recode", *SMALL, *reversed(FEW))
    assert_holds(FEW, OLD, 4, 4)
    whole = tree(".")
    assert len({whole[f"{disk}/.blrc-layout"] for disk in FEW}) == 1
    shutil.rmtree("d2")
    run("repair", *FEW)
    assert tree(".") == whole


@pytest.mark.parametrize("given", [["d0"], ["d0", "d1"]], ids=str)
def test_disks_are_left_out_only_with_force(given):
    encode(OLD, FEW[:len(given) + 1])
    before = tree(".")
    assert f"spread over {len(given) + 1}" in run("recode", *given, status=EXISTS).stderr
    assert tree(".") == before
    run("recode", "--force", *given)
    assert_holds(given, OLD, 4, 8)


def test_failure_on_the_last_disk_changes_none():
    encode(OLD, FEW)
    before = tree(".")
    run("recode", *FEW, under=strace("-e", "inject=linkat:error=ENOSPC:when=16"), status=SYSTEM)
    assert tree(".") == before


def test_encode_that_died_between_disks_is_finished_first():
    kill_half_way()
    run("recode", *SMALL, *FEW)
    assert_holds(FEW, NEW, 4, 4)
    assert not hidden()


def test_disk_that_cannot_finish_that_encode_is_not_skipped():
    kill_half_way()
    run("recode", *SMALL, *FEW, under=strace("-e", "inject=/^rename:error=EIO:when=1"),
        status=SYSTEM)
    assert_holds(FEW, NEW, 4, 8)


def test_directory_named_like_a_code_is_still_a_directory():
    Archive.encode("4+4", b"data")
    assert report("recode", "4+4")["k"] == 7
    assert len(list(pathlib.Path("4+4").iterdir())) == 16
