"""Fragments whose bytes are wrong under a good CRC, in a real cluster."""

import re

from policies import DOUBLED, FOLDED, SHALLOW, SMALL, with_policies
from ranges import RANGES, check_range

EVERY_SEGMENT = range(6)
both_kinds = with_policies(SMALL, FOLDED)


def named(cluster):
    """The index, folder and device of each archive that the proxy has logged as wrong."""
    lines = re.findall(r"Wrong binary_lrc fragment (\d+) .* quarantine (\S+) on \S+:\d+/(\w+)",
                       (cluster.home / "proxy.log").read_text())
    return {(int(index), folder, device) for index, folder, device in lines}


def archives(obj, rows):
    return {(row % obj.policy.n, str(obj.folder), obj.primaries[row]) for row in rows}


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


def quarantine(cluster, folder, device):
    """The steps in docs/swift.md."""
    source, target = cluster.device(device) / folder, cluster.device(device) / "quarantined"
    target.mkdir(exist_ok=True)
    source.rename(target / source.name)
    (source.parents[1] / "hashes.pkl").unlink(missing_ok=True)


@both_kinds
def test_every_kind_of_get_is_corrected_and_names_the_archive(cluster, obj):
    obj.put().make_wrong(1, EVERY_SEGMENT)
    assert until_noticed(obj, lambda: read_whole(obj)) == {"fragments.wrong": len(EVERY_SEGMENT)}
    assert (cluster.home / "proxy.log").read_text().count("Wrong binary_lrc") == 1
    for name in RANGES:
        assert set(until_noticed(obj, lambda: check_range(obj, name))) == {"fragments.wrong"}
    assert named(cluster) == archives(obj, [1])
    cluster.wait_until_idle("proxy")


@with_policies(SMALL, FOLDED, SHALLOW)
def test_a_fault_that_a_local_repair_has_copied_is_named_and_mended(cluster, obj, code):
    before = obj.put().archives()
    mate = code.mates(1)[-1]
    obj.make_wrong(1, [2])
    obj.lose([mate])
    assert obj.rebuild(partner_of=mate) == code.mates(mate)
    assert obj.archives()[mate] != before[mate]
    assert until_noticed(obj, lambda: read_whole(obj)) == {"fragments.wrong": 2}
    assert named(cluster) == archives(obj, [1, mate])
    for _, folder, device in named(cluster):
        quarantine(cluster, folder, device)
    for _ in range(2):  # one may be the other's partner
        if obj.archives() != before:
            obj.rebuild()
    assert obj.archives() == before


@both_kinds
def test_beyond_the_bound_no_get_completes(cluster, obj, code):
    obj.put().make_wrong(1, [3])
    with obj.only(range(code.k)):
        for header in (None, RANGES["single"][0], RANGES["multiple"][0]):
            with cluster.counting() as counts:
                reply = obj.get({"Range": header} if header else {})
            assert not reply.complete and counts == {"refused.get": 1}
            assert header or obj.data.startswith(reply.body)
    for index in range(code.n):
        obj.make_wrong(index, [0])
    assert obj.get().status == 503
    assert named(cluster) == set()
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
