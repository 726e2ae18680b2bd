"""Round trips through Ceph's own loader and striping code."""

import hashlib
import random
from pathlib import Path

import pytest
from cluster import RELEASE

# Ceph 20's tool drives the calls on shards, which take whole pages.
SMALL_UNIT = 8192 if RELEASE >= 20 else 64


def survivors_of(k, m, d, seed):
    """All but d - 1 chunks, of which one is data. Ceph 20's tool needs both ends of the data."""
    ends = {0, k - 1} if RELEASE >= 20 else set()
    others = sorted(set(range(k + m)) - ends - {1})
    return ends | set(random.Random(seed).sample(others, len(others) - (d - 2)))


@pytest.mark.parametrize("k, m, d, groups", [(4, 8, 6, 4), (10, 10, 6, 5),
                                             (11, 13, 8, 6), (18, 14, 6, 0), (28, 14, 6, 7),
                                             (91, 34, 6, 25)])
@pytest.mark.parametrize("size, stripe_unit", [(1, 4096), (5000, SMALL_UNIT), (1_000_003, 4096)])
def test_an_object_survives_d_minus_1_losses(tool, k, m, d, groups, size, stripe_unit):
    data = random.Random(size).randbytes(size)
    settings = f"k={k},m={m},d={d},groups={groups}"
    chunks = tool.encode(settings, k + m, data, stripe_unit)
    survivors = {index: chunks[index] for index in survivors_of(k, m, d, size)}
    assert tool.decode(settings, survivors, stripe_unit) == data + bytes(-size % (k * stripe_unit))


# A pool's stored chunks. If one of these changes, existing pools can no longer be read.
@pytest.mark.parametrize("k, m, d, groups, digest", [
    (4, 8, 6, 4, "8f2c395548676d17731937230c697db3"),
    (10, 10, 6, 5, "0f0b871c1a787f2097e56b5ee70c1cb8"),
    (10, 10, 6, 4, "46d3bd3e3cf19ec73774de041bd79d6e"),
    (11, 13, 8, 6, "dfd0523292300c607f91bbaa3d7a7883"),
    (44, 24, 6, 17, "7e723f24ef848f31335f118f5d7e0175"),
])
def test_chunks_of_format_1_never_change(tool, k, m, d, groups, digest):
    data = hashlib.shake_128(b"blrc").digest(200_001)
    chunks = tool.encode(f"k={k},m={m},d={d},groups={groups},format=1", k + m, data)
    assert hashlib.sha256(b"".join(chunks)).hexdigest()[:32] == digest


# Each file holds the chunks, in order, that Ceph 16 made of this object.
@pytest.mark.parametrize("version, k, m, d, groups, stripes", [
    (1, 4, 8, 6, 4, 2), (1, 10, 10, 6, 5, 1), (2, 3, 3, 3, 2, 2), (2, 15, 6, 5, 3, 1)])
def test_chunks_that_ceph_16_stored_are_read(tool, version, k, m, d, groups, stripes):
    data = hashlib.shake_128(b"blrc").digest(k * 4096 * stripes - 100)
    stored = (Path(__file__).parents[1] / f"data/ceph-v{version}/{k}_{m}").read_bytes()
    size = 4096 * stripes
    survivors = {index: stored[index * size:][:size] for index in survivors_of(k, m, d, k)}
    settings = f"k={k},m={m},d={d},groups={groups},format={version}"
    assert tool.decode(settings, survivors) == data + bytes(100)
    assert b"".join(tool.encode(settings, k + m, data)) == stored
