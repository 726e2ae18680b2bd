"""Rings of a few zones in a real cluster, before and after blrc-swift-ring has arranged them."""

import pytest

from policies import FIVE_ZONES, THREE_ZONES, with_policies
from stored import in_each_partition


@pytest.fixture
def arrange(cluster, policy, ring_tool):
    """Arranges the policy's ring, until the test ends."""
    builder = cluster.builder(policy)
    originals = {path: path.read_bytes() for path in (builder, builder.with_suffix(".ring.gz"))}

    def run(*options):
        done = ring_tool("arrange", builder, *options)
        assert done.returncode == 0, done.stdout + done.stderr
        cluster.notice_rings()
        return done.stdout

    yield run
    for path, contents in originals.items():
        path.with_suffix(".old").write_bytes(contents)
        path.with_suffix(".old").replace(path)
    cluster.notice_rings()


def unreadable(cluster, policy, objects):
    """For each zone, how many of the objects its outage makes unreadable."""
    counts = []
    for zone in range(policy.zones):
        with cluster.down(policy.zone(zone)):
            counts.append(sum(not obj.reads_back() for obj in objects))
    return counts


def holders(obj):
    """The index of each archive of an object, by device."""
    return {device: sorted(int(file.name.split("#")[1]) for file in obj.files(device))
            for device in obj.policy.devices if obj.files(device)}


@with_policies(*THREE_ZONES)
def test_swifts_own_ring_loses_just_the_partitions_that_check_reports(cluster, policy, ring_tool):
    counts = unreadable(cluster, policy, [o.put(100) for o in in_each_partition(cluster, policy)])
    report = ring_tool("check", cluster.builder(policy))
    assert report.returncode == 1 and sum(counts) > 0
    rows = {line.split()[1]: line.split()[3:] for line in report.stdout.splitlines()
            if line.startswith("zone ")}
    assert rows == {f"r1z{zone + 1}": [str(count)] * bool(count)
                    for zone, count in enumerate(counts)}


@with_policies(*THREE_ZONES)
def test_an_arranged_ring_reads_and_writes_without_any_one_zone(cluster, policy, arrange):
    arrange()
    objects = [obj.put(100) for obj in in_each_partition(cluster, policy)]
    assert unreadable(cluster, policy, objects) == [0, 0, 0]
    for zone in range(policy.zones):
        with cluster.down(policy.zone(zone)):
            for obj in objects[zone::policy.zones]:
                assert obj.put().reads_back()
                assert sum(bool(obj.files(device)) for device in obj.handoffs) >= 6


@pytest.mark.parametrize("policy, options", [
    (THREE_ZONES[0], []), (THREE_ZONES[1], []), (FIVE_ZONES, ["--repair-first"]),
], ids=["16-8", "40-20", "10-10-repair-first"])
def test_objects_read_before_during_and_after_the_move(cluster, policy, arrange, options):
    old = [obj.put() for obj in in_each_partition(cluster, policy)]
    said = arrange(*options)
    objects = in_each_partition(cluster, policy)
    moved = 0
    for obj, before in zip(objects, old):
        obj.data = before.data
        moved += sum(a != b for a, b in zip(obj.primaries, before.primaries))
    assert f" move {moved} replicas" in said and moved > 0

    crowded = False
    for zone in range(policy.zones):
        assert all(obj.reads_back() for obj in objects)
        cluster.reconstruct(devices=",".join(policy.zone(zone)))
        crowded |= any(len(held) > 1 for obj in objects for held in holders(obj).values())
    assert crowded, "no device ever held its old archive and its new one"
    for obj in objects:
        assert holders(obj) == {device: [index] for index, device in enumerate(obj.primaries)}
    assert unreadable(cluster, policy, objects) == [0] * policy.zones


@with_policies(FIVE_ZONES)
def test_repair_first_keeps_a_rebuild_inside_its_zone(cluster, policy, arrange):
    def reads_by_zone():
        objects = [obj.put(100) for obj in in_each_partition(cluster, policy)]
        before = [obj.archives() for obj in objects]
        cluster.wipe(["d0"])
        with cluster.recording_gets() as gets:
            cluster.reconstruct()
        assert [obj.archives() for obj in objects] == before
        assert len(gets) == 3 * sum("d0" in obj.primaries for obj in objects) > 0
        cluster.wipe()
        return {int(get["device"][1:]) % policy.zones for get in gets}

    assert reads_by_zone() > {0}
    assert "0.00 of them across zones" in arrange("--repair-first")
    assert reads_by_zone() == {0}
