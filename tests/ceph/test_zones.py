"""A pool with zones in a real cluster: [12,6,4;2] on three racks of four OSDs."""

import pytest
from cluster import NOWHERE, RELEASE, Pool
from pools import (CHUNK, OBJECTS, ON_SITE, RACKS, assert_deep_scrub_is_clean, assert_intact,
                   assert_nothing_called, fill, overwrite_at_random, pool_command)

ZONED = ["k=6", "m=6", "d=4", "zones=3", *ON_SITE]


def test_a_lost_rack_loses_nothing_and_is_rebuilt(site):
    done = pool_command(site, "create", "zoned", *ZONED, "--pg-num=2")
    assert done.returncode == 0 and "zones=3 min_size=10" in done.stdout, done.stderr
    assert "nothing is lost but I/O stops, since 8 chunks remain" in done.stdout
    pool = Pool(site, "zoned")
    pool.allow_overwrites()
    fill(pool)
    for pg in pool.pgs:
        assert [len({osd // 4 for osd in pool.osds(pg)[at:at + 4]}) for at in (0, 4, 8)] == [1] * 3

    site.kill(RACKS["rack0"])
    pool.wait_until("peered")
    done = pool_command(site, "check", "zoned")
    assert done.returncode == 1
    assert "an outage of rack1 would make 2 of 2 placement groups unreadable" in done.stdout

    # Its disks never return: new ones take their place.
    for osd in RACKS["rack0"]:
        site.mon("osd crush rm", name=f"osd.{osd}", ancestor="rack0")
    site.put(range(12, 16), "rack=rack0")
    pool.wait_until("clean")
    assert not {NOWHERE, *RACKS["rack0"]} & set(pool.osds())
    assert_deep_scrub_is_clean(site, pool)
    assert pool_command(site, "check", "zoned").returncode == 0

    # With another rack down, reads need the rebuilt chunks.
    pool.set("min_size", 8)
    site.kill(RACKS["rack1"])
    assert_intact(pool)
    whole = OBJECTS["object100000"]
    for start in range(100, 7 * CHUNK, CHUNK):
        assert pool.read("object100000", start, 2 * CHUNK) == whole[start:start + 2 * CHUNK]
    patched = overwrite_at_random(pool, "patched", 6)
    site.revive()
    pool.wait_until("clean")
    assert pool.read("patched") == patched
    if RELEASE >= 20:
        with pytest.raises(OSError, match="not currently supported"):
            pool.set("allow_ec_optimizations", "true")
    site.remove_pool("zoned")


def test_the_lower_min_size_takes_a_flag_and_prints_its_risk(site, tool):
    done = pool_command(site, "create", "bold", *ZONED, "--pg-num=1", "--io-during-outage")
    assert done.returncode == 0 and "min_size=8" in done.stdout, done.stderr
    order = site.mon("osd erasure-code-profile get", name="bold")["order"].split(":")
    chunks = tool.encode("k=6,m=6,d=4", 12, b"".join(bytes([1 << i]) * CHUNK for i in range(6)))
    words = [{at for at, fragment in enumerate(order) if
              (chunks[int(fragment)][0] & message).bit_count() % 2} for message in range(1, 64)]
    fatal = [sum(any(word <= {*rack, more} for word in words) for more in range(12))
             for rack in RACKS.values()]
    assert (f"rack is down in {sum(fatal) / 24:.1%} of cases, and 18.2% of all sets of 5 failures "
            f"do; none does for {fatal.count(0)} of each placement group's 3 racks") in done.stdout
    assert pool_command(site, "check", "bold").stdout == done.stdout
    site.mon("config rm", who="mgr", name="mgr/blrc/io_during_outage")
    assert "UNSAFE: min_size is 8" in pool_command(site, "check", "bold").stdout
    assert pool_command(site, "check", "bold", "--io-during-outage").stdout == done.stdout
    site.remove_pool("bold")


def test_check_finds_an_order_that_does_not_survive_a_rack(site):
    order = "order=0:6:10:11:1:2:3:4:5:7:8:9"  # the first four are all that hold data chunk 0
    done = pool_command(site, "create", "naive", *ZONED, order, "--pg-num=1")
    assert done.returncode == 1 and "would make 1 of 1 placement groups unreadable" in done.stdout
    site.remove_pool("naive")


def test_the_shortest_code_has_zones_too(site):
    done = pool_command(site, "create", "zoned6", *ZONED, "k=2", "m=4", "--pg-num=1")
    assert done.returncode == 0 and "zones=3 min_size=4" in done.stdout, done.stderr
    pool = Pool(site, "zoned6")
    fill(pool)
    site.kill(RACKS["rack2"])
    assert_intact(pool)
    site.revive()
    site.remove_pool("zoned6")


@pytest.mark.parametrize("settings, lack", [
    ("zones=4", "only 9 of 12 chunks: it needs 4 racks times 3 osds"),
    ("k=40 m=20 d=6 groups=12", "only 12 of 60 chunks: it needs 3 racks times 20 osds"),
    ("k=82 m=44 d=4 groups=42", "only 12 of 126 chunks: it needs 3 racks times 42 osds")])
def test_too_few_racks_or_osds_leave_nothing(site, settings, lack):
    done = pool_command(site, "create", "wide", *ZONED, *settings.split(), "kernel-clients=none")
    assert done.returncode == 2
    assert f"{lack} under site" in done.stderr
    assert_nothing_called(site, "wide")


def test_a_rule_that_ignores_the_zones_is_refused(site):
    site.mon("osd erasure-code-profile set", name="flat", profile=["plugin=blrc", *ZONED])
    with pytest.raises(OSError, match="needs the rule that blrc-ceph-pool makes"):
        site.mon("osd crush rule create-erasure", name="flat", profile="flat")
