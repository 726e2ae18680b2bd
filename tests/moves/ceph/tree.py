"""A CephFS with a blrc pool as its second data pool, and a directory of files."""

import contextlib
from random import Random

import cephfs
from places import blrc_pool, replicated_pool

FILES = {f"file{size}": Random(size).randbytes(size) for size in [0, 1, 100_000, (4 << 20) + 1]}


class Tree:
    def __init__(self, cluster):
        self.cluster = cluster
        replicated_pool(cluster, "cephfs_metadata")
        self.first = replicated_pool(cluster, "cephfs_data")
        cluster.shell("ceph fs new cephfs cephfs_metadata cephfs_data")
        self.start_server()
        self.blrc = blrc_pool(cluster, "files")
        self.blrc.allow_overwrites()
        cluster.shell("ceph fs add_data_pool cephfs files")
        with self.mounted() as fs:
            fs.mkdir("/photos", 0o755)
            for name, data in FILES.items():
                write(fs, f"/photos/{name}", data)

    def _active(self):
        [system] = self.cluster.mon("fs dump")["filesystems"]
        return {each["gid"] for each in system["mdsmap"]["info"].values()
                if each["state"] == "up:active"}

    def start_server(self):
        dead = self._active()
        self.cluster.launch("mds.a")
        self.cluster.wait(lambda: self._active() - dead)

    @contextlib.contextmanager
    def mounted(self):
        """A new client, which has nothing in its cache and holds no file once it has gone."""
        fs = cephfs.LibCephFS(conffile=str(self.cluster.conf))
        try:
            fs.conf_set("client_permissions", "false")  # the root belongs to root
            fs.mount()
            yield fs
        finally:
            fs.shutdown()

    def assert_intact(self):
        with self.mounted() as fs:
            for name, data in FILES.items():
                assert read(fs, f"/photos/{name}") == data, name


def write(fs, path, data):
    file = fs.open(path, "w", 0o644)
    if data:  # libcephfs 16 aborts at an empty write
        assert fs.write(file, data, 0) == len(data)
    fs.fsync(file, False)
    fs.close(file)


def read(fs, path):
    file = fs.open(path, "r")
    data = fs.read(file, 0, 8 << 20)
    fs.close(file)
    return data
