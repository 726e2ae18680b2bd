import ctypes
import functools
import hashlib
import operator
import os
import pathlib
import shutil
import struct
import subprocess
import zlib

import pytest

from harness import SEGMENT, Archive, Fragment, name, report, show, tree

GOLDEN = pathlib.Path(__file__).parents[1] / "data" / "archive-v1"
GOLDEN_DATA = hashlib.shake_128(b"blrc archive format 1").digest(2300)


def legacy_crc(data):
    function = ctypes.CDLL("liberasurecode.so.1").liberasurecode_crc32_alt
    return function(0, data, ctypes.c_size_t(len(data))) & 0xFFFFFFFF


def test_files_are_exactly_what_the_format_describes(archive):
    first = Fragment.parse(archive.fragments(0)[0])
    for segment, stripe in enumerate(zip(*map(archive.fragments, range(16)))):
        data = archive.data[segment * SEGMENT:][:SEGMENT]
        size = -(-len(data) // (7 * 64)) * 64
        payloads = [Fragment.parse(fragment).payload for fragment in stripe]
        assert b"".join(payloads[:7]) == data.ljust(7 * size, b"\0")
        for row in archive.code["parity_check"]:
            terms = [int.from_bytes(p, "big") for p, bit in zip(payloads, row) if bit == "1"]
            assert functools.reduce(operator.xor, terms) == 0
        tag = zlib.crc32(struct.pack("<7I", *map(zlib.crc32, payloads[:7])))
        for index, fragment in enumerate(stripe):
            assert fragment == Fragment(
                index, size, 0, len(data), 2, 0, tag, 0x4241_0100 | (segment == 4), SEGMENT,
                segment, first.id0, first.id1, first.id2, 0, 177, 0x0709_0431,
                payloads[index], Fragment.parse(stripe[0]).hash).seal()


@pytest.mark.parametrize("segment", [0, 4])
def test_liberasurecode_decodes_a_segment(archive, segment):
    for index in range(5, 16):
        pathlib.Path(name(index)).write_bytes(archive.fragments(index)[segment])
    command = [os.environ["BLRC_DECODE_FRAGMENTS"], "7", "9", *map(name, range(5, 16))]
    assert subprocess.check_output(command) == archive.data[segment * SEGMENT:][:SEGMENT]


@pytest.mark.parametrize("seal", [{"order": ">"}, {"order": "<"}, {"crc": legacy_crc}],
                         ids=["big-endian", "little-endian", "legacy-crc"])
def test_headers_of_other_hosts_are_read(archive, seal):
    for index in range(1, 16):
        archive.file(index).write_bytes(
            b"".join(Fragment.parse(data).seal(**seal) for data in archive.fragments(index)))
    assert report("verify", archive.path)["status"] == "intact"
    archive.remove([0])
    archive.assert_decodes()
    assert report("repair", archive.path)["repaired"] == [name(0)]
    assert archive.file(0).read_bytes() == archive.original[name(0)]


def test_legacy_crc_is_written_on_request():
    archive = Archive.encode("a", GOLDEN_DATA,
                             env=os.environ | {"LIBERASURECODE_WRITE_LEGACY_CRC": "1"})
    for data in archive.fragments(9):
        assert data == Fragment.parse(data).seal(crc=legacy_crc) != Fragment.parse(data).seal()
    archive.assert_decodes()


@pytest.mark.parametrize("lost", [range(0, 5), range(5, 10), range(11, 16)], ids=str)
def test_stored_archive_of_format_1_decodes_and_is_rebuilt_byte_for_byte(lost):
    shutil.copytree(GOLDEN, "a")
    archive = Archive("a", GOLDEN_DATA, show("-k", 7, "-m", 9))
    archive.remove(lost)
    archive.assert_heals(dict.fromkeys(lost, "missing"))


def test_encode_still_writes_the_stored_archive_but_for_its_id_and_hashes():
    archive = Archive.encode("a", GOLDEN_DATA)
    golden = Fragment.parse((GOLDEN / name(0)).read_bytes())
    for index in range(16):
        for segment in range(3):
            archive.forge(index, segment, id0=golden.id0, id1=golden.id1, id2=golden.id2)
    archive.strip_hashes()
    assert tree("a") == tree(GOLDEN)
