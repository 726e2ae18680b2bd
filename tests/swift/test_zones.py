"""Rings of a few zones in a real cluster, before and after blrc-swift-ring has arranged them."""

import re
import time

import pytest
from swift.common.ring import RingBuilder

from cluster import PATIENCE
from policies import CONTROL, FIVE_ZONES, FOLDED, THREE_ZONES, with_policies
from rings import swift_ring_builder
from stored import Stored, in_each_partition


@pytest.fixture
def change_ring(cluster, policy, ring_tool):
    """Runs a verb of blrc-swift-ring on the policy's ring, which changes until the test ends."""
    builder = cluster.builder(policy)
    originals = {path: path.read_bytes() for path in (builder, builder.with_suffix(".ring.gz"))}

    def run(verb, *options):
        done = ring_tool(verb, builder, *options)
        assert done.returncode == 0, done.stdout + done.stderr
        cluster.notice_rings()
        return done.stdout

    yield run
    for path, contents in originals.items():
        path.with_suffix(".old").write_bytes(contents)
        path.with_suffix(".old").replace(path)
    cluster.notice_rings()


@pytest.fixture
def arrange(change_ring):
    return lambda *options: change_ring("arrange", *options)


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


@with_policies(THREE_ZONES)
def test_swifts_own_ring_loses_just_the_partitions_that_check_reports(cluster, policy, ring_tool):
    counts = unreadable(cluster, policy, [o.put(100) for o in in_each_partition(cluster, policy)])
    report = ring_tool("check", cluster.builder(policy))
    assert report.returncode == 1 and sum(counts) > 0
    rows = {line.split()[1]: line.split()[3:] for line in report.stdout.splitlines()
            if line.startswith("zone ")}
    assert rows == {f"r1z{zone + 1}": [str(count)] * bool(count)
                    for zone, count in enumerate(counts)}


@with_policies(THREE_ZONES)
def test_an_arranged_ring_reads_and_writes_without_any_one_zone(cluster, policy, arrange):
    arrange()
    objects = [obj.put(100) for obj in in_each_partition(cluster, policy)]
    assert unreadable(cluster, policy, objects) == [0, 0, 0]
    for zone in range(policy.zones):
        with cluster.down(policy.zone(zone)):
            for obj in objects[zone::policy.zones]:
                assert obj.put().reads_back()
                assert sum(bool(obj.files(device)) for device in obj.handoffs) >= 6


@pytest.mark.parametrize("policy, options", [(THREE_ZONES, []), (FIVE_ZONES, ["--repair-first"])],
                         ids=["16-8", "10-10-repair-first"])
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


@with_policies(THREE_ZONES)
def test_without_a_zone_and_a_server_requests_are_answered_as_for_reed_solomon(
        cluster, policy, arrange):
    def answers(obj):
        stale = {"X-Timestamp": "1000000000.00000"}
        obj.put(100)
        with cluster.down(policy.zone(0) + policy.zone(1)[:4]):
            return [obj.try_put(100), obj.reads_back(), obj.try_put(100, stale), *(
                cluster.request(method, obj.path, headers=headers).status
                for method in ("POST", "DELETE") for headers in (stale, {})), obj.get().status]

    arrange()
    expected = answers(Stored(cluster, CONTROL))
    assert expected == [201, True, 202, 409, 202, 409, 204, 404]
    assert [answers(obj) for obj in in_each_partition(cluster, policy)[:4]] == [expected] * 4


@with_policies(THREE_ZONES)
def test_services_report_a_ring_that_is_not_safe_until_it_is_mended(cluster, policy, arrange):
    name = cluster.builder(policy).stem
    warning = re.compile(rf"{name}.ring.gz is not safe: an outage of r1z\d.* would make \d of 8 "
                         rf"partitions unreadable. Run `blrc-swift-ring arrange {name}.builder`")

    def verdict():
        (cluster.home / "reconstructor.log").write_text("")
        cluster.reconstruct()
        recon = cluster.recon("reconstruction/object")
        assert re.fullmatch(r"\d+\.\d+\.\d+", recon["binary_lrc_version"])
        found = recon["binary_lrc_rings"][name]
        logged = warning.search((cluster.home / "reconstructor.log").read_text())
        return found["safe"], bool(found["unreadable"]), bool(logged)

    cluster.builder(policy).with_suffix(".ring.gz").touch()
    assert Stored(cluster, policy).get().status == 404  # and the proxy loads the ring again
    deadline = time.monotonic() + PATIENCE
    while not warning.search((cluster.home / "proxy.log").read_text()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert verdict() == (False, True, True)
    arrange()
    assert verdict() == (True, False, False)


@with_policies(THREE_ZONES, FOLDED)
def test_objects_survive_a_zone_at_each_step_of_the_guides_daily_work(
        cluster, policy, change_ring, ring_tool):
    builder = cluster.builder(policy)

    def rebalance_until_balanced():
        for step in range(10):
            said = change_ring("rebalance", "--seed", step)
            if "move 0 replicas" in said:
                return step
            assert all(obj.reads_back() for obj in objects)
            cluster.reconstruct()
            devices = [device for device in RingBuilder.load(builder).devs if device]
            for zone in {device["zone"] for device in devices}:
                with cluster.down(d["device"] for d in devices if d["zone"] == zone):
                    assert all(obj.reads_back() for obj in objects), (step, zone)
        pytest.fail(said)

    def add(zone, device):
        return f"r1z{zone}-127.0.0.1:{cluster.ports['object']}/{device}", "1"

    assert swift_ring_builder(builder, "set_overload", "20%") == 0
    change_ring("arrange")
    objects = [obj.put(100) for obj in in_each_partition(cluster, policy)[:2]]
    assert swift_ring_builder(builder, "add", *add(9, "d100"), *add(9, "d101")) == 0
    assert rebalance_until_balanced() > 1

    (failed,) = RingBuilder.load(builder).search_devs({"device": objects[0].primaries[0]})
    cluster.wipe([failed["device"]])
    assert swift_ring_builder(builder, "remove", f"d{failed['id']}") == 0
    assert swift_ring_builder(builder, "add", *add(failed["zone"], "d102")) == 0
    assert rebalance_until_balanced() > 0
    assert ring_tool("check", builder, "--down", "r1z2").stdout.splitlines()[1].startswith("Yes")
