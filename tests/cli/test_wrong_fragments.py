"""Fragments whose bytes are wrong, under checksums that are right."""

from pathlib import Path

import pytest

from harness import LOST, Archive, kinds, name, report, run, sample, tree

CODES = [("7+9",), ("16+8",), ("10+4",), ("15+6", "-d", 5, "-l", 3)]


@pytest.fixture(params=CODES, ids=lambda code: code[0])
def archive(request):
    return Archive.encode("a", sample(30500), request.param)


def make_wrong(archive, index, segment):
    archive.make_wrong(index, segment, change=1 + index)


def test_one_is_routed_around_named_and_mended(archive):
    make_wrong(archive, 1, 2)
    assert f"{name(1)}: damaged" in run("decode", archive.path, "-").stderr
    archive.assert_heals({1: "damaged"}, "--scrub")


def test_every_file_may_be_wrong_in_a_segment_of_its_own(archive):
    for index in range(archive.n):
        make_wrong(archive, index, index)
    archive.assert_heals(dict.fromkeys(range(archive.n), "damaged"), "--scrub")


def test_as_many_as_the_distance_allows_beside_missing_files(archive):
    missing = range(5, 5 + archive.d - 3)
    archive.remove(missing)
    make_wrong(archive, 0, 30)
    archive.assert_heals({0: "damaged"} | dict.fromkeys(missing, "missing"), "--scrub")


def test_a_fault_that_a_local_repair_copied_is_mended_too(archive):
    make_wrong(archive, 0, 1)
    mate = archive.mates(0)[-1]
    archive.remove([mate])
    assert not report("repair", archive.path)["scrubbed"]
    assert archive.file(mate).read_bytes() != archive.original[name(mate)]
    archive.assert_heals({0: "damaged", mate: "damaged"}, "--scrub")


@pytest.mark.parametrize("code, wrong, missing", [
    (("14+5", "-d", 5, "-l", 2), [0], [17, 18]),
    (("10+10",), [0, 2], [1]),
    (("15+6", "-d", 5, "-l", 3), [1], [0, 2]),
    (("16+8", "-d", 4), [0, 3], [1, 4])])
def test_a_repair_beside_wrong_fragments_loses_nothing(code, wrong, missing):
    data = sample(30500)
    archive = Archive.encode("a", data, code)
    for index in wrong:
        make_wrong(archive, index, 1)
    archive.remove(missing)
    run("repair", archive.path)
    run("decode", archive.path, "out")
    assert Path("out").read_bytes() == data
    run("repair", "--scrub", archive.path)
    assert tree(archive.path) == archive.original


def test_a_wrong_parity_or_tag_is_found(archive):
    make_wrong(archive, archive.n - 1, 1)
    archive.forge(0, 2, tag=0)
    archive.assert_heals({0: "damaged", archive.n - 1: "damaged"})


def test_beyond_the_bound_the_archive_contradicts_itself_and_nothing_is_destroyed(archive):
    for index in range(archive.n - archive.k + 1):
        make_wrong(archive, index, 1)
    archive.flip(archive.n - 1, 3)
    archive.assert_lost("contradicts itself")
    before = tree(archive.path)
    repair = report("repair", "--scrub", "--force", archive.path, status=LOST)
    assert repair["repaired"] == [] and kinds(repair) == {archive.n - 1: "damaged"}
    assert tree(archive.path) == before
