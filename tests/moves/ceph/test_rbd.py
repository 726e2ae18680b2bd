"""`rbd migration` of an image's data to a blrc pool and back."""

import time

from disk import OBJECT
from places import names


def blocks(pool):
    """The numbers of the images' objects in a pool."""
    return sorted(int(name.rpartition(".")[2], 16)
                  for name in names(pool) if name.startswith("rbd_data."))


def identity(disk):
    with disk.open() as image:
        [snapshot] = image.list_snaps()
        return image.id(), image.create_timestamp(), image.get_snap_timestamp(snapshot["id"])


def migrate(disk, source, target):
    cluster, before = disk.cluster, identity(disk)
    assert (blocks(source), blocks(target)) == ([0, 1, 2, 6], [])
    time.sleep(1)  # the times are in whole seconds
    cluster.shell(f"rbd migration prepare vms/disk vms/disk --data-pool {target.name}")
    disk.write(2 * OBJECT + 3, 5000)  # clients may return now
    disk.assert_intact()
    cluster.shell("rbd migration execute vms/disk")
    refused = cluster.run("rbd", "migration", "commit", "vms/disk")
    assert refused.returncode != 0 and "the image has a descendant" in refused.stderr
    cluster.shell("rbd migration commit vms/disk --force")

    cluster.wait(lambda: not blocks(source))  # the OSDs trim snapshots in the background
    assert blocks(target) == [0, 1, 2, 6]
    disk.assert_intact()
    assert [old != new for old, new in zip(before, identity(disk))] == [True] * 3


def test_an_image_in_use_is_refused(disk):
    with disk.open():
        done = disk.cluster.run("rbd", "migration", "prepare", "vms/disk", "vms/disk",
                                "--data-pool", "blocks")
    assert done.returncode != 0 and "image has watchers" in done.stderr
    disk.assert_intact()


def test_an_image_moves_in_and_out_with_its_snapshot_clone_and_holes(disk):
    migrate(disk, disk.home, disk.blrc)
    migrate(disk, disk.blrc, disk.home)
    assert disk.cluster.shell("rados -p blocks ls --all").split() == ["rbd_info"]


def test_a_clone_moves_by_itself_and_needs_no_force(disk):
    with disk.open("clone") as image:
        image.write(disk.monday[:10], 0)  # so that it has an object of its own
    for target in disk.blrc, disk.home:
        disk.cluster.shell(f"""
            rbd migration prepare vms/clone vms/clone --data-pool {target.name}
            rbd migration execute vms/clone
            rbd migration commit vms/clone""")
        disk.cluster.wait(lambda: blocks(disk.blrc) == [0] * (target is disk.blrc))
        disk.assert_intact()
