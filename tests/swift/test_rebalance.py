"""Whole histories of a ring under blrc-swift-ring rebalance, judged by rank after every step."""

import collections
import json
import re

import pytest
from swift.common.ring import RingBuilder

from cluster import Policy
from policies import EXTENDED, FOLDED, SHALLOW
from rings import add_servers, rebalance_without_adapter, swift_command, swift_ring_builder

TEN = Policy("10-10", "binary_lrc", 10, 10)


@pytest.fixture
def rebalance(ring_tool):
    """Returns the command's status and its words."""
    def run(ring, *options, verb="rebalance"):
        code = ring.code
        done = ring_tool(verb, ring.path, f"{code.k}+{code.n - code.k}", "-d", code.d, "-l",
                         len({*map(frozenset, code.groups)}), *options)
        return done.returncode, done.stdout + done.stderr
    return run


def settle(ring, rebalance, builders=None, tiers=("zone", "ip"), options=()):
    """Rebalances each hour until nothing moves, and returns the number of steps.

    With overload, Swift may move a few replicas for ever, so a balance that stays put also ends it.
    """
    balances = []
    for step in range(40):
        for path in builders or [ring.path]:
            builder = RingBuilder.load(path)
            builder.pretend_min_part_hours_passed()
            builder.save(path)
        before = ring.addresses()
        status, said = rebalance(ring, "--seed", step, *options)
        assert status in (0, 1), said
        assert not any(lost for tier in tiers for lost in ring.losses(tier)), said
        for old, new in zip(before, ring.addresses()):
            assert len(set(old) - set(new)) <= 1
            staying = [replica for replica in range(len(old)) if old[replica] == new[replica]]
            assert ring.code.rank(staying) == ring.code.k, said
        for path in builders or [ring.path]:
            builder = RingBuilder.load(path)
            usage, _ = builder.validate(stats=True)
            assert all(device["parts"] == usage[device["id"]] for device in builder.devs if device)
        balances.append(float(re.search(r"balance is (\d+\.\d+)", said)[1]))
        stuck = status == 0 and step > 3 and min(balances[:-4]) <= min(balances[-4:]) < 100
        if stuck or ("move 0 replicas" in said and "wait for a later run" not in said):
            assert status == 0, said
            return step
    pytest.fail(f"the ring never settles:\n{said}")


def set_weight(builder, weight, **search):
    for device in builder.search_devs(search):
        builder.set_dev_weight(device["id"], weight)


@pytest.mark.parametrize("policy, zones", [(SHALLOW, 3), (TEN, 3), (FOLDED, 4)],
                         ids=["16-8", "10-10", "15-6"])
def test_no_outage_loses_a_partition_at_any_step_of_a_history(make, rebalance, policy, zones):
    ring = make(policy, [(1, 3, 4)] * zones, hours=1, rebalanced=False)
    with ring.editing() as builder:
        builder.set_overload(0.5)
    assert rebalance(ring, "--seed", 1)[0] == 0
    assert not any(ring.losses("zone"))
    for change in (lambda builder: add_servers(builder, 1, zones, range(3), 4),
                   lambda builder: add_servers(builder, 1, 0, [3], 4),
                   lambda builder: builder.remove_dev(13),
                   lambda builder: set_weight(builder, 40, id=20),
                   lambda builder: set_weight(builder, 0, zone=2)):
        with ring.editing() as builder:
            change(builder)
        assert settle(ring, rebalance) > 0
    assert all(device["zone"] != 2 for devices in ring.partitions() for device in devices)


def without_margin(ring):
    """For each partition, the sizes of the zones without which a PUT would need a handoff."""
    return [{zone: size for zone, size in collections.Counter(d["zone"] for d in devices).items()
             if not ring.code.survives_one_more(
                 replica for replica, device in enumerate(devices) if device["zone"] != zone)}
            for devices in ring.partitions()]


@pytest.mark.parametrize("policy, zones, full", [
    (FOLDED, 4, [6]), (FOLDED, 5, []), (EXTENDED[1], 4, [])], ids=["15-6-4", "15-6-5", "18-9-4"])
def test_a_new_ring_takes_writes_without_any_zone_that_it_can_and_keeps_that(
        make, rebalance, policy, zones, full):
    """A `full` zone has m fragments."""
    ring = make(policy, [(1, 2, 4)] * zones, rebalanced=False)
    said = rebalance(ring, "--seed", 1)[1]
    assert ("a PUT needs no handoff" in said) == (not full)
    needy = without_margin(ring)
    assert [[*sizes.values()] for sizes in needy] == [full] * 32
    assert json.loads(rebalance(ring, "--json", verb="check")[1])["without_margin"] == (
        collections.Counter(f"r1z{zone}" for sizes in needy for zone in sizes))
    with ring.editing() as builder:
        add_servers(builder, 1, 0, [2], 1)
    before = ring.addresses()
    rebalance(ring, "--seed", 2)
    assert ring.addresses() != before
    assert {size for sizes in without_margin(ring) for size in sizes.values()} <= {policy.m}


def test_a_safe_ring_is_not_moved_for_the_sake_of_writes(make, rebalance):
    ring = make(FOLDED, [(1, 2, 4)] * 5, hours=1)
    rebalance(ring, verb="arrange")
    before = ring.files()
    for verb in "check", "arrange", "rebalance":
        status, said = rebalance(ring, verb=verb)
        assert status == 0 and "PUTs to some partitions need a handoff" in said
    assert any(without_margin(ring)) and ring.files() == before


def test_a_goal_that_takes_many_moves_is_reached_in_bounded_steps(make, rebalance):
    ring = make(TEN, [(1, 2, 4)] * 4, rebalanced=False)
    rebalance(ring, "--survive", 1)
    assert any(ring.losses("zone", 2))
    settle(ring, rebalance, options=["--survive", 2])
    assert not any(ring.losses("zone", 2))


def test_within_min_part_hours_nothing_moves_and_nothing_is_written(make, rebalance):
    ring = make(SHALLOW, [(1, 3, 4)] * 3, hours=1, rebalanced=False)
    rebalance(ring)
    with ring.editing() as builder:
        add_servers(builder, 1, 3, range(3), 4)
    rebalance(ring)  # which writes the new devices
    before = ring.files()
    assert "move 0 replicas" in rebalance(ring)[1]
    assert ring.files() == before
    with ring.editing() as builder:
        builder.pretend_min_part_hours_passed()
        builder.remove_dev(0)
    before = ring.files()
    assert "would move" in rebalance(ring, "--dry-run")[1]
    assert ring.files() == before


def test_arrange_mends_what_a_host_without_the_adapter_has_just_broken(make, rebalance):
    ring = make(SHALLOW, [(1, 3, 4)] * 3, hours=1)
    rebalance(ring, verb="arrange")
    broken = False
    for step in range(8):
        with ring.editing() as builder:
            if step == 0:
                add_servers(builder, 1, 3, range(3), 4)
            builder.pretend_min_part_hours_passed()
            rebalance_without_adapter(builder, step)
            builder.get_ring().save(str(ring.ring_path))
        broken |= any(ring.losses("zone"))
        assert rebalance(ring, verb="arrange")[0] == 0
        assert not any(ring.losses("zone"))
    assert broken


def test_a_ring_that_needs_overload_is_not_written_and_the_least_is_named(make, rebalance):
    ring = make(SHALLOW, [(1, 3, 4)] * 3, rebalanced=False)
    rebalance(ring)
    with ring.editing() as builder:
        builder.remove_dev(0)
    before = ring.files()
    status, said = rebalance(ring)
    assert status == 3 and ring.files() == before
    percent = int(re.search(r"set_overload (\d+)%", said)[1])
    assert f"set_overload {percent}%" in rebalance(ring, verb="check")[1]
    for overload, crowded in ((percent - 1, True), (percent, False)):
        with ring.editing() as builder:
            builder.set_overload(overload / 100)
            assert (builder._build_replica_plan()[1, 1]["max"] > 8) == crowded
    settle(ring, rebalance)


def test_a_ring_that_cannot_be_safe_is_written_as_safe_as_it_can_be(make, rebalance):
    ring = make(SHALLOW, [(1, 4, 4)] * 2, rebalanced=False)
    assert rebalance(ring)[0] == 3
    assert not any(ring.losses("ip"))
    with ring.editing() as builder:
        add_servers(builder, 1, 2, range(4), 4)
    assert "Wrote" in rebalance(ring)[1]


def test_removing_devices_that_a_partition_needs_is_refused(make, rebalance):
    ring = make(SHALLOW, [(1, 3, 4)] * 6, rebalanced=False)
    rebalance(ring, "--survive", 1)
    with ring.editing() as builder:
        for device in range(36):
            builder.remove_dev(device)
    before = ring.files()
    status, said = rebalance(ring)
    assert status == 3 and "32 partitions do not decode without the removed devices" in said
    assert ring.files() == before


def test_too_few_devices_are_named_and_nothing_is_written(make, rebalance):
    ring = make(SHALLOW, [(1, 1, 4)] * 3, rebalanced=False)
    before = ring.files()
    status, said = rebalance(ring)
    assert status == 2 and "requires more than 12 devices" in said and ring.files() == before


@pytest.fixture
def composite(make, tmp_path):
    """A ring as Swift alone composes it, and its components. Each has unused ids at both ends."""
    ring = make(SHALLOW, [], rebalanced=False)
    ring.path = tmp_path / "object-1.composite"
    parts = [tmp_path / f"region{region}.builder" for region in range(3)]
    for region, path in enumerate(parts):
        builder = RingBuilder(5, 8, 1)
        add_servers(builder, region, region, [8], 1)
        add_servers(builder, region, region, range(3), 4)
        add_servers(builder, region, region, [9], 2)
        for unused in 0, 13, 14:
            builder.remove_dev(unused)
        builder.rebalance(seed=1)
        builder.save(path)
    assert swift_command("ringcomposer", ring.path, "compose", *parts, "--output",
                         tmp_path / "unnamed.ring.gz") == 0
    (tmp_path / "unnamed.ring.gz").rename(ring.ring_path)
    return ring, parts


def test_a_composite_ring_is_made_safe_and_stays_so(composite, rebalance, ring_tool):
    ring, parts = composite
    assert all(ring.losses("region"))
    assert ring_tool("check", ring.path).returncode == 1
    assert "give the composite file" in ring_tool("check", parts[0], "16+8").stderr
    assert ring_tool("arrange", ring.path).returncode == 0
    assert not any(ring.losses("region"))

    # The first component grows, so every other device gets a new id.
    for path, change in ((parts[0], lambda builder: add_servers(builder, 0, 0, [3], 4)),
                         (parts[1], lambda builder: builder.remove_dev(3))):
        builder = RingBuilder.load(path)
        change(builder)
        builder.save(path)
        assert settle(ring, rebalance, parts, ("region", "ip")) > 0
    used = {address for partition in ring.addresses() for address in partition}
    assert ("127.0.0.4", "d0") in used and ("127.0.1.1", "d2") not in used
    assert swift_command("ringcomposer", ring.path, "show") == 0


@pytest.mark.parametrize("is_composite", [False, True], ids=["plain", "composite"])
def test_devices_with_new_addresses_keep_their_replicas_and_the_ring_gets_them(
        request, make, rebalance, is_composite):
    if is_composite:
        ring, (_, builder, _) = request.getfixturevalue("composite")
    else:
        ring = make(SHALLOW, [(1, 3, 4)] * 3, hours=1)
        builder = ring.path
    rebalance(ring, verb="arrange")
    rebalance(ring)
    for search, key, value in [("--ip 127.0.1.1", "replication_ip", "127.0.9.1"),
                               ("--ip 127.0.1.2", "ip", "127.0.9.2"),
                               ("--ip 127.0.1.3", "ip", "127.0.1.2"),  # which was another's
                               ("--zone 1", "port", 6300),
                               ("--ip 127.0.1.1 --device d1", "device", "sdb")]:
        before = ring.partitions()
        assert swift_ring_builder(builder, "set_info", "--yes", *search.split(),
                                  f"--change-{key.replace('_', '-')}", str(value)) == 0
        status, said = rebalance(ring)
        assert status == 0 and "move 0 replicas" in said, said
        pairs = [pair for replicas in zip(before, ring.partitions()) for pair in zip(*replicas)]
        assert all(old["id"] == new["id"] for old, new in pairs)
        assert {new[key] for old, new in pairs if old.get(key) != new.get(key)} == {value}


def test_a_composite_file_is_read_as_an_editor_saves_it_or_the_cause_is_named(composite, ring_tool):
    ring, _ = composite
    text, expected = ring.path.read_text(), ring_tool("check", ring.path).stdout
    ring.path.write_text(f"\r\n \t{text}\r\n")
    assert ring_tool("check", ring.path).stdout == expected != ""
    for encoding in "utf-8-sig", "utf-16":
        ring.path.write_text(text, encoding)
        done = ring_tool("check", ring.path)
        assert done.returncode == 2 and "byte order mark" in done.stderr
