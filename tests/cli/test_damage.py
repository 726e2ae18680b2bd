import os
import random
import shutil

import pytest

from harness import (DAMAGED, HEADER, LOST, SEGMENT, Archive, kinds, name, report, run,
                     sample, strace, survives, tree)


def twin_of(archive):
    """Another object of the same size, in the same code."""
    return Archive.encode("twin", sample(len(archive.data), seed=1))


def test_verify_notices_a_flip_in_any_byte_of_a_header(archive):
    for first in range(0, HEADER, 5):
        for index in range(5):
            archive.flip(index, 1, first + index)
        archive.assert_heals(dict.fromkeys(range(5), "damaged"))


@pytest.mark.parametrize("segment", [0, 2, 4])
@pytest.mark.parametrize("offset", [4, HEADER], ids=["header", "payload"])
def test_damaged_segment_is_routed_around(archive, segment, offset):
    hit = [0, 1, 2, 3, 12]
    for index in hit:
        archive.flip(index, segment, offset)
    assert "000.frag: damaged" in run("decode", archive.path, "-").stderr
    archive.assert_heals(dict.fromkeys(hit, "damaged"))


def test_every_file_may_be_damaged_in_different_segments(archive):
    for index in range(16):
        archive.flip(index, index % 5)
    archive.assert_heals(dict.fromkeys(range(16), "damaged"))


def test_too_much_damage_in_one_segment_is_a_loss(archive):
    for index in range(10):
        archive.flip(index, 3)
    archive.assert_lost("segment 3 is lost in 000.frag to 009.frag")
    assert report("verify", archive.path, status=LOST)["status"] == "lost"


@pytest.mark.parametrize("segments, rest", [(0, 0), (0, 79), (0, 80), (2, 0), (2, 100), (4, 0),
                                            (4, 143)])
def test_truncated_file_is_a_loss(archive, segments, rest):
    os.truncate(archive.file(0), segments * archive.stride + rest)
    archive.assert_heals({0: "truncated"})


def test_truncated_file_still_gives_its_early_segments(archive):
    for index in range(5):
        os.truncate(archive.file(index), 2 * archive.stride)
        archive.flip(index + 5, 1)
    archive.assert_heals({index: "truncated" if index < 5 else "damaged" for index in range(10)})


@pytest.mark.parametrize("size", [3 * SEGMENT, 3 * SEGMENT + 1])
def test_all_files_cut_at_a_segment_boundary_are_detected(size):
    archive = Archive.encode("a", sample(size))
    for index in range(16):
        os.truncate(archive.file(index), 2 * archive.stride)
    archive.assert_lost("cut short")
    assert report("verify", "a", status=LOST)["size"] is None


@pytest.mark.parametrize("files", [1, 16])
def test_bytes_after_the_last_segment_are_damage(archive, files):
    for index in range(files):
        archive.file(index).write_bytes(archive.original[name(index)] * 2)
    archive.assert_heals(dict.fromkeys(range(files), "damaged"))


def swap_segments(archive, index):
    fragments = archive.fragments(index)
    archive.overwrite(index, archive.stride, fragments[2] + fragments[1])


def test_swapped_segments_in_one_file_are_routed_around(archive):
    swap_segments(archive, 0)
    archive.assert_heals({0: "damaged"})


def test_swapped_segments_in_all_files_are_detected(archive):
    for index in range(16):
        swap_segments(archive, index)
    archive.assert_lost("segment 1 is lost")


def test_files_of_another_object_of_the_same_size_are_routed_around(archive):
    twin = twin_of(archive)
    for index in range(5):
        shutil.copy(twin.file(index), archive.path)
    archive.assert_heals(dict.fromkeys(range(5), "foreign"), "--force")


def test_one_segment_of_another_object_in_all_files_is_detected(archive):
    twin = twin_of(archive)
    for index in range(16):
        archive.overwrite(index, archive.stride, twin.fragments(index)[1])
    archive.assert_lost("segment 1 is lost")


def test_file_of_another_code_with_the_same_k_and_m_is_foreign():
    archive = Archive.encode("a", sample(3000), "-k 10 -m 10 -d 6 -l 5".split())
    other = Archive.encode("b", archive.data, "-k 10 -m 10 -d 6 -l 4".split())
    shutil.copy(other.file(12), archive.path)
    archive.assert_heals({12: "foreign"}, "--force")


@pytest.mark.parametrize("theirs, missing", [(8, 0), (7, 1)])
def test_two_archives_with_no_clear_majority_are_refused(archive, theirs, missing):
    twin = twin_of(archive)
    for index in range(theirs):
        shutil.copy(twin.file(index), archive.path)
    archive.remove(range(16 - missing, 16))
    archive.assert_lost("two archives")


def test_short_archive_copied_over_a_long_one_is_refused():
    archive = Archive.encode("a", sample(3000), ("-k", 18, "-m", 14))
    Archive.encode("b", b"newer", ("-k", 4, "-m", 4))
    shutil.copytree("b", "a", dirs_exist_ok=True)
    archive.assert_lost("two archives")


def test_renamed_and_duplicated_files_are_routed_around(archive):
    archive.file(0).replace(archive.file(1))
    shutil.copy(archive.file(9), archive.file(2))
    assert "belongs in 009.frag" in run("decode", archive.path, "-").stderr
    archive.assert_heals({0: "missing", 1: "misnamed", 2: "misnamed"})


@pytest.mark.parametrize("make", [os.mkfifo, lambda path: path.symlink_to("nowhere"),
                                  lambda path: path.symlink_to("/dev/zero")],
                         ids=["fifo", "dangling", "device"])
def test_unreadable_file_is_a_loss(archive, make):
    archive.remove([0])
    make(archive.file(0))
    archive.assert_heals({0: "unreadable"}, "--force")


def test_read_errors_are_routed_around(archive):
    failing = strace("-P", archive.file(0).resolve(), "-e", "inject=pread64:error=EIO:when=4+")
    result = run("decode", archive.path, "-", under=failing)
    assert result.stdout == archive.data and "Input/output error" in result.stderr


@pytest.mark.parametrize("segment", [0, 4])
@pytest.mark.parametrize("fields", [
    {"index": 16}, {"index": 2**32 - 1}, {"payload_size": 2**32 - 1}, {"payload_size": 0},
    {"payload_size": 4096},
    {"size": 2**63}, {"size": 2**64 - 1}, {"size": 299}, {"backend_metadata_size": 2**31},
    {"segment_size": 0}, {"segment_size": 2**32 - 1}, {"segment": 2**32 - 1}, {"flags": 0},
    {"checksum_type": 1}, {"backend": 6}, {"code": 0}, {"code": 0xFF01_0121},
], ids=str)
def test_impossible_header_under_a_valid_checksum_is_a_loss(archive, segment, fields):
    archive.forge(0, segment, **fields)
    archive.assert_heals({0: "damaged"})


@pytest.mark.parametrize("fields, cause", [
    ({"flags": 0x4241_0201}, "archive format"),
    ({"flags": 0}, "blrc encode did not write"),
    ({"segment_size": 2**31}, "out of range"),
    ({"backend": 6}, "backend 6"),
    ({"code": 0x0709_04F1}, "this blrc lacks"),
])
def test_archive_that_this_version_cannot_read_says_why(fields, cause):
    archive = Archive.encode("a", b"data")
    for index in range(16):
        archive.forge(index, 0, **fields)
    archive.assert_lost(cause)


@pytest.mark.parametrize("files, cause", [([], "no fragment files"), ([0], "no file begins")])
def test_directory_without_an_archive_says_so(files, cause):
    os.mkdir("a")
    for index in files:
        with open(f"a/{name(index)}", "wb") as file:
            file.write(sample(500))
    before = tree("a")
    for line in "decode a out", "verify a", "repair --force a":
        assert cause in run(*line.split(), status=LOST).stderr
    assert tree("a") == before


@pytest.mark.parametrize("seed", range(12))
def test_random_damage_decodes_exactly_when_rank_allows(archive, seed):
    chance = random.Random(seed)
    hits = [chance.sample(range(16), chance.randint(3, 9)) for _ in range(5)]
    for segment, indexes in enumerate(hits):
        for index in indexes:
            archive.flip(index, segment, chance.choice([20, 60, 68, HEADER + 63]))
    problems = dict.fromkeys(set().union(*hits), "damaged")
    intact = all(survives(archive.code, indexes) for indexes in hits)
    assert kinds(report("verify", archive.path, status=DAMAGED if intact else LOST)) == problems
    if intact:
        archive.assert_heals(problems)
    else:
        archive.assert_lost("do not determine")
