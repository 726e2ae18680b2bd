"""The plugin in a real cluster: 14 OSDs and [12,4,6;2]."""

import itertools
import json
import re
from collections import Counter

import pytest
from pools import (CHUNK, MIN_SIZE, OBJECTS, STRIPE, D, K, N, R, assert_deep_scrub_is_clean,
                   assert_intact, overwrite_at_random, reads_of, turned_away)


@pytest.fixture(scope="module")
def columns(tool):
    """For each chunk, the data chunks that it sums, as bits."""
    identity = b"".join(bytes([1 << index]) * CHUNK for index in range(K))
    return [chunk[0] for chunk in tool.encode("k=4,m=8", N, identity)]


def test_objects_read_back(cluster, pool, mutable):
    assert_intact(pool, mutable)


def test_the_profile_records_the_code(cluster):
    profile = cluster.mon("osd erasure-code-profile get", name="single")
    assert profile.items() >= {"plugin": "blrc", "d": "6", "groups": "4", "format": "1"}.items()


def test_partial_overwrites(cluster, mutable):
    overwrite_at_random(mutable, "patched")


def test_a_read_goes_around_chunks_that_fail(cluster, pool):
    pool.write("damaged", OBJECTS["object100000"])
    for shard in range(D - 1):
        pool.damage("damaged", shard)
    assert pool.read("damaged") == OBJECTS["object100000"]
    assert "Error -5 reading object" in cluster.log(pool.osds()[0])
    pool.finish(pool.io.aio_remove("damaged"))


def test_reads_and_writes_go_on_with_d_minus_2_osds_dead(cluster, pool, mutable):
    cluster.kill(pool.osds()[:D - 2])  # every data chunk
    assert_intact(pool, mutable)
    patched = overwrite_at_random(mutable, "degraded")
    cluster.revive()
    mutable.wait_until("clean")
    assert mutable.read("degraded") == patched


def test_with_d_minus_1_osds_dead_writes_wait_and_nothing_is_lost(cluster, pool, mutable):
    cluster.kill(pool.osds()[:D - 1])
    pool.wait_until("peered")
    write = turned_away(cluster, pool, lambda: pool.io.aio_write("late", b"late", 0))
    assert not write.is_complete()

    for each in pool, mutable:
        each.set("min_size", MIN_SIZE - 1)
    assert_intact(pool, mutable)
    pool.finish(write)


def test_an_undecodable_set_blocks_reads_until_an_osd_returns(cluster, pool, columns):
    codewords = [[index for index in range(N) if (columns[index] & message).bit_count() % 2]
                 for message in range(1, 1 << K)]
    lost = min(codewords, key=len)
    assert len(lost) == D
    pool.set("min_size", K + 1)  # Ceph's default, so only the plugin can object
    osds = pool.osds()
    cluster.kill([osds[index] for index in lost])
    pool.wait_until("down", "incomplete")
    read = turned_away(cluster, pool, lambda: pool.start_read("object100000"))
    assert not read()
    cluster.revive()
    assert cluster.wait(read) == [OBJECTS["object100000"]]


def shard_that_moves_alone(cluster, pool):
    """CRUSH often moves other chunks too when an OSD goes out, which would add to the reads."""
    osdmap = cluster.root / "osdmap"
    osdmap.write_bytes(cluster.mon_bytes("osd getmap"))
    osds = pool.osds()
    for shard in reversed(range(1, N)):
        done = cluster.run("osdmaptool", osdmap, "--mark-out", str(osds[shard]),
                           "--test-map-pg", pool.pgs[0])
        after = json.loads(re.search(r" up \((\[.*?\])", done.stdout)[1])
        if sum(old != new for old, new in zip(osds, after)) == 1:
            return shard
    raise AssertionError("every OSD moves several chunks")


def test_recovery_reads_r_chunks_a_stripe_and_scrubs_clean(cluster, pool, mutable, columns):
    lost = shard_that_moves_alone(cluster, pool)
    victim = pool.osds()[lost]
    cluster.kill([victim])
    with reads_of(pool) as bytes_read:
        cluster.mon("osd out", ids=[str(victim)])
        pool.wait_until("clean")

    group = list(bytes_read["object1"])
    assert len(group) == R and columns[group[0]] ^ columns[group[1]] == columns[lost]
    for name, data in OBJECTS.items():
        stripes = -(-len(data) // STRIPE)
        assert bytes_read[name] == Counter({shard: stripes * CHUNK for shard in group}), name

    mutable.wait_until("clean")
    for each in pool, mutable:
        assert_deep_scrub_is_clean(cluster, each)
    assert_intact(pool, mutable)


def test_recovery_goes_around_any_two_chunks_that_fail(cluster, pool):
    """The primary is among the lost, so it needs the attributes too. See retry_model.h."""
    lost = [0, 5]
    osds = pool.osds()
    pairs = {f"pair{a}-{b}": (a, b)
             for a, b in itertools.combinations(sorted(set(range(N)) - set(lost)), 2)}
    with pool.recovering_later([osds[shard] for shard in lost]):
        for name, pair in pairs.items():
            pool.write(name, name.encode() * 3000)
            for shard in pair:
                pool.damage(name, shard)
    for name in pairs:
        assert pool.read(name) == name.encode() * 3000
        pool.finish(pool.io.aio_remove(name))
