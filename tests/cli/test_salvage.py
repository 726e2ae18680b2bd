import os
import pathlib

import pytest

from harness import EXISTS, LOST, SEGMENT, Archive, report, run, sample


@pytest.fixture
def salvaged(archive):
    """Loses the archive's segment 1, and returns what is left of its data."""
    for index in range(10):
        archive.flip(index, 1)
    return archive.data[:SEGMENT] + bytes(SEGMENT) + archive.data[2 * SEGMENT:]


def test_pipe_gets_the_full_length_and_the_ranges_go_to_standard_error(archive, salvaged):
    result = run("decode", "--salvage", archive.path, "-", status=LOST)
    assert result.stdout == salvaged
    assert "lost bytes 1000-1999" in result.stderr


def test_json_has_the_ranges(archive, salvaged):
    answer = report("decode", "--salvage", archive.path, "out", status=LOST)
    assert answer["lost"] == [{"offset": SEGMENT, "length": SEGMENT}]
    assert pathlib.Path("out").read_bytes() == salvaged


def test_plain_decode_writes_no_file_and_names_the_flag(archive, salvaged):
    assert "--salvage" in run("decode", archive.path, "out", status=LOST).stderr
    assert not os.path.exists("out")


def test_salvage_replaces_no_file_without_force(archive, salvaged):
    pathlib.Path("out").write_bytes(archive.data)
    run("decode", "--salvage", archive.path, "out", status=EXISTS)
    assert pathlib.Path("out").read_bytes() == archive.data


def test_salvage_succeeds_if_nothing_is_lost(archive):
    archive.remove(range(5))
    assert report("decode", "--salvage", archive.path, "out")["lost"] == []
    assert pathlib.Path("out").read_bytes() == archive.data


def test_lost_end_is_a_range_without_a_length(archive):
    for index in range(16):
        os.truncate(archive.file(index), 2 * archive.stride)
    answer = report("decode", "--salvage", archive.path, "out", status=LOST)
    assert answer["lost"] == [{"offset": 2 * SEGMENT, "length": None}]
    assert pathlib.Path("out").read_bytes() == archive.data[:2 * SEGMENT]


def test_first_sector_of_every_file_costs_one_segment_of_the_default_size():
    size = 7 << 16
    archive = Archive.encode("a", sample(3 * size), segment=size)
    for index in range(16):
        archive.overwrite(index, 0, bytes(4096))
    archive.assert_lost("segment 0 is lost")
    result = run("decode", "--salvage", "a", "-", status=LOST)
    assert result.stdout == bytes(size) + archive.data[size:]
