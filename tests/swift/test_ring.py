"""blrc-swift-ring, on builders that Swift's own code makes and then takes back."""

import collections
import contextlib
import json
import os
import pty
import re
import subprocess
from array import array
from dataclasses import replace

import pytest
from swift.common.ring import RingBuilder

import stage
from cluster import Policy, swift_conf
from policies import EXTENDED, REED_SOLOMON, SHALLOW, WIDE

TEN = Policy("10-10", "binary_lrc", 10, 10)
OTHER = replace(SHALLOW, name="other")


@pytest.fixture
def ring(make):
    return make(SHALLOW, [(1, 3, 4)] * 3)


def reported(output):
    return {name: int(count) for name, count in
            re.findall(r"^(?:region|zone|server) (\S+) +\S+% +(\d+)$", output, re.MULTILINE)}


def test_check_reports_each_outage_of_a_builder_and_of_its_ring(make, ring_tool):
    ring = make(SHALLOW, [(1, 1, 12), (1, 2, 6), (2, 3, 4)])
    names = {"region": "r{}".format, "zone": lambda zone: f"r{1 + zone // 2}z{zone}",
             "ip": lambda ip: f"{names['zone'](int(ip.split('.')[2]))}-{ip}"}
    expected = collections.Counter(names[tier](member) for tier in names
                                   for outages in ring.losses(tier) for (member,) in outages)
    assert {"r1", "r2", "r1z1", "r1z0-127.0.0.1"} <= expected.keys()
    across = sum(devices[mate]["zone"] != device["zone"] for devices in ring.partitions()
                 for replica, device in enumerate(devices) for mate in ring.code.mates(replica))
    before = ring.files()
    for path in (ring.path, ring.ring_path):
        done = ring_tool("check", path)
        assert (done.returncode, reported(done.stdout)) == (1, expected)
        assert f"reads 3.00 fragments, {across / 32 / 24:.2f} of them across zones" in done.stdout
    answer = json.loads(ring_tool("check", "--json", ring.path).stdout)
    assert {name: count for lost in answer["unreadable"].values()
            for name, count in lost.items()} == expected
    assert (answer["status"], answer["partitions"], answer["d"]) == (1, 32, 4)
    assert ring.files() == before


def test_down_says_what_is_left_without_those_devices(make, ring_tool):
    ring = make(SHALLOW, [(1, 3, 4)] * 4)
    ring_tool("arrange", ring.path)
    statuses = []
    for values, is_down in [
            (["r1z1"], lambda d: d["zone"] == 1),
            (["d0", "z1", "d24"], lambda d: d["zone"] == 1 or d["id"] in (0, 24)),
            (["r1z1", "127.0.2.1", "127.0.3.1/d2"], lambda d: d["zone"] == 1
             or d["ip"] == "127.0.2.1" or (d["ip"], d["device"]) == ("127.0.3.1", "d2"))]:
        left = [[replica for replica, device in enumerate(devices) if not is_down(device)]
                for devices in ring.partitions()]
        readable = [replicas for replicas in left if ring.code.rank(replicas) == ring.code.k]
        done = ring_tool("check", ring.ring_path, "--json", *(f"--down={v}" for v in values))
        answer = json.loads(done.stdout)["down"]
        assert answer["unreadable"] == len(left) - len(readable)
        assert answer["without_margin"] == sum(
            not ring.code.survives_one_more(replicas) for replicas in readable)
        statuses.append(done.returncode)
    assert statuses == [0, 1, 3]
    for value, cause in (("r1z7", "matches no device"), ("zone one", "is no search value")):
        done = ring_tool("check", ring.path, "--down", value)
        assert done.returncode == 2 and cause in done.stderr


@pytest.mark.parametrize("policy, zones, tier, count", [
    (SHALLOW, [(1, 3, 4)] * 3, "zone", 1),
    (WIDE, [(1, 5, 5)] * 3, "zone", 1),
    (TEN, [(1, 2, 4)] * 4, "zone", 2),
    (TEN, [(1, 4, 4), (1, 3, 4), (1, 2, 3)], "zone", 1),
    (TEN, [(1, 2, 3), (1, 2, 3), (2, 2, 3), (2, 2, 3)], "region", 1),
    (Policy("twice", "binary_lrc", 16, 8, copies=2), [(1, 4, 8), (2, 4, 8)], "region", 1),
    (SHALLOW, [(1, 3, 10)], "ip", 1),
    (EXTENDED[0], [(1, 2, 4)] * 5, "zone", 1),
], ids=["16-8", "40-20", "two_zones", "unequal", "regions", "duplicated", "servers", "28-7"])
def test_arrange_makes_safe_what_was_not_and_touches_nothing_else(
        make, ring_tool, policy, zones, tier, count):
    ring = make(policy, zones)
    before, unsafe = ring.partitions(), ring.losses(tier, count)
    assert any(unsafe)
    options = ["--survive", count]
    assert ring_tool("check", ring.path, *options).returncode == 1
    done = ring_tool("arrange", ring.path, *options * (count == 1))
    assert done.returncode == 0, done.stdout + done.stderr
    assert not any(ring.losses(tier, count) + ring.losses("ip"))
    moved = 0
    for old, new, was_unsafe in zip(before, ring.partitions(), unsafe):
        old, new = ([device["id"] for device in devices] for devices in (old, new))
        assert sorted(old) == sorted(new)
        assert (old != new) == bool(was_unsafe)
        moved += sum(a != b for a, b in zip(old, new))
    assert f" move {moved:,} replicas" in done.stdout
    assert moved <= 8 * sum(map(bool, unsafe))
    assert ring_tool("check", ring.ring_path, *options).returncode == 0
    RingBuilder.load(ring.path).validate()


def test_a_second_run_and_a_dry_run_write_nothing(ring, ring_tool):
    before = ring.files()
    dry = ring_tool("arrange", "--dry-run", ring.path)
    assert ring.files() == before
    real = ring_tool("arrange", ring.path)
    assert dry.stdout.splitlines()[1].replace("would ", "") == real.stdout.splitlines()[1]
    after = ring.files()
    assert "\n0 swaps" in ring_tool("arrange", ring.path).stdout
    assert ring.files() == after != before


def test_the_old_and_the_new_files_join_swifts_backups(ring, ring_tool):
    backups = ring.path.parent / "backups"
    ring.path.chmod(0o640)
    old = ring.files()
    ring_tool("arrange", ring.path)
    new = ring.files()
    assert ring.path.stat().st_mode & 0o777 == 0o640
    for path in (ring.path, ring.ring_path):
        assert [new[copy] for copy in sorted(backups.glob(f"[0-9]*.{path.name}"))] == [
            old[path], new[path]]
    assert {path for path in new if path.parent != backups} == old.keys()


def test_swifts_own_command_takes_an_arranged_builder_and_keeps_its_ring_safe(ring, ring_tool):
    ring_tool("arrange", ring.path)
    assert ring.swift("validate") == ring.swift("write_ring") == 0
    assert not any(ring.losses("zone"))


def test_min_part_hours_holds_back_only_what_no_single_outage_needs(make, ring_tool):
    ring = make(TEN, [(1, 3, 4)] * 2 + [(1, 1, 4)], hours=24)
    assert any(ring.losses("zone"))
    assert ring_tool("arrange", ring.path, "--survive", 1).returncode == 0
    assert not any(ring.losses("zone"))

    ring = make(TEN, [(1, 2, 4)] * 4, hours=24)
    before, unsafe = ring.files(), ring.losses("zone", 2)
    done = ring_tool("arrange", ring.path)
    assert done.returncode == 1 and "pretend_min_part_hours_passed" in done.stdout
    assert ring.files() == before

    recent = next(partition for partition, outages in enumerate(unsafe) if outages)
    with ring.editing() as builder:
        builder.pretend_min_part_hours_passed()
        builder._update_last_part_moves()
        builder._last_part_moves[recent] = 23
    assert ring_tool("arrange", ring.path).returncode == 1
    assert [partition for partition, lost in enumerate(ring.losses("zone", 2)) if lost] == [recent]
    assert list(RingBuilder.load(ring.path)._last_part_moves) == [
        23 if partition == recent else 0 if outages else 255
        for partition, outages in enumerate(unsafe)]


def test_a_zone_that_no_arrangement_saves_is_status_3_and_the_others_are_saved(make, ring_tool):
    ring = make(SHALLOW, [(1, 6, 4), (1, 3, 4)])
    done = ring_tool("arrange", ring.path)
    assert done.returncode == ring_tool("check", ring.path).returncode == 3
    assert "a zone holds too many replicas" in done.stdout
    assert ring.losses("zone") == [[(0,)]] * 32


def test_a_ring_that_a_killed_run_left_behind_its_builder_is_written(ring, ring_tool):
    stale = ring.ring_path.read_bytes()
    ring_tool("arrange", ring.path)
    ring.ring_path.write_bytes(stale)
    assert ring_tool("arrange", ring.path).returncode == 0
    assert not any(ring.losses("zone"))


def test_a_run_that_cannot_finish_writing_leaves_both_files_whole(ring, ring_tool):
    (ring.path.parent / "backups").write_text("a file is in the way")
    before = ring.files()
    done = ring_tool("arrange", ring.path)
    assert done.returncode == 2 and "backups" in done.stderr
    assert ring.files() == before


def test_the_code_may_be_given_or_read_from_another_conf(ring, ring_tool):
    expected = ring_tool("check", ring.path).stdout
    conf = (ring.path.parent / "swift.conf").rename(ring.path.parent / "other.conf")
    conf.write_text(conf.read_text().replace("policy:1", "policy:01"))  # which Swift accepts
    for code in (["16+8"], "-k 16 -m 8".split(), ["--swift-conf", conf]):
        assert ring_tool("check", ring.path, *code).stdout == expected


def test_device_ids_above_65534_are_handled_where_swift_has_them(ring, ring_tool):
    builder = RingBuilder.load(ring.path)
    builder.add_dev({"id": 70000, "region": 1, "zone": 0, "ip": "127.0.0.9", "port": 6200,
                     "device": "d0", "weight": 0})
    table = builder._replica2part2dev = [array("I", ids) for ids in builder._replica2part2dev]
    builder.devs[table[0][0]]["parts"] -= 1
    builder.devs[70000].update(parts=1, zone=builder.devs[table[0][0]]["zone"])
    table[0][0] = 70000
    builder.save(ring.path)
    done = ring_tool("arrange", ring.path)
    if hasattr(builder, "dev_id_bytes"):
        assert done.returncode == 0 and not any(ring.losses("zone"))
        assert 70000 in [device["id"] for device in ring.partitions()[0]]
    else:
        assert done.returncode == 2 and "device ids above 65,534" in done.stderr


def test_the_installed_command_gives_a_terminal_a_progress_bar_and_a_pipe_none(ring, installed):
    def run(verb, stderr):
        return subprocess.run([stage.ring_command(installed[0]), verb, ring.path],
                              env=installed[1], stdout=subprocess.DEVNULL, stderr=stderr)

    done = run("check", subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")
    screen, terminal = pty.openpty()
    assert run("arrange", terminal).returncode == 0
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # how a terminal ends
        while chunk := os.read(screen, 4096):
            shown += chunk
    assert b"Arranging [" in shown


def rewrite_builder(ring, change):
    with ring.editing() as builder:
        change(builder)


REFUSALS = {
    "No such file": lambda ring: ring.path.unlink(),
    "is no builder": lambda ring: ring.path.write_bytes(ring.path.read_bytes()[:99]),
    "arrange needs its builder": lambda ring: ring.path.write_bytes(ring.ring_path.read_bytes()),
    "never been rebalanced": lambda ring: RingBuilder(5, 24, 0).save(ring.path),
    "partition power": lambda ring: rewrite_builder(
        ring, RingBuilder.prepare_increase_partition_power),
    "has 23.5 replicas": lambda ring: rewrite_builder(
        ring, lambda builder: [builder._replica2part2dev[-1].pop() for _ in range(16)]),
    "on no device": lambda ring: rewrite_builder(
        ring, lambda builder: builder._replica2part2dev[3].__setitem__(7, 65535)),
    **{cause: lambda ring, text=text: (ring.path.parent / "swift.conf").write_text(text)
       for cause, text in {
           "its ec_duplication_factor of 2": swift_conf([SHALLOW, replace(OTHER, copies=2)]),
           "Invalid option 'ec_tipe'": swift_conf([SHALLOW, OTHER]) + "ec_tipe = 1",
           "has no [storage-policy:1]": swift_conf([SHALLOW]),
           "its ec_type is liberasurecode_rs_vand": swift_conf([SHALLOW, REED_SOLOMON]),
           "has 24 replicas, and 10+10 needs 20": swift_conf([SHALLOW, TEN]),
           "cannot read": swift_conf([SHALLOW, OTHER]).replace("= 16", "= sixteen"),
           "no code": swift_conf([SHALLOW, Policy("none", "binary_lrc", 23, 1)])}.items()},
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_bad_input_is_named_and_nothing_is_written(ring, ring_tool, cause):
    REFUSALS[cause](ring)
    before = ring.files()
    done = ring_tool("arrange", ring.path)
    assert done.returncode == 2 and cause in done.stderr
    assert ring.files() == before
