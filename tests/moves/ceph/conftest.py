import os
import shutil
import tempfile
from pathlib import Path

import pytest

pytest.register_assert_rewrite("bucket", "disk", "tree")
from bucket import Bucket  # noqa: E402
from cluster import Cluster, stock_folder  # noqa: E402
from disk import Disk  # noqa: E402
from tree import Tree  # noqa: E402

pytest_plugins = ["environment"]

SETTINGS = """
[global]
osd_pool_default_size = 2
osd_pool_default_pg_num = 1
osd_pool_default_pgp_num = 1

[osd]
osd_class_dir = {classes}
osd_snap_trim_sleep_hdd = 0

[mds]
mds_data = {root}
mds_tick_interval = 1

[client]
# The gateway's default needs authentication.
ms_mon_client_mode = crc
rgw_data = {root}
rgw_crypt_require_ssl = false
rgw_thread_pool_size = 8
rgw_num_control_oids = 1
rgw_override_bucket_index_max_shards = 1
rgw_gc_max_objs = 1
rgw_lc_max_objs = 1
rgw_lc_max_worker = 1
rgw_lc_max_wp_worker = 1
rgw_enable_lc_threads = false
# Otherwise a rule passes over what was written since midnight.
rgw_lc_debug_interval = 60
"""


@pytest.fixture(scope="session")
def cluster(plugins):
    root = Path(tempfile.mkdtemp(prefix="ceph"))
    classes = stock_folder("osd_class_dir")
    cluster = Cluster(root, plugins, SETTINGS.format(root=root, classes=classes))
    try:
        cluster.start()
        cluster.add_osds(6)
        with cluster.manager(Path(os.environ["BLRC_CEPH_MODULE"])):
            cluster.shell("ceph mgr module enable blrc")
            yield cluster
            cluster.assert_no_crash()
    finally:
        cluster.stop()
        shutil.rmtree(root)


@pytest.fixture(scope="session")
def bucket(cluster):
    return Bucket(cluster)


@pytest.fixture(scope="session")
def disk(cluster):
    return Disk(cluster)


@pytest.fixture(scope="session")
def tree(cluster):
    return Tree(cluster)
