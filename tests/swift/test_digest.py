"""The digests by which the scrub checks a stripe."""

import struct
import zlib

import pytest

from oracle import HEADER, made_wrong
from policies import EXTENDED, FOLDED, SHORTEST, SMALL, WIDE, with_policies

DATA = bytes(range(251)) * 60
TAG, LABEL, BACKEND = 25, 29, 54  # offsets in a header


@pytest.fixture
def codec(driver):
    return driver.ec_lib_reference.codec


def wrong_among(codec, fragments, size):
    """`fragments` is by index."""
    digests = b"".join(codec.digest(index, fragment) for index, fragment in fragments.items())
    return codec.wrong_by_digests(fragments, digests, size)


@with_policies(SMALL, FOLDED)
def test_the_layout_that_releases_exchange_is_as_described(codec, code):
    fragment = codec.encode(DATA)[-1]
    payload, tag, block = fragment[HEADER:], fragment[TAG:LABEL], 64 * code.rows
    shared = zlib.crc32(bytes(24) + struct.pack("<I4sI", len(DATA), tag, 1)) | 1
    columns = [b"".join(payload[at + row:][:64].rjust(block, b"\0")
                        for at in range(0, len(payload), block)) for row in range(0, block, 64)]
    assert codec.digest(code.n - 1, fragment) == struct.pack("<I4s", shared, tag) + b"".join(
        struct.pack("<I", zlib.crc32(column) ^ zlib.crc32(bytes(len(payload))))
        for column in columns)


@with_policies(SMALL, SHORTEST, WIDE, FOLDED, *EXTENDED)
def test_wrong_fragments_are_named_while_they_and_the_missing_are_below_d(codec, code, random):
    stripe = codec.encode(DATA)
    for _ in range(60):
        affected = random.sample(range(code.n), random.randrange(min(code.d, 6)))
        wrong = affected[:random.randint(0, min(len(affected), 3))]
        fragments = {index: stripe[index] for index in range(code.n) if index not in affected}
        for index in wrong:  # often all alike, as rebuilds leave them
            fragments[index] = made_wrong(stripe[index], random.choice([-1, -1, -70, TAG, LABEL]))
        if 2 * (code.n - len(affected)) > len(fragments):
            assert wrong_among(codec, fragments, len(stripe[0])) == sorted(wrong)


def test_legacy_crcs_are_no_fault(codec, monkeypatch):
    stripe = codec.encode(DATA)
    monkeypatch.setenv("LIBERASURECODE_WRITE_LEGACY_CRC", "1")
    legacy = codec.encode(DATA)
    assert legacy[0] != stripe[0]
    assert wrong_among(codec, dict(enumerate(legacy[:5] + stripe[5:])), len(stripe[0])) == []


def test_what_cannot_be_the_fragment_has_a_digest_of_zeros(codec):
    fragment, other = codec.encode(DATA)[:2]
    for misfit in (b"", fragment[:HEADER - 1], fragment[:-1], fragment + b"\0", other,
                   bytes(len(fragment)), made_wrong(fragment, BACKEND)):
        assert codec.digest(0, misfit) == bytes(codec.digest_size)


def test_too_few_digests_show_nothing_and_malformed_ones_are_refused(ec, codec, code, random):
    stripe = codec.encode(DATA)
    size = len(stripe[0])
    lost = code.fatal_loss(random)
    assert wrong_among(codec, {i: stripe[i] for i in range(code.n) if i not in lost}, size) is None
    assert wrong_among(codec, {}, size) is None
    for indexes, length, claimed in ([0], 11, size), ([code.n], 12, size), ([0], 12, HEADER - 1):
        with pytest.raises(ec.ECInvalidParameter):
            codec.wrong_by_digests(indexes, bytes(length), claimed)
