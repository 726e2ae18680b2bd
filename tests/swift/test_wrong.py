"""Fragments that are wrong under good CRCs, in a real cluster."""

import re

import pytest

from oracle import HEADER, made_wrong, sealed
from policies import DOUBLED, EXTENDED, FOLDED, SHALLOW, SMALL, each_code, with_policies
from ranges import RANGES, check_range
from stored import SEGMENT

EVERY_SEGMENT = range(6)
INDEX, TAG, BACKEND = 0, 25, 54  # offsets in a header


def named(cluster):
    """The index, folder and device of each archive that the proxy has logged as wrong."""
    lines = re.findall(r"Wrong binary_lrc fragment (\d+) .* quarantine (\S+) on \S+:\d+/(\w+)",
                       (cluster.home / "proxy.log").read_text())
    return {(int(index), folder, device) for index, folder, device in lines}


def archives(obj, replicas):
    return {(replica % obj.policy.n, str(obj.folder), obj.primaries[replica])
            for replica in replicas}


def until_noticed(obj, read):
    """Reads until the proxy, which picks its nodes at random, meets a wrong fragment."""
    for _ in range(200):
        with obj.cluster.counting() as counts:
            read()
        if counts["fragments.wrong"]:
            return counts
    raise AssertionError("no GET met a wrong fragment")


def read_whole(obj):
    assert obj.reads_back()


def mend(obj, before):
    obj.scrub_and_rebuild()
    assert obj.archives() == before


@each_code
def test_every_kind_of_get_is_corrected_and_names_the_archive(cluster, obj):
    obj.put().make_wrong(1, EVERY_SEGMENT)
    counts = until_noticed(obj, lambda: read_whole(obj))
    # Its stream is replaced, though it has run up to three segments ahead.
    assert set(counts) == {"fragments.wrong"} and counts["fragments.wrong"] <= 3
    assert (cluster.home / "proxy.log").read_text().count("Wrong binary_lrc") == 1
    for name in RANGES:
        assert set(until_noticed(obj, lambda: check_range(obj, name))) == {"fragments.wrong"}
    assert named(cluster) == archives(obj, [1])
    cluster.wait_until_idle("proxy")


def swap_segments(obj):
    first, second, third, *rest = obj.fragments(1)
    obj.replace(1, b"".join([first, third, second, *rest]))


STRANGERS = {
    "tag": lambda obj: obj.make_wrong(1, [2], TAG, 1),
    "index": lambda obj: obj.make_wrong(1, EVERY_SEGMENT, INDEX, 2),
    "backend": lambda obj: obj.make_wrong(1, [2], BACKEND, 1),
    "misplaced_segment": swap_segments,
    "another_archive": lambda obj: obj.replace(1, obj.archive(0).read_bytes()),
}


@with_policies(FOLDED)
@pytest.mark.parametrize("stranger", STRANGERS)
def test_an_archive_whose_headers_do_not_belong_fails_no_get_and_is_named(cluster, obj, stranger):
    before = obj.put().archives()
    STRANGERS[stranger](obj)
    for read in (read_whole, lambda obj: check_range(obj, "multiple")):
        assert set(until_noticed(obj, lambda: read(obj))) == {"fragments.wrong"}
    assert named(cluster) == archives(obj, [1])
    cluster.wait_until_idle("proxy")
    mend(obj, before)


@with_policies(SMALL, FOLDED, SHALLOW, EXTENDED[0])
def test_a_fault_that_a_local_repair_has_copied_is_named_and_mended(cluster, obj, code):
    before = obj.put().archives()
    mate = code.mates(1)[-1]
    obj.make_wrong(1, [2])
    obj.lose([mate])
    assert obj.rebuild(partner_of=mate) == code.mates(mate)
    assert obj.archives()[mate] != before[mate]
    assert until_noticed(obj, lambda: read_whole(obj)) == {"fragments.wrong": 2}
    assert named(cluster) == archives(obj, [1, mate])
    mend(obj, before)


@each_code
def test_beyond_the_bound_no_get_completes(cluster, obj, code):
    obj.put().make_wrong(1, [3])
    with obj.only(range(code.k)):
        for header, start in (None, 0), ("bytes=4000-17000", 4000), (RANGES["multiple"][0], None):
            with cluster.counting() as counts:
                reply = obj.get({"Range": header} if header else {})
            assert not reply.complete and counts == {"refused.get": 1}
            assert start is None or reply.body == obj.data[start:3 * SEGMENT]
    for index in range(code.n):
        obj.make_wrong(index, [0])
    assert obj.get().status == 503
    assert named(cluster) == set()
    cluster.wait_until_idle("proxy")


def test_a_get_that_is_refused_before_a_byte_has_gone_out_is_503(cluster, obj, code):
    obj.put().make_wrong(1, [1])
    with obj.only(range(code.k)):
        for ranges in (f"{SEGMENT}-{SEGMENT + 9},-5", f"0-9,{SEGMENT}-", f"{SEGMENT - 1}-"):
            assert obj.get({"Range": f"bytes={ranges}"}).status == 503, ranges
    cluster.wait_until_idle("proxy")


def test_spares_on_handoffs_are_used_and_damaged_ones_are_not(cluster, obj, code):
    obj.put().make_wrong(1, [2])
    obj.damage(code.k, 2 * obj.fragment_size() + 100)
    for index in range(code.k + 1, code.n):
        obj.move(index, obj.handoffs[0])
    # Object servers check nothing in a range that starts later, so the proxy has to.
    assert until_noticed(obj, lambda: check_range(obj, "single"))["fragments.damaged"]
    assert named(cluster) == archives(obj, [1])


@with_policies(DOUBLED)
def test_only_the_wrong_copy_of_a_duplicated_fragment_is_named(cluster, obj, code):
    obj.put().make_wrong(code.n + 1, [2])
    assert until_noticed(obj, lambda: read_whole(obj)) == {"fragments.wrong": 1}
    assert named(cluster) == archives(obj, [code.n + 1])


@with_policies(FOLDED)
def test_rebuilds_beside_a_wrong_archive_lose_nothing(obj):
    before = obj.put().archives()
    obj.make_wrong(1, [0, 2, 3])
    obj.lose([0, 2])
    for lost in 0, 2:
        until_noticed(obj, lambda: read_whole(obj))
        obj.rebuild(partner_of=lost)
    assert all(obj.archives())
    until_noticed(obj, lambda: check_range(obj, "multiple"))
    mend(obj, before)


@with_policies(FOLDED)
def test_an_object_whose_unchecked_rebuilds_have_spread_a_fault_is_read_and_mended(
        cluster, obj, ec, policy):
    """Without CRCs there is no tag, so this driver rebuilds without any check."""
    blind = ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m, chksum_type="none")
    before = obj.put().archives()
    stripe = blind.encode(obj.data[:SEGMENT])
    stripe[1] = made_wrong(stripe[1])
    for index, missing in (0, [2]), (2, []):
        sources = [stripe[source] for source in blind.fragments_needed([index], missing)]
        (stripe[index],) = blind.reconstruct(sources, [index])
    for index in range(3):
        first, *rest = obj.fragments(index)
        assert stripe[index][HEADER:] != first[HEADER:]
        obj.replace(index, b"".join([sealed(first[:HEADER] + stripe[index][HEADER:]), *rest]))
    assert until_noticed(obj, lambda: read_whole(obj)) == {"fragments.wrong": 3}
    assert named(cluster) == archives(obj, range(3))
    mend(obj, before)
