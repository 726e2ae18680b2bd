import collections
import itertools
import os
import pathlib
import re
import shutil

import pytest

from harness import (DAMAGED, EXISTS, HEADER, LOST, SYSTEM, Archive, kinds, name, report, run,
                     sample, strace, survives, tree)


def stranger_to(archive, index):
    return next(other for other in range(16) if other not in [index, *archive.mates(index)])


@pytest.mark.parametrize("index", range(16))
def test_one_missing_file_is_rebuilt_from_its_group(archive, index):
    archive.remove([index])
    answer = report("repair", archive.path)
    assert answer["repaired"] == [name(index)] and not answer["scrubbed"]
    assert answer["read"] == [name(mate) for mate in archive.mates(index)]
    assert answer["bytes_read"] == 3 * len(archive.original[name(index)])
    assert tree(archive.path) == archive.original


def test_system_calls_read_no_payload_outside_the_group(archive):
    archive.remove([0])
    tracer = strace("-y", "-s", "0", "-e", "trace=read,pread64,readv,preadv,mmap")
    text = run("repair", archive.path, under=tracer).stdout.decode()
    reads = collections.defaultdict(list)
    for index, size in re.findall(r"(\d{3})\.frag>.* = (\w+)", pathlib.Path("trace").read_text()):
        reads[int(index)].append(int(size, 0))
    assert [index for index in sorted(reads) if max(reads[index]) > HEADER] == archive.mates(0)
    assert all(reads[index].count(HEADER) <= 6 for index in reads)
    assert "from 3 of 16 files: " + ", ".join(map(name, archive.mates(0))) in text


def test_missing_files_of_two_groups_read_just_those(archive):
    lost = [0, stranger_to(archive, 0)]
    archive.remove(lost)
    mates = sorted(archive.mates(lost[0]) + archive.mates(lost[1]))
    assert report("repair", archive.path)["read"] == list(map(name, mates))
    assert tree(archive.path) == archive.original


def test_damaged_group_mate_is_routed_around_and_repaired_too(archive):
    mate = archive.mates(0)[0]
    archive.remove([0])
    archive.flip(mate, 2)
    assert report("repair", archive.path)["repaired"] == [name(0), name(mate)]
    assert tree(archive.path) == archive.original


def test_local_repair_says_that_it_left_the_rest_unchecked(archive):
    archive.remove([0])
    archive.flip(stranger_to(archive, 0), 2)
    assert b"--scrub" in run("repair", archive.path).stdout


def test_scrub_finds_damage_outside_the_group(archive):
    other = stranger_to(archive, 0)
    archive.remove([0])
    archive.flip(other, 2)
    archive.assert_heals({0: "missing", other: "damaged"}, "--scrub")


def test_intact_files_are_not_rewritten(archive):
    archive.flip(0, 1)
    inodes = [archive.file(index).stat().st_ino for index in range(1, 16)]
    assert report("repair", archive.path)["repaired"] == [name(0)]
    assert report("repair", archive.path)["repaired"] == []
    assert [archive.file(index).stat().st_ino for index in range(1, 16)] == inodes


def test_group_is_repaired_even_if_the_object_is_lost(archive):
    archive.remove(set(range(16)) - set(archive.mates(0)))
    assert report("repair", archive.path, status=LOST)["repaired"] == [name(0)]
    group = map(name, [0, *archive.mates(0)])
    assert tree(archive.path) == {file: archive.original[file] for file in group}


def test_file_that_cannot_be_rebuilt_is_left_as_it_was(archive):
    for index in next(lost for lost in itertools.combinations(range(16), 6)
                      if not survives(archive.code, lost)):
        archive.flip(index, 3)
    before = tree(archive.path)
    assert report("repair", archive.path, status=LOST)["repaired"] == []
    assert tree(archive.path) == before


def test_files_without_an_end_are_left_as_they_were(archive):
    for index in range(16):
        os.truncate(archive.file(index), 4 * archive.stride)
    before = tree(archive.path)
    assert "cut short" in run("repair", archive.path, "--force", status=LOST).stderr
    assert tree(archive.path) == before


@pytest.mark.parametrize("first_header_damaged", [False, True])
def test_foreign_file_is_kept_without_force(archive, first_header_damaged):
    other = Archive.encode("other", sample(len(archive.data), seed=1))
    if first_header_damaged:
        other.flip(3, 0, 0)
    shutil.copy(other.file(3), archive.path)
    archive.remove([9])
    assert b"repair --force" in run("verify", archive.path, status=DAMAGED).stdout
    assert kinds(report("repair", archive.path, status=EXISTS)) == {3: "foreign", 9: "missing"}
    assert tree(archive.path) == archive.original | {name(3): other.file(3).read_bytes()}


def test_unreadable_file_is_kept_without_force(archive):
    archive.remove([3])
    archive.file(3).symlink_to("/unmounted/disk")
    assert "--force" in run("repair", archive.path, status=EXISTS).stderr
    assert archive.file(3).is_symlink()


def test_misnamed_file_is_kept_while_the_object_needs_it(archive):
    other = stranger_to(archive, 0)
    archive.file(other).replace(archive.file(0))
    archive.remove(set(range(1, 16)) - {other, *archive.mates(0)})
    run("repair", archive.path, status=LOST)
    assert archive.file(0).read_bytes() == archive.original[name(other)]


def test_directory_in_a_files_place_is_never_removed(archive):
    archive.remove([3])
    archive.file(3).mkdir()
    archive.assert_decodes()
    assert "Is a directory" in run("repair", "--force", archive.path, status=SYSTEM).stderr
    assert archive.file(3).is_dir()


@pytest.mark.parametrize("stray", [".blrc-new", ".blrc-new/.DS_Store", ".blrc-new/003.frag/x"])
def test_a_stray_file_under_the_name_of_a_commit_is_moved_aside(archive, stray):
    (archive.path / stray).parent.mkdir(parents=True, exist_ok=True)
    (archive.path / stray).write_bytes(b"stray")
    archive.remove([0])
    run("repair", archive.path)
    run("verify", archive.path)
    assert b"stray" in tree(archive.path).values()
