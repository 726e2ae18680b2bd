"""Faults that no CRC shows, in new archives and in those without hashes, as 1.1.0 stored them."""

import gzip
import io
import random
import shutil
import tarfile
from pathlib import Path

import pytest

from harness import (DAMAGED, HASH, HEADER, LOST, Archive, Fragment, kinds, name, report, run,
                     sample, tree)

either = pytest.mark.parametrize("hashed", [True, False], ids=["new", "stored"])


def encode(path, data, code, hashed, **options):
    archive = Archive.encode(path, data, code, **options)
    if not hashed:
        archive.strip_hashes()
    return archive


def hashes_in(path):
    return {data[HASH:HEADER] for data in tree(path).values()} - {bytes(HEADER - HASH)}


def tar_of_gzip_files(changed):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for number in range(200):
            data = gzip.compress(sample(400, number + 1000 * (number == changed)), mtime=0)
            member = tarfile.TarInfo(f"{number}.gz")
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def with_a_lost_write(hashed):
    old = Archive.encode("old", tar_of_gzip_files(None), ("10+10",), segment=1 << 20)
    new = encode("a", tar_of_gzip_files(6), ("10+10",), hashed, segment=1 << 20)
    new.overwrite(0, 4096, old.original[name(0)][4096:8192])
    now = new.file(0).read_bytes()
    assert now != new.original[name(0)] and Fragment.parse(now).seal() == now
    return new


@either
def test_a_lost_write_that_keeps_the_crc_is_blamed_on_its_own_file(hashed):
    with_a_lost_write(hashed).assert_heals({0: "damaged"}, "--scrub")


def with_an_error_that_cancels(hashed, missing):
    archive = encode("a", sample(20000), ("20+8", "-d", 5, "-l", 5), hashed, segment=20000)
    archive.make_wrong(19, 0)
    archive.remove(missing)
    return archive


@either
def test_recode_seals_the_right_bytes_with_a_hash(hashed):
    archive = with_an_error_that_cancels(hashed, [3, 25])
    archive.assert_decodes()
    run("recode", archive.path)
    archive.assert_decodes()
    assert report("verify", archive.path)["status"] == "intact" and len(hashes_in("a")) == 1


def test_parities_are_never_overwritten_on_the_word_of_the_tag_alone():
    archive = encode("a", sample(3000), ("10+10",), hashed=False)
    for index in range(12, 20):
        archive.make_wrong(index, 1, at=9, change=random.Random(index).randrange(1, 256))
    archive.assert_decodes()
    before = tree(".")
    for command in (["verify"], ["repair", "--scrub", "--force"], ["recode", "15+6", "-d", 5]):
        assert "no hash to tell which is right" in run(*command, "a", status=LOST).stderr
        assert tree(".") == before


def test_a_few_wrong_parities_of_a_stored_archive_are_mended():
    archive = encode("a", sample(3000), ("10+10",), hashed=False)
    for index in (13, 15, 18):
        archive.make_wrong(index, 1)
    archive.assert_heals(dict.fromkeys((13, 15, 18), "damaged"), "--scrub")


def test_a_missing_hash_is_no_fault_and_a_rebuild_takes_any_that_is_left(archive):
    original = archive.original[name(0)]
    archive.strip_hashes(set(range(archive.n)) - {archive.mates(0)[-1]})
    assert report("verify", archive.path)["status"] == "intact"
    archive.remove([0])
    archive.assert_decodes()
    run("repair", archive.path)
    assert archive.file(0).read_bytes() == original


def test_a_damaged_hash_is_restored(archive):
    for index in range(archive.n):
        archive.flip(index, index % 5, HASH + index % 9)
    archive.assert_heals(dict.fromkeys(range(archive.n), "damaged"), "--scrub")


@either
@pytest.mark.parametrize("wrong", [7, 20])
def test_wrong_copies_hide_no_right_one(hashed, wrong):
    archive = encode("a", sample(3000), ("10+10",), hashed)
    shutil.copytree("a", "b")
    for index in range(wrong):
        archive.make_wrong(index, 1)
    for order in ("ab", "ba"):
        assert run("decode", *order, "-").stdout == archive.data


def test_each_directory_may_have_the_right_copy_of_some_files():
    first = Archive.encode("a", sample(3000), ("10+10",))
    second = Archive(shutil.copytree("a", "b"), first.data, first.code)
    for index in range(20):
        (first, second)[index % 2].make_wrong(index, 1)
    for order in ("ab", "ba"):
        assert run("decode", *order, "-").stdout == first.data


def test_files_that_are_wrong_throughout_are_searched_for_once():
    segments = 20
    archive = Archive.encode("a", sample(segments * 1000), ("15+6", "-d", 5, "-l", 3))
    wrong = (0, 4, 8, 12)
    for index in wrong:
        for segment in range(segments):
            archive.make_wrong(index, segment)
    answer = report("decode", archive.path, "out")
    assert Path("out").read_bytes() == archive.data
    assert answer["bytes_read"] == archive.stride * (archive.n + (segments - 1) * archive.k)
    assert set(kinds(report("verify", archive.path, status=DAMAGED))) == set(wrong)
