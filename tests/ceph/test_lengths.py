"""The whole life of an object in folded pools of 6 to 35 chunks."""

import os

import pytest
from cluster import NOWHERE, Pool
from pools import (OBJECTS, assert_deep_scrub_is_clean, assert_intact, fill, overwrite_at_random,
                   pool_command, reads_of)

# Another takes an OSD for each chunk.
LONG = os.environ.get("BLRC_CEPH_LONG_CODE", "k=28 m=7 d=5 groups=4")


@pytest.mark.parametrize("settings", [
    pytest.param("k=3 m=3 d=3 groups=2", marks=pytest.mark.release), "k=15 m=6 d=5 groups=3",
    pytest.param("k=18 m=9 d=7 groups=4", marks=pytest.mark.release),
    pytest.param(LONG, marks=pytest.mark.release)])
def test_the_whole_life_of_an_object(running, settings):
    cluster = running
    k, m, d, groups = (int(setting.partition("=")[2]) for setting in settings.split())
    n = k + m
    cluster.start_afresh(n + n // 16)
    name = f"length{n}"
    for done in (pool_command(cluster, "create", name, *settings.split(),
                              "crush-failure-domain=osd", "kernel-clients=none", "--pg-num=1"),
                 pool_command(cluster, "check", name)):
        assert done.returncode == 0, done.stdout + done.stderr
        assert ("kernel RBD and CephFS mounts cannot use it" in done.stderr) == (n > 32)
    pool = Pool(cluster, name)
    pool.allow_overwrites()
    osds = pool.osds()
    assert len(set(osds) - {NOWHERE}) == n
    fill(pool)
    assert_intact(pool)
    patched = overwrite_at_random(pool, "patched", k)

    # The last chunk misses a write, and is rebuilt from its group.
    cluster.kill(osds[-1:])
    pool.write("missed", OBJECTS["object100000"])
    with reads_of(pool) as bytes_read:
        cluster.revive()
        pool.wait_until("clean")
    assert len(bytes_read["missed"]) in (n // groups - 1, -(-n // groups) - 1)
    assert_deep_scrub_is_clean(cluster, pool)

    # The primary and the highest data chunks go, and the others take writes without them.
    dead = [osds[0], *osds[max(k - d + 2, 1):][:d - 2]]
    cluster.kill(dead[:-1])
    degraded = overwrite_at_random(pool, "degraded", k)
    cluster.kill(dead[-1:])
    pool.set("min_size", n - d + 1)
    for _ in "with d - 1 chunks gone", "and after they have returned":
        assert_intact(pool)
        assert pool.read("missed") == OBJECTS["object100000"]
        assert (pool.read("patched"), pool.read("degraded")) == (patched, degraded)
        cluster.revive()
        pool.wait_until("clean")
    assert_deep_scrub_is_clean(cluster, pool)
    cluster.assert_no_crash()
