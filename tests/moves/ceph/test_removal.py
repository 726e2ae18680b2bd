"""Taking the plugin out of the cluster, once the other tests have moved their data out."""

import json
import re
from pathlib import Path

from cluster import listening, stock_folder
from pools import pool_command

REMOVE_POOL = """
ceph osd pool rm {0} {0} --yes-i-really-really-mean-it
ceph osd crush rule rm {0}
ceph osd erasure-code-profile rm {0}
"""
REMOVE_MODULE = """
ceph mgr module disable blrc
ceph config rm mgr mgr/blrc/io_during_outage
ceph config rm mgr mgr/blrc/profiles
"""
STOCK = "jerasure lrc isa"
LATE = 5  # an OSD that is down while the pools go


def removing(cluster):
    """How many placement groups each OSD has yet to delete."""
    text = cluster.shell("ceph tell 'osd.*' perf dump osd numpg_removing")
    counts = [int(count) for count in re.findall(r'"numpg_removing": (\d+)', text)]
    assert len(counts) == cluster.osd_count
    return counts


def mentions(cluster):
    """The cluster's maps and settings that name blrc."""
    found = {command: cluster.mon(command) for command in ("osd dump", "config dump")}
    found["modules"] = cluster.mon("mgr dump")["modules"]
    return {name for name, value in found.items() if "blrc" in json.dumps(value)}


def has_plugin(daemon):
    return "libec_blrc" in Path(f"/proc/{daemon.pid}/maps").read_text()


def assert_late_osd_needs_the_plugin(cluster, scratch):
    """It aborts, since it opens a deleted pool's placement groups in order to delete them."""
    for library in (f"libec_{name}.so" for name in STOCK.split()):
        (scratch / library).symlink_to(stock_folder("erasure_code_dir") / library)
    output = cluster.shell(f"""
        ulimit -c 0
        timeout 60 ceph-osd --id {LATE} -f --erasure-code-dir {scratch} --crash-dir {scratch} \
          --osd-erasure-code-plugins '{STOCK}' 2>&1 || echo status $?""")
    assert output.endswith("status 134\n") and "FAILED ceph_assert" in output, output[-2000:]


def test_every_daemon_restarts_without_the_plugin(cluster, plugins, bucket, disk, tree, tmp_path):
    ours = [each.blrc.name for each in (bucket, disk, tree)]
    cluster.shell("ceph config set mgr mgr/blrc/io_during_outage archive")
    assert mentions(cluster) == {"osd dump", "config dump", "modules"}
    assert re.findall(r"(\w+): ok", pool_command(cluster, "check").stdout) == ours
    assert has_plugin(cluster.daemons["mon.a"]) and has_plugin(cluster.daemons["osd.0"])

    cluster.kill([LATE])
    for pool in ours:
        cluster.shell(REMOVE_POOL.format(pool))
    cluster.shell(REMOVE_MODULE)
    assert not mentions(cluster)
    assert not set(ours) & set(cluster.mon("osd crush rule ls"))
    assert_late_osd_needs_the_plugin(cluster, tmp_path)
    cluster.revive()
    cluster.wait(lambda: not any(removing(cluster)))

    cluster.conf.write_text(cluster.conf.read_text().replace(f"{STOCK} blrc", STOCK))
    (plugins / "libec_blrc.so").unlink()
    (cluster.root / "modules/blrc").unlink()
    manager = cluster.mon("mgr dump")["active_gid"]
    for name in "client.rgw", "mds.a", "mgr.a":
        cluster.end(name)
    cluster.kill(cluster.running_osds())
    cluster.end("mon.a")

    cluster.launch("mon.a")
    cluster.wait(lambda: listening(cluster.port))
    cluster.launch("mgr.a")
    cluster.revive()
    tree.start_server()
    bucket.start_gateway()
    cluster.wait(lambda: (now := cluster.mon("mgr dump"))["available"]
                 and now["active_gid"] != manager)

    for each in bucket, disk, tree:
        each.assert_intact()
    assert len(cluster.daemons) == 10 and not any(map(has_plugin, cluster.daemons.values()))
    assert "blrc" not in json.dumps([cluster.mon("mgr dump")["available_modules"],
                                     cluster.mon("health", detail="detail")])
    done = cluster.run("ceph", "osd", "erasure-code-profile", "set", "again", "plugin=blrc", "k=3",
                       "m=3")
    assert done.returncode != 0 and "libec_blrc.so: cannot open" in done.stderr
