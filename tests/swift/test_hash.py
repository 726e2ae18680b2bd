"""Faults that no CRC and no stripe tag shows, and fragments without a hash, in a real cluster."""

import itertools
import zlib

import pytest

from oracle import HEADER, made_wrong
from policies import EXTENDED, FOLDED, each_code, with_policies
from ranges import check_range
from stored import SEGMENT

HASH = 71  # its offset in a header
RECORD = 64
STALE = 1


def records(random, size=5 * SEGMENT + 2 * RECORD):
    """Each ends in its own CRC-32, so all such objects have the same payload CRCs."""
    bodies = (random.randbytes(RECORD - 4) for _ in range(size // RECORD))
    return b"".join(body + zlib.crc32(body).to_bytes(4, "little") for body in bodies)


def rewrite(obj, index, change):
    obj.replace(index, b"".join(map(change, obj.fragments(index))))


def without_hash(fragment):
    """As release 1.1.0 writes and rebuilds it."""
    return fragment[:HASH] + bytes(HEADER - HASH) + fragment[HEADER:]


def with_damaged_hash(fragment):
    return fragment[:HASH] + bytes([fragment[HASH] ^ 1]) + fragment[HASH + 1:]


def is_refused(obj):
    reply = obj.get()
    return reply.status == 503 or (not reply.complete and obj.data.startswith(reply.body))


def cancelling_fault(blind, code, data):
    """k fragments, and a byte of a parity among them whose error leaves the stripe tag as it is."""
    def tag(segment):
        crcs = (zlib.crc32(fragment[HEADER:]) for fragment in blind.encode(segment)[:code.k])
        return zlib.crc32(b"".join(crc.to_bytes(4, "little") for crc in crcs))

    data = data.ljust(256 * code.k, b"\0")  # since the tag covers the padding
    stripe = blind.encode(data)
    for first, parities in itertools.product(
            range(code.k - 16), itertools.permutations(range(code.k, code.n), 2)):
        kept = [*set(range(code.k)) - {first, first + 16}, *parities]
        for offset in range(HEADER, len(stripe[0]), 64) if code.rank(kept) == code.k else ():
            wrong = made_wrong(stripe[parities[0]], offset)
            decoded = blind.decode([*(stripe[i] for i in kept if i != parities[0]), wrong])
            if decoded != data and tag(decoded) == tag(data):
                return kept, parities[0], offset
    pytest.fail("no error cancels")


@with_policies(EXTENDED[0])
def test_a_wrong_parity_whose_errors_cancel_in_the_tag_is_refused_or_corrected(
        obj, ec, code, policy):
    blind = ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m, chksum_type="none")
    obj.put(SEGMENT)
    kept, parity, offset = cancelling_fault(blind, code, obj.data)
    obj.make_wrong(parity, [0], offset)
    with obj.only(kept):
        assert obj.get().status == 503
    with obj.without(set(range(code.k)) - set(kept)):
        assert all(obj.reads_back() for _ in range(10))


def leave_stale(obj, random, what):
    """Overwrites an object, as if one archive had lost some writes. Returns the right archives."""
    old = obj.put(data=records(random)).fragments(STALE)
    before, new = obj.put(data=records(random)).archives(), obj.fragments(STALE)
    assert old[2][:HASH] == new[2][:HASH] and old[2][HEADER:] != new[2][HEADER:]
    end = HEADER + RECORD
    new[2] = old[2] if what == "fragment" else new[2][:HEADER] + old[2][HEADER:end] + new[2][end:]
    obj.replace(STALE, b"".join(new))
    return before


@each_code
@pytest.mark.parametrize("what", ["fragment", "block"])
def test_stale_bytes_that_hide_from_crc_32_are_refused_or_corrected(
        cluster, obj, code, random, what):
    before = leave_stale(obj, random, what)
    for index in range(0, code.n, 2):
        rewrite(obj, index, without_hash)
    for _ in range(5):
        with obj.only(code.basis(random, first=[STALE, 3])):
            assert is_refused(obj)
    with cluster.counting() as counts:
        for _ in range(200):
            assert obj.reads_back()
            check_range(obj, "multiple")
            if "Wrong binary_lrc" in (cluster.home / "proxy.log").read_text():
                break
    assert set(counts) == {"fragments.wrong"}
    assert f"Wrong binary_lrc fragment {STALE} of" in cluster.logs(tail=None)
    obj.suspect(STALE)
    cluster.scrub(obj.primaries)
    assert obj.quarantined() == [STALE]
    obj.rebuild(partner_of=STALE)
    assert obj.archives()[STALE] == before[STALE]


@each_code
def test_a_rebuild_passes_over_a_stale_fragment(obj, code, random):
    before = leave_stale(obj, random, "fragment")
    lost = code.mates(STALE)[-1]
    obj.lose([lost])
    obj.rebuild(partner_of=lost)
    assert obj.archives()[lost] == before[lost]


@with_policies(FOLDED)
@pytest.mark.parametrize("hashed", [0, 1, 10])
def test_fragments_with_a_hash_and_without_read_rebuild_and_scrub_as_one_stripe(
        cluster, obj, code, random, hashed):
    (right,) = obj.put().archives()[1].values()
    others = sorted(random.sample(range(code.n), code.n), key=lambda i: i not in code.mates(1))
    for turn, index in enumerate(others[hashed:]):
        rewrite(obj, index, with_damaged_hash if turn % 3 == 0 else without_hash)
    with cluster.counting() as counts:
        for _ in range(5):
            with obj.only(code.basis(random)):
                assert obj.reads_back()
    assert counts == {}

    expected = right if hashed else b"".join(map(without_hash, obj.fragments(1)))
    obj.lose([1])
    assert obj.rebuild(partner_of=1) == code.mates(1)
    assert obj.archive(1).read_bytes() == expected

    before = obj.archives()
    for index in others[0], *others[-3:]:
        obj.suspect(index)
    with cluster.counting() as counts:
        cluster.scrub(obj.primaries)
    assert counts == {"scrub.checked": code.n}
    assert obj.archives() == before and not obj.suspects()
