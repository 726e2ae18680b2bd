"""A decoder that follows docs/format.md, and shares nothing with the product."""

import csv
import ctypes
import struct
import zlib
from collections import namedtuple
from functools import reduce
from operator import xor
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
STORED = SOURCE / "tests/data"
FILES = [f"fragments-v1/{name}" for name in (
    "4_8_empty", "7_9_plain", "9_10_shortened", "10_10", "10_10_four_groups", "11_13", "18_14",
    "4_8_empty_hashed", "10_10_hashed")]
FILES += [f"fragments-v2/{name}" for name in (
    "3_3_empty", "10_4_plain", "15_6", "13_6_shortened", "24_8", "28_7", "18_9", "54_10",
    "15_6_hashed")]

Header = namedtuple("Header", "index payload_size metadata_size object_size checksum_type crc tag "
                              "label mismatch backend code_id magic version header_crc hash")
Code = namedtuple("Code", "k d rows masks group_of")


def fragments_in(name):
    rest = (STORED / name).read_bytes()
    while rest:
        order = "<" if rest[59:63] == (0x0b0c5ecc).to_bytes(4, "little") else ">"
        header = Header(*struct.unpack(order + "IIIQBII24sBBIIII9s", rest[:80]))
        assert header.header_crc == zlib.crc32(rest[:59])
        yield header, rest[80:80 + header.payload_size]
        rest = rest[80 + header.payload_size:]


def line_of(tables, k, m, d, groups):
    [line] = [line for table in tables for line in csv.DictReader(
                  (SOURCE / f"src/code/{table}.tsv").read_text().splitlines(), delimiter="\t")
              if [int(line[key]) for key in ("m", "d", "groups")] == [m, d, groups]
              and int(line.get("least_k", line["k"])) <= k <= int(line["k"])]
    return line


def doubled(element):
    return element << 1 ^ (0x13 if element & 8 else 0)


def code_named(code_id):
    k, m, groups = code_id.to_bytes(4, "big")[:3]
    tables, d, rows = {1: (["catalogue"], 2 * (code_id >> 4 & 15), 1),
                       2: (["folded", "extended"], code_id >> 4 & 15, 4)}[code_id & 15]
    line = line_of(tables, k, m, d, groups)
    group_of = [int(digit, 36) for digit in line["group_of"]]
    data = list(range(int(line["k"])))
    while len(data) > k:
        last = max(range(len(data)), key=lambda i: (group_of.count(group_of[i]), i))
        del data[last], group_of[last]

    masks = [1 << column for column in range(k * rows)]
    for parity in line["parities"].split(","):
        of_rows = [0] * rows
        for i, original in enumerate(data):
            product = int(parity, 16) >> rows * original & (1 << rows) - 1
            for column in range(rows * i, rows * i + rows):
                for row in range(rows):
                    of_rows[row] |= (product >> row & 1) << column
                product = doubled(product)
        masks += of_rows
    return Code(k, d, rows, masks, group_of)


def decode(fragments):
    first = fragments[0][0]
    code = code_named(first.code_id)
    width, size = code.k * code.rows, first.payload_size // code.rows
    # The mask is in an equation's lowest bits, and the bytes above it.
    equations = []
    for header, payload in fragments:
        pieces = [payload[at:at + 64] for at in range(0, len(payload), 64)]
        equations += [code.masks[header.index * code.rows + row]
                      | int.from_bytes(b"".join(pieces[row::code.rows]), "little") << width
                      for row in range(code.rows)]
    for i in range(width):
        pivot = next(j for j in range(i, len(equations)) if equations[j] >> i & 1)
        equations[i], equations[pivot] = equations[pivot], equations[i]
        equations = [other ^ equations[i] if j != i and other >> i & 1 else other
                     for j, other in enumerate(equations)]
    columns = [(equation >> width).to_bytes(size, "little") for equation in equations]
    padded = b"".join(columns[i * code.rows + row][at:at + 64] for i in range(code.k)
                      for at in range(0, size, 64) for row in range(code.rows))
    assert not any(padded[first.object_size:])
    return padded[:first.object_size]


def xxh3(data):
    function = ctypes.CDLL("libxxhash.so.0").XXH3_64bits
    function.restype = ctypes.c_uint64
    return struct.pack("<Q", function(data, ctypes.c_size_t(len(data))))


def hash_field(payloads, tag):
    hashed = xxh3(b"".join(map(xxh3, payloads)))[:7]
    return hashed + struct.pack("<I", zlib.crc32(hashed, tag))[:2]


@pytest.fixture(params=FILES)
def stripe(request):
    return list(fragments_in(request.param))


def test_decodes_without_the_first_fragments(stripe):
    header = stripe[0][0]
    stored = (STORED / "fragments-v1/object").read_bytes()[:header.object_size]
    assert decode(stripe[code_named(header.code_id).d - 1:]) == stored


def test_every_header_field_is_as_described(stripe, request):
    first = stripe[0][0]
    k = first.code_id >> 24
    block = 64 * code_named(first.code_id).rows
    crcs = [zlib.crc32(payload) for _, payload in stripe]
    tag = zlib.crc32(struct.pack(f"<{k}I", *crcs[:k]))
    checked = first.checksum_type == 2
    hashed = request.node.callspec.params["stripe"].endswith("_hashed")
    last = hash_field([payload for _, payload in stripe[:k]], tag) if hashed else bytes(9)
    for index, (header, _) in enumerate(stripe):
        assert header == Header(
            index, block * -(-first.object_size // (block * k)), 0, first.object_size,
            first.checksum_type, crcs[index] * checked, tag * checked, bytes(24), 0, 177,
            first.code_id, 0x0b0c5ecc, 0x010602, header.header_crc, last)


def test_each_group_xors_to_zero(stripe):
    group_of = code_named(stripe[0][0].code_id).group_of
    for group in set(group_of):
        assert reduce(xor, (int.from_bytes(payload, "little") for header, payload in stripe
                            if group_of[header.index] == group)) == 0
