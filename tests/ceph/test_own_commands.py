"""Ceph's own commands, as an operator who has read nothing types them."""

import pytest
from cluster import Pool
from pools import CHUNK, turned_away


def set_profile(cluster, name, settings):
    cluster.mon("osd erasure-code-profile set", name=name,
                profile=["plugin=blrc", "crush-failure-domain=osd", *settings.split()])
    return cluster.mon("osd erasure-code-profile get", name=name)


def make_pool(cluster, name, profile):
    cluster.shell(f"ceph osd pool create {name} 1 1 erasure {profile}")
    return Pool(cluster, name)


def sizes(cluster, name):
    [pool] = [pool for pool in cluster.mon("osd dump")["pools"] if pool["pool_name"] == name]
    return pool["size"], pool["min_size"], pool["stripe_width"]


def test_no_write_is_acknowledged_that_one_more_loss_would_destroy(cluster):
    set_profile(cluster, "plain", "k=4 m=4")
    pool = make_pool(cluster, "plain", "plain")
    pool.wait_until("clean")
    osds = pool.osds()
    cluster.kill(osds[3:6])
    pool.wait_until("peered")
    write = turned_away(cluster, pool, lambda: pool.io.aio_write("late", b"late" * CHUNK, 0))
    assert not write.is_complete()

    cluster.kill([osds[6]])
    cluster.replace_disk(osds[6])
    pool.finish(write)
    assert pool.read("late") == b"late" * CHUNK
    cluster.remove_pool("plain")


def test_each_pool_of_a_profile_gets_a_safe_min_size_and_the_right_stripe_width(cluster):
    set_profile(cluster, "reused", "k=8 m=5 d=4 stripe_unit=8K")
    for name in "first", "second":
        pool = make_pool(cluster, name, "reused")
        assert sizes(cluster, name) == (13, 11, 8 * 8192)
        pool.set("min_size", 8)  # so the monitor still knows the true k
        cluster.remove_pool(name)


def test_a_profile_of_over_32_chunks_must_say_that_there_is_no_kernel_client(cluster):
    set_profile(cluster, "longest", "k=27 m=5 d=4")
    with pytest.raises(OSError, match="reject the whole OSD map.*add kernel-clients=none"):
        set_profile(cluster, "long", "k=27 m=6 d=4")
    assert "long" not in cluster.mon("osd erasure-code-profile ls")

    stored = set_profile(cluster, "long", "k=27 m=6 d=4 kernel-clients=none")
    assert "kernel-clients" not in stored  # so it is what release 1.1 stored
    assert set_profile(cluster, "long", "k=27 m=6 d=4 kernel-clients=none") == stored
    make_pool(cluster, "long", "long")
    assert sizes(cluster, "long") == (33, 31, 27 * CHUNK)
    cluster.remove_pool("long")


def test_numbers_that_select_a_weaker_code_at_no_saving_need_a_distance(cluster):
    with pytest.raises(OSError, match="any 4 losses instead of 3.*add d=5 for a new pool, or d=4"):
        set_profile(cluster, "open", "k=15 m=6")
    assert "open" not in cluster.mon("osd erasure-code-profile ls")
    for d in "45":
        assert set_profile(cluster, f"d{d}", f"k=15 m=6 d={d}")["d"] == d
    assert set_profile(cluster, "dearer", "k=16 m=8")["d"] == "4"  # a stronger one reads more
