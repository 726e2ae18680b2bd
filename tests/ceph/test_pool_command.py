"""blrc-ceph-pool in a real cluster."""

import os
import shutil

import pytest
from cluster import NOWHERE
from pools import (MIN_SIZE, SETTINGS, N, assert_intact, assert_nothing_called, create_pool, fill,
                   follow_advice, overwrite_profile, pool_command)


def test_create_sets_min_size(cluster, pool):
    created = create_pool(cluster, "fresh", SETTINGS, 1)
    assert (created.get("size"), created.get("min_size")) == (N, MIN_SIZE)
    cluster.remove_pool("fresh")


def test_create_again_changes_nothing(cluster):
    before = cluster.mon("osd dump")["pools"]
    done = pool_command(cluster, "create", "single", *SETTINGS)
    assert (done.returncode, done.stdout) == (0, "single: ok: k=4 m=8 d=6 groups=4 min_size=8\n")
    assert cluster.mon("osd dump")["pools"] == before


def test_create_needs_no_change_of_size(cluster):
    with cluster.monitor_option("osd_pool_default_flag_nosizechange", "true"):
        pool = create_pool(cluster, "fixed", SETTINGS, 1)
    assert pool.get("min_size") == MIN_SIZE and pool.get("nosizechange")
    cluster.remove_pool("fixed")


def test_create_names_an_osd_that_has_not_loaded_the_plugin(cluster):
    cluster.kill([9, 11])
    cluster.launch("osd.9", "--osd-erasure-code-plugins", "jerasure")
    cluster.wait(lambda: cluster.mon("osd dump")["osds"][9]["up"])
    done = pool_command(cluster, "create", "bare", *SETTINGS)
    assert done.returncode == 2 and "the plugin is not loaded in osd.9;" in done.stderr
    assert_nothing_called(cluster, "bare")

    cluster.kill([9])
    done = pool_command(cluster, "create", "bare", *SETTINGS, "--pg-num=1")
    assert "cannot ask osd.9, osd.11 for the plugin" in done.stderr and done.returncode == 0
    cluster.remove_pool("bare")


def test_a_small_stripe_unit_is_taken_and_overwrites_no_profile(cluster):
    def profiles():
        return {name: profile for name, profile in
                cluster.mon("osd dump")["erasure_code_profiles"].items() if "fine" in name}

    pool = fill(create_pool(cluster, "fine", [*SETTINGS, "stripe_unit=64"], 1))
    assert_intact(pool)
    cluster.remove_pool("fine")
    cluster.mon("osd crush rule rm", name="fine")
    before = profiles()
    assert before["fine"]["stripe_unit"] == "64"
    done = pool_command(cluster, "create", "fine", *SETTINGS, "stripe_unit=128")
    assert done.returncode == 2 and "a profile called fine exists, with other" in done.stderr
    create_pool(cluster, "fine", [*SETTINGS, "stripe_unit=64"], 1)
    assert profiles() == before
    cluster.remove_pool("fine")


def test_create_takes_the_strongest_code_that_reads_no_more_unless_d_is_given(cluster):
    for name, settings, d in ("open", [], 5), ("given", ["d=4"], 4):
        done = pool_command(cluster, "create", name, "k=8", "m=5", *settings,
                            "crush-failure-domain=osd", "--pg-num=1")
        assert f"{name}: ok: k=8 m=5 d={d}" in done.stdout, done.stderr
        cluster.remove_pool(name)


def test_numbers_that_are_not_finite_are_no_obstacle(cluster, tmp_path, monkeypatch):
    """Ceph 18 before 18.2.5 prints them so. In a string they are words."""
    edits = ('s/"pool_name":"single"/"score_acting":inf,"scores":[-nan, -inf],'
             '"pool_name":"\\\\":inf"/')
    shim = tmp_path / "ceph"
    shim.write_text(f"#!/bin/sh\n{shutil.which('ceph')} \"$@\" | sed '{edits}'\n")
    shim.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    done = pool_command(cluster, "check")
    assert done.returncode == 0 and '":inf: ok: k=4 m=8' in done.stdout, done.stderr


@pytest.mark.parametrize("arguments, cause", [
    (["single", "k=7", "m=9"], "pool single exists, with another profile"),
    (["bad", "plugin=isa", "k=4", "m=2"], "only pools with plugin=blrc"),
    (["bad", "k=4", "m=8", "group=4"], "unknown profile key 'group'"),
    (["bad", "k=27", "m=6", "d=4"], "add kernel-clients=none"),
    (["bad", "k=15", "m=6", "format=1"], "add d=5 for a new pool"),
    (["bad", "k=4", "m=8", "format=2"], "is stored in format=1"),
    (["bad", "k=4", "m=8", "crush-osds-per-failure-domain=2"], "create zones="),
    (["bad", "k=4", "m=8", "stripe_unit=100"], "does not match ec profile alignment"),
    (["bad", "k=4", "m=8", "crush-root=nowhere"], "nowhere does not exist"),
    (["bad", "k=10", "m=10", "d=6", "crush-failure-domain=osd"],
     "min_size 16, and its CRUSH rule can place only 14 of 20 chunks: it needs 20 osds under"),
    (["bad", "k=4", "m=8"], "can place only 0 of 12 chunks: it needs 12 hosts under default"),
    (["bad", *SETTINGS, "--pg-num=32768"], "exceeds"),
])
def test_a_failed_create_says_why_and_leaves_nothing(cluster, arguments, cause):
    done = pool_command(cluster, "create", *arguments)
    assert done.returncode == 2 and cause in done.stderr
    assert_nothing_called(cluster, "bad")


def test_check_finds_a_low_min_size_and_its_advice_works(cluster, mutable):
    mutable.set("min_size", 5)
    mutable.set("nosizechange", "true")
    done = pool_command(cluster, "check")
    assert done.returncode == 1
    assert "single: ok" in done.stdout and "mutable: UNSAFE: min_size is 5" in done.stdout
    follow_advice(cluster, done.stdout)
    assert pool_command(cluster, "check", "mutable").returncode == 0 and mutable.get("nosizechange")
    mutable.set("nosizechange", "false")


def test_check_finds_a_wrong_stripe_width(cluster):
    """It is what 4+4 would get if the monitor took the answer for min_size as k."""
    with cluster.monitor_option("osd_pool_erasure_code_stripe_unit", 6400):
        done = pool_command(cluster, "create", "skewed", "k=4", "m=4", "crush-failure-domain=osd",
                            "--pg-num=1")
    assert done.returncode == 1 and "UNSAFE: stripe_width is 25600" in done.stdout
    cluster.remove_pool("skewed")


@pytest.mark.parametrize("settings", [["plugin=blrc", "d=4"], ["plugin=jerasure"]])
def test_check_finds_an_overwritten_profile_and_its_advice_works(cluster, settings):
    before = cluster.mon("osd erasure-code-profile get", name="single")
    overwrite_profile(cluster, "single", *settings, *SETTINGS)
    done = pool_command(cluster, "check")
    assert done.returncode == 1 and "single: UNSAFE: its profile was overwritten" in done.stdout
    follow_advice(cluster, done.stdout)
    assert cluster.mon("osd erasure-code-profile get", name="single") == before
    assert pool_command(cluster, "check").returncode == 0


def test_ok_to_stop_approves_nothing_that_it_cannot_judge(cluster):
    for name, cause in ("rack9", "neither an OSD nor a CRUSH bucket"), ("0", "no manager"):
        done = pool_command(cluster, "ok-to-stop", name)
        assert (done.returncode, done.stdout) == (2, "") and cause in done.stderr


def test_check_refuses_a_pool_that_is_not_there(cluster):
    done = pool_command(cluster, "check", "absent")
    assert done.returncode == 2 and "pool absent does not exist" in done.stderr


@pytest.fixture
def annex(cluster):
    """Another CRUSH root with 6 hosts, each holding one of the OSDs; and an empty host."""
    cluster.mon("osd crush add-bucket", name="annex", type="root")
    for osd in range(7):
        cluster.mon("osd crush add-bucket", name=f"host{osd}", type="host", args=["root=annex"])
    for osd in range(6):
        cluster.mon("osd crush add", id=osd, weight=1.0, args=[f"host=host{osd}"])


def test_check_counts_the_domains_that_can_take_a_chunk(cluster, annex):
    def check_without(osd):
        cluster.mon("osd crush rm", name=f"osd.{osd}", ancestor=f"host{osd}")
        return pool_command(cluster, "check", "small")

    done = pool_command(cluster, "create", "small", "k=2", "m=4", "crush-root=annex", "--pg-num=1")
    assert done.returncode == 0 and "degraded" not in done.stderr

    done = check_without(0)
    assert done.returncode == 0 and "small: ok" in done.stdout
    assert "stays degraded, since its CRUSH rule can place only 5 of 6 chunks" in done.stderr

    cluster.mon("osd out", ids=["1"])
    done = check_without(2)
    assert done.returncode == 1
    assert "small: UNUSABLE: min_size is 4, and its CRUSH rule can place only 3 of 6" in done.stdout
    assert "it needs 6 hosts under annex" in done.stdout
    placed = cluster.mon("osd map", pool="small", object="any")["up"]
    assert sorted(placed)[:4] == [3, 4, 5, NOWHERE]
    cluster.remove_pool("small")
