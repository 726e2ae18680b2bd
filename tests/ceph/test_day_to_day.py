"""The guide's day-to-day work, and what the manager module and the command say when it strays."""

import os
import re
from pathlib import Path

import pytest
from cluster import Pool
from pools import (ON_SITE, RACKS, assert_deep_scrub_is_clean, assert_intact, create_pool, fill,
                   follow_advice, overwrite_at_random, overwrite_profile, pool_command)

FOLDED = ["k=8", "m=4", *ON_SITE]
FLAT = ["k=8", "m=4", "crush-failure-domain=osd"]  # under the root without racks
SPARE = 12  # an OSD in no rack


@pytest.fixture(scope="module")
def watched(site):
    with site.manager(Path(os.environ["BLRC_CEPH_MODULE"])):
        create_pool(site, "enabling", FLAT, 1)  # which enables the module
        site.remove_pool("enabling")
        yield site


@pytest.fixture
def cluster(watched):
    yield watched
    watched.start_afresh(0)
    watched.mon("osd crush rm", name=f"osd.{SPARE}", ancestor="rack0")


def warnings(cluster, *codes):
    """Waits until these are the module's warnings, and returns their details."""
    def matching():
        checks = cluster.mon("health", detail="detail")["checks"]
        ours = {code: check for code, check in checks.items() if code.startswith("BLRC_")}
        return set(ours) == set(codes) and [ours]

    [checks] = cluster.wait(matching)
    return [line["message"] for check in checks.values() for line in check["detail"]]


def wait_for_reports(cluster, pool):
    """Until the manager has heard that the pool is clean where it now lies."""
    pool.wait_until("clean")
    expected = {pg: ("active+clean", pool.osds(pg)) for pg in pool.pgs}
    cluster.wait(lambda: expected.items() <= {
        pg["pgid"]: (pg["state"], pg["acting"])
        for pg in cluster.mgr("pg dump", dumpcontents=["pgs_brief"]).get("pg_stats", [])}.items())


@pytest.mark.parametrize("code", [
    pytest.param("k=8 m=4 d=4", id="folded"),
    pytest.param("k=6 m=6 d=4", id="paper", marks=pytest.mark.release)])
def test_growing_replacing_a_disk_and_taking_a_rack_down(cluster, code, request):
    name = request.node.callspec.id
    done = pool_command(cluster, "create", name, *code.split(), "zones=3", *ON_SITE, "--pg-num=2")
    assert done.returncode == 0, done.stdout + done.stderr
    pool = Pool(cluster, name)
    pool.allow_overwrites()
    fill(pool)
    patched = overwrite_at_random(pool, "patched")
    trade = "8+4 survives any 3 losses, where Reed-Solomon 8+4 survives 4"
    assert (trade in done.stdout) == (name == "folded")
    if name == "folded":
        cluster.wait(lambda: trade in (cluster.root / "cluster.log").read_text())
        assert 12 <= (cluster.root / "stderr.log").read_text().count(f"blrc: {trade}") <= 17

    cluster.mon("osd set", key="norebalance")
    cluster.put([SPARE], "rack=rack0")
    assert pool_command(cluster, "check").returncode == 0
    cluster.mon("osd unset", key="norebalance")
    wait_for_reports(cluster, pool)

    disk = RACKS["rack2"][0]
    done = pool_command(cluster, "ok-to-stop", f"osd.{disk}")
    assert (done.returncode, done.stdout) == (0, f"{name}: stays readable\nok to stop\n")
    cluster.kill([disk])
    cluster.replace_disk(disk)
    wait_for_reports(cluster, pool)

    done = pool_command(cluster, "ok-to-stop", "rack1")
    assert done.returncode == 1 and "stays readable\nnot ok to stop, since I/O" in done.stdout
    cluster.mon("osd set-group", flags="noout", who=["rack1"])
    cluster.kill(RACKS["rack1"])
    assert (f"{name}: to mend: bring back the OSDs that are down, or replace them"
            in warnings(cluster, "BLRC_PLACEMENT"))
    assert "UNSAFE" in pool_command(cluster, "ok-to-stop", "rack2").stdout
    pool.set("min_size", 8)  # to show that nothing is lost
    assert_intact(pool)
    assert pool.read("patched") == patched
    cluster.revive()
    cluster.mon("osd unset-group", flags="noout", who=["rack1"])
    warnings(cluster, "BLRC_MIN_SIZE")
    pool.set("min_size", 10)
    warnings(cluster)
    pool.wait_until("clean")
    assert_deep_scrub_is_clean(cluster, pool)


def test_the_usual_rule_for_racks_is_unsafe_without_zones(cluster):
    create_pool(cluster, "racks", [*FOLDED, "zones=3"], 1)  # for its rule: 3 racks of 4 OSDs
    pools = []
    for plugin in "blrc", "jerasure":
        cluster.mon("osd erasure-code-profile set", name=plugin,
                    profile=[f"plugin={plugin}", *FOLDED])
        cluster.mon("osd pool create", pool=plugin, pg_num=1, pool_type="erasure",
                    erasure_code_profile=plugin, rule="racks")
        pools.append(Pool(cluster, plugin))
    cluster.remove_pool("racks")  # only now, or Ceph 20 would remove the rule with it
    ours, control = map(fill, pools)

    done = pool_command(cluster, "check")
    assert done.returncode == 1 and "give the pool a rule that puts at most 3" in done.stdout
    line, rack = re.search(r"(an outage of (\w+) would make 1 of 1 .*)", done.stdout).groups()
    assert f"blrc: {line}" in warnings(cluster, "BLRC_PLACEMENT")

    for pool in pools:
        wait_for_reports(cluster, pool)
    for min_size, answer in (12, "not ok to stop, since I/O would wait"), (8, "\nok to stop"):
        control.set("min_size", min_size)
        cluster.wait(lambda: answer in pool_command(cluster, "ok-to-stop", "osd.0").stdout)
    done = pool_command(cluster, "ok-to-stop", rack)
    assert (done.returncode, done.stdout) == (
        1, "blrc: UNSAFE: 1 of 1 placement groups would be unreadable\n")
    cluster.kill(RACKS[rack])
    ours.wait_until("down", "incomplete")
    assert_intact(control)
    assert "1 of 1 placement groups are unreadable" in pool_command(cluster, "check").stdout


def test_ok_to_stop_counts_the_replicas_of_other_pools(cluster):
    cluster.mon("osd crush rule create-replicated", name="copies", root="site", type="rack")
    cluster.mon("osd pool create", pool="copies", pg_num=1, pool_type="replicated", rule="copies")
    pool = Pool(cluster, "copies")
    pool.set("size", 3)
    pool.set("min_size", 1)
    cluster.wait(lambda: len(pool.osds()) == 3)
    wait_for_reports(cluster, fill(pool))
    first, second, third = pool.osds()

    def answers(expected, *osds):
        return pool_command(cluster, "ok-to-stop", *map(str, osds)).stdout == expected

    refusal = "not ok to stop, since I/O would wait: copies would fall below min_size\n"
    assert answers("ok to stop\n", first, second) and answers(refusal, first, second, third)
    cluster.kill([third])
    cluster.wait(lambda: any("degraded" in pg["state"] for pg in cluster.mgr(
        "pg dump", dumpcontents=["pgs_brief"]).get("pg_stats", [])))
    assert answers("ok to stop\n", first) and answers(refusal, first, second)


def test_the_module_raises_a_low_min_size_once_no_placement_group_would_stop(cluster):
    pool = fill(create_pool(cluster, "low", FLAT, 1))
    cluster.kill(pool.osds()[:3])
    pool.set("min_size", 9)  # Ceph's own, which earlier releases left
    pool.set("nosizechange", "true")
    warnings(cluster, "BLRC_MIN_SIZE")
    assert_intact(pool)
    assert pool.get("min_size") == 9

    cluster.revive()
    cluster.wait(lambda: "blrc pool low: raised min_size from 9"
                 in (cluster.root / "cluster.log").read_text())
    assert pool.get("min_size") == 10 and pool.get("nosizechange")
    warnings(cluster)


def test_the_module_accepts_what_io_during_outage_sets_and_no_less(cluster):
    with cluster.monitor_option("osd_pool_default_flag_nosizechange", "true"):
        pool = create_pool(cluster, "brave", ["k=6", "m=6", "d=4", "zones=3", *ON_SITE,
                                              "--io-during-outage"], 1)
    assert pool.get("min_size") == 8 and pool.get("nosizechange")
    pool.set("nosizechange", "false")
    pool.set("min_size", 7)
    cluster.wait(lambda: pool.get("min_size") == 8)
    cluster.shell("ceph config set mgr mgr/blrc/io_during_outage others")
    warnings(cluster, "BLRC_MIN_SIZE")
    assert pool.get("min_size") == 8


def test_an_overwritten_profile_is_an_error_until_it_is_undone(cluster):
    cluster.shell(f"ceph osd erasure-code-profile set forced plugin=blrc d=4 {' '.join(FLAT)}\n"
                  "ceph osd pool create forced 1 1 erasure forced")
    pool = fill(Pool(cluster, "forced"))
    cluster.wait(lambda: any(f'"{pool.io.get_pool_id()}": ' in option["value"]
                             for option in cluster.mon("config dump")))  # the module has seen it
    overwrite_profile(cluster, "forced", "plugin=blrc", "d=3", *FLAT)
    [line] = warnings(cluster, "BLRC_UNCHECKED")
    assert cluster.mon("health")["checks"]["BLRC_UNCHECKED"]["severity"] == "HEALTH_ERR"
    assert "cannot be judged" in pool_command(cluster, "ok-to-stop", "osd.0").stderr
    follow_advice(cluster, line)
    warnings(cluster)
    cluster.kill([pool.primary()])  # so that one makes its code anew
    cluster.revive()
    assert_intact(pool)


def test_an_upmap_is_judged_before_its_data_moves(cluster):
    # With so short a log, a new OSD is backfilled, and the old one serves meanwhile.
    short_log = ["osd_min_pg_log_entries", "osd_max_pg_log_entries", "osd_pg_log_trim_min"]
    for option in short_log:
        cluster.mon("config set", who="osd", name=option, value="1")
    cluster.put([SPARE], "rack=rack0")
    pool = fill(create_pool(cluster, "upmapped", [*FOLDED, "zones=3"], 1))
    [pg], before = pool.pgs, pool.osds()
    [idle] = {SPARE, *RACKS["rack0"]} - set(before)
    moved = next(osd for osd in reversed(before) if osd in RACKS["rack1"])

    cluster.mon("osd set", key="nobackfill")
    cluster.mon("osd set-require-min-compat-client", version="luminous")
    assert cluster.run("ceph", "osd", "pg-upmap-items", pg, str(moved), str(idle)).returncode == 0
    cluster.wait(lambda: (sets := cluster.mon("pg map", pgid=pg))["up"] != sets["acting"] == before)
    done = pool_command(cluster, "check")
    assert done.returncode == 1
    assert "rack0 would make 1 of 1 placement groups unreadable once their data" in done.stdout
    warnings(cluster, "BLRC_PLACEMENT")

    follow_advice(cluster, done.stdout)
    warnings(cluster)
    cluster.mon("osd unset", key="nobackfill")
    for option in short_log:
        cluster.mon("config rm", who="osd", name=option)
