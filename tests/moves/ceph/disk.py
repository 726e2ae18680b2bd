"""An RBD image with a snapshot and a clone, and a blrc pool to which its data can go."""

from random import Random

import rbd
from places import blrc_pool, replicated_pool

OBJECT = 1 << 20
SIZE = 8 * OBJECT


class Disk:
    def __init__(self, cluster):
        self.cluster = cluster
        self.random = Random(2)
        self.home = replicated_pool(cluster, "vms")
        self.blrc = blrc_pool(cluster, "blocks")
        self.blrc.allow_overwrites()
        cluster.shell("""
            ceph osd pool application enable blocks rbd
            rbd pool init vms
            rbd create vms/disk --size 8M --object-size 1M
            rbd image-meta set vms/disk colour blue""")
        self.data = bytearray(SIZE)
        self.write(0, 2 * OBJECT + 5)
        self.write(6 * OBJECT, 1000)
        cluster.shell("""
            rbd snap create vms/disk@monday
            rbd snap protect vms/disk@monday
            rbd clone vms/disk@monday vms/clone""")
        self.monday = bytes(self.data)
        self.write(OBJECT - 7, 10_000)

    def open(self, name="disk", **options):
        return rbd.Image(self.home.io, name, **options)

    def write(self, offset, size):
        patch = self.random.randbytes(size)
        self.data[offset:offset + size] = patch
        with self.open() as image:
            image.write(patch, offset)

    def assert_intact(self):
        with self.open() as image:
            assert image.read(0, SIZE) == self.data
            assert dict(image.metadata_list()) == {"colour": "blue"}
            assert [each["name"] for each in image.list_snaps()] == ["monday"]
            assert image.is_protected_snap("monday")
        with self.open(snapshot="monday") as image:
            assert image.read(0, SIZE) == self.monday
        with self.open("clone") as image:
            assert image.read(0, SIZE) == self.monday
            assert image.parent_info() == ("vms", "disk", "monday")
