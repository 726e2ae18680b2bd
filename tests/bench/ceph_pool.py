"""What judging a pool of 4,096 placement groups costs: ceph_pool.py BUILD_DIR.

A real monitor keeps the maps. No OSD runs, so osdmaptool marks them up in a copy of the map.
"""

import os
import resource
import subprocess
import sys
import tempfile
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(SOURCE / "tests/ceph"), str(SOURCE / "plugin/ceph")]

PG_NUM = 4096
RACKS, HOSTS, DISKS = 3, 6, 6  # hosts in each rack, and disks in each host
CODES = ["k=16 m=8 d=6 groups=4", "k=40 m=20 d=6 groups=12"]


def check(conf, name):
    """What `blrc-ceph-pool check` does, but for that copy. Prints its cost."""
    from blrc.ceph import Ceph, locate
    from blrc.maps import Maps
    from blrc.verdict import judge

    ceph = Ceph(conf)
    with tempfile.TemporaryDirectory() as scratch:
        osdmap, crush = Path(scratch, "osdmap"), Path(scratch, "crush")
        ceph.run("osd", "getmap", "-o", str(osdmap))
        for words in ["--export-crush", crush], ["--mark-up-in", "--import-crush", crush]:
            subprocess.run(["osdmaptool", "--conf", conf, osdmap, *words], check=True,
                           capture_output=True)
        maps = Maps(ceph.query("osd", "dump"), ceph.query("osd", "crush", "dump"),
                    lambda pool: locate(osdmap.read_bytes(), pool), {})
        verdict = judge(maps, name, False)
    if any("are unreadable" in finding.text for finding in verdict.findings):
        sys.exit("the OSDs were not marked up")
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    print(f"{len(verdict.findings)} | {sum(use.ru_utime + use.ru_stime for use in usages):.1f} s | "
          f"{sum(use.ru_maxrss for use in usages) // 1024} MiB |")


def add_osds(cluster):
    def add(osd):
        host = osd // DISKS
        cluster.mon("osd new", uuid=str(uuid.uuid4()), id=osd)
        cluster.mon("osd crush add", id=osd, weight=1.0,
                    args=["root=default", f"rack=rack{host // HOSTS}", f"host=host{host}"])

    osds = range(RACKS * HOSTS * DISKS)
    cluster.mon("osd setmaxosd", newmax=len(osds))
    with ThreadPoolExecutor(32) as threads:  # so that the monitor commits many at once
        list(threads.map(add, osds))
    cluster.mon("osd in", ids=[str(osd) for osd in osds])


def main(build):
    from cluster import Cluster, link_plugins

    os.environ["LD_LIBRARY_PATH"] = str(build / "src/libblrc")
    print("| Code | Findings | CPU | Memory |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="ceph") as scratch:
        plugins = link_plugins(Path(scratch), build / "plugin/ceph/libec_blrc.so")
        cluster = Cluster(Path(scratch), plugins)
        try:
            cluster.start()
            add_osds(cluster)
            cluster.mon("config set", who="global", name="mon_max_pg_per_osd", value="100000")
            for number, code in enumerate(CODES):
                done = cluster.run(SOURCE / "plugin/ceph/blrc_ceph_pool.py", "create",
                                   f"pool{number}", *code.split(), f"zones={RACKS}",
                                   "crush-failure-domain=osd", "kernel-clients=none",
                                   f"--pg-num={PG_NUM}")
                if done.returncode != 1:  # for its OSDs are down
                    sys.exit(done.stdout + done.stderr)
                print(f"| {code} | ", end="", flush=True)
                subprocess.run([sys.executable, "-B", __file__, cluster.conf, f"pool{number}"],
                               check=True)
        finally:
            cluster.stop()


if __name__ == "__main__":
    if len(sys.argv) == 2:
        main(Path(sys.argv[1]).resolve())
    else:
        check(*sys.argv[1:])
