"""The Ceph archive, put by the guide's lines into an image that lacks its libraries."""

import os
import re
from pathlib import Path

import pytest
from cluster import stock_folder, started
from pools import assert_intact, create_pool, fill, pool_command

from outside import PACKAGES, SOURCE, VERSION, assert_bundled, make_bare, only, run

PREFIX = Path("/usr/local/any prefix")


@pytest.fixture(scope="module", autouse=True)
def image():
    make_bare("libhwy.so.1", "libisal.so.2", "libgf_complete.so.1")  # Ceph may need libxxhash
    for name in [name for name in os.environ if name.startswith("CEPH_")]:
        del os.environ[name]
    [script] = re.findall(r"^RUN ((?:.*\\\n)*.*)", (SOURCE / "docs/ceph.md").read_text(), re.M)
    PREFIX.mkdir()
    run("tar", "-xf", only(PACKAGES, "ceph-blrc_*.tar.gz"), "-C", PREFIX)
    assert "fits" in run("sh", "-c", script.replace("/opt/blrc", f"'{PREFIX}'"))


def test_it_makes_checks_watches_and_repairs_a_pool(monkeypatch):
    monkeypatch.setenv("BLRC_CEPH_POOL", f"{PREFIX}/bin/blrc-ceph-pool")
    with started(stock_folder("erasure_code_dir"), 6) as cluster, \
            cluster.manager(Path("/usr/share/ceph/mgr/blrc")):
        cluster.build_root("site", {f"rack{at}": [at, at + 3] for at in range(3)})
        pool = fill(create_pool(cluster, "archive", [
            "k=3", "m=3", "zones=3", "crush-root=site", "crush-failure-domain=osd",
            "--io-during-outage"], 1))
        said = pool_command(cluster, "check").stdout
        assert "of all sets of 3 failures" in said
        assert f"\nrunning blrc {VERSION}: mon.a mgr.a osd.0-5\n" in said

        pool.set("min_size", 3)
        cluster.wait(lambda: pool.get("min_size") == 4)

        first, second = pool.osds()[:2]
        cluster.kill([first])
        cluster.replace_disk(first)
        pool.wait_until("clean")
        cluster.kill([second])
        assert_intact(pool)


def test_it_brings_its_libraries_with_their_licences():
    plugin = only(PREFIX, "lib/*/ceph/erasure-code/libec_blrc.so")
    assert_bundled(plugin.with_name("blrc.libs"), plugin, only(PREFIX, "lib/*/libblrc.so.1"))
