"""One build of the plugin in a cluster that is halfway through an upgrade."""

import os
import re
import signal
import subprocess
from pathlib import Path
from unittest import mock

import pytest
from cluster import VERSION, free_port, listening, started
from other_cephs import (install_point_release, plugins_with, point_release, with_answers_exchanged,
                         with_calls_reordered)
from pools import OBJECTS, assert_intact, create_pool, fill, pool_command

OURS = Path(os.environ["BLRC_CEPH_PLUGIN"])
BLRC = re.search(rb"version_([\d.]+)\0", OURS.read_bytes())[1].decode()
OTHER_BLRC = "9" + BLRC[1:]
OSDS = 6


@pytest.fixture(scope="module")
def cluster(plugins):
    with started(plugins, OSDS) as cluster:
        yield cluster


def restart_monitor(cluster):
    cluster.end("mon.a")
    cluster.launch("mon.a")
    cluster.wait(lambda: listening(cluster.port))


def restart_osds(cluster, osds):
    cluster.kill(osds)
    cluster.revive()


@pytest.fixture(scope="module")
def pool(cluster):
    """Filled before the upgrade, which takes the monitor and two OSDs to two other versions."""
    pool = fill(create_pool(cluster, "before", ["k=2", "m=4", "crush-failure-domain=osd"], 4))
    ours = OURS.read_bytes()
    with mock.patch.dict(os.environ,
                         install_point_release(cluster.root / "one", point_release(1), ours)):
        restart_monitor(cluster)
    ours = ours.replace(f"version_{BLRC}".encode(), f"version_{OTHER_BLRC}".encode())
    with mock.patch.dict(os.environ,
                         install_point_release(cluster.root / "two", point_release(2), ours)):
        restart_osds(cluster, [2, 3])
    return pool


def test_daemons_of_three_point_releases_share_a_pool(cluster, pool):
    versions = cluster.mon("versions")
    assert {kind: {banner.split()[2]: count for banner, count in versions[kind].items()}
            for kind in ("mon", "osd")} == {"mon": {point_release(1): 1},
                                            "osd": {VERSION: 4, point_release(2): 2}}
    after = fill(create_pool(cluster, "after", ["k=3", "m=3", "crush-failure-domain=osd"], 4))
    assert after.get("min_size") == 5
    assert {2, 3} & {each.primary(pg) for each in (pool, after) for pg in each.pgs}
    cluster.kill([0])
    cluster.replace_disk(0)
    for each in pool, after:
        each.wait_until("clean")
    cluster.kill([1])
    assert_intact(pool, after)
    after.write("late", OBJECTS["object100000"])
    cluster.revive()


def versions_shown(cluster):
    done = pool_command(cluster, "check")
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(re.findall(r"^(.*): ((?:mon|mgr|osd)\..*)", done.stdout, re.M))


def test_check_shows_each_daemons_version_of_blrc(cluster, pool):
    assert versions_shown(cluster) == {f"running blrc {BLRC}": "mon.a osd.0-1 osd.4-5",
                                       f"running blrc {OTHER_BLRC}": "osd.2-3"}
    module = pool_command(cluster, "--version").stdout.split()[1]
    with cluster.manager(Path(os.environ["BLRC_CEPH_MODULE"])):
        cluster.launch("mgr.b")
        cluster.wait(lambda: cluster.mon("mgr dump")["standbys"])
        assert "mgr.a mgr.b" in versions_shown(cluster)[f"running blrc {module}"]
        cluster.end("mgr.b")


def test_check_probes_this_hosts_ceph(cluster, pool, tmp_path, monkeypatch):
    plugins = plugins_with(tmp_path / "plugins", with_answers_exchanged())
    monkeypatch.setenv("CEPH_ARGS", f"--erasure-code-dir={plugins}")
    done = pool_command(cluster, "check", "before")
    assert done.returncode == 1 and "before: ok" in done.stdout
    assert "UNSAFE: the plugin does not fit this host's Ceph: Ceph counts its" in done.stdout


@pytest.mark.parametrize("name", ["mon.a", "osd.5"])
def test_a_daemon_whose_interface_does_not_fit_says_why_and_does_not_start(cluster, tmp_path, name):
    plugins = plugins_with(tmp_path / "plugins", with_calls_reordered(), OURS)
    kind, identity = name.split(".")
    cluster.end(name)
    done = subprocess.run([f"ceph-{kind}", "--conf", cluster.conf, "--id", identity, "-f",
                           f"--erasure-code-dir={plugins}", "--osd-erasure-code-plugins=blrc"],
                          text=True, capture_output=True, timeout=120)
    cluster.launch(name)
    assert done.returncode == 1
    assert "call 5 of Ceph's own plugin is get_data_chunk_count()" in done.stderr
    cluster.wait(lambda: listening(cluster.port))


def test_only_osds_preload_what_the_configuration_database_lists(cluster):
    cluster.start_afresh(OSDS)
    cluster.mon("config set", who="global", name="osd_erasure_code_plugins", value="blrc")
    cluster.conf.write_text(re.sub("osd_erasure_code_plugins.*", "", cluster.conf.read_text()))
    restart_monitor(cluster)
    restart_osds(cluster, [2, 3])
    shown = versions_shown(cluster)
    assert shown["running no blrc, or one before 1.2.0"] == "mon.a"
    assert "osd.0-5" in shown[f"running blrc {BLRC}"]


def quorum(cluster):
    return cluster.mon("quorum_status")["quorum_names"]


def add_monitors(cluster, names):
    """With Ceph's own lease, by which the others notice that one has died."""
    with cluster.conf.open("a") as conf:
        conf.write("[mon]\nmon_lease = 5\n")
        conf.writelines(f"[mon.{name}]\npublic_addr = v2:127.0.0.1:{free_port()}\n"
                        for name in names)
    restart_monitor(cluster)
    for name in names:
        cluster.shell(f"ceph mon getmap -o monmap; ceph-mon --id {name} --mkfs --monmap monmap")
        cluster.launch(f"mon.{name}")
        cluster.wait(lambda: name in quorum(cluster))


@pytest.mark.release
def test_check_does_not_wait_for_ever_for_a_daemon(cluster):
    add_monitors(cluster, "bc")
    cluster.end("mon.b")
    cluster.wait(lambda: "b" not in quorum(cluster))  # the others may not answer while they elect
    cluster.daemons["osd.4"].send_signal(signal.SIGSTOP)  # so that it stays up
    shown = versions_shown(cluster)
    assert shown["no answer"] == "mon.b osd.4" and "osd.5" in shown[f"running blrc {BLRC}"]
