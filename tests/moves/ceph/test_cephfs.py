"""Files into a CephFS data pool and out. libcephfs makes the calls of setfattr, cp, rm and mv."""

import cephfs
import pytest
from places import names, stored_bytes
from tree import FILES, read, write

SIZE = sum(map(len, FILES.values()))


def pool_of(fs, path):
    return fs.getxattr(path, "ceph.file.layout.pool").decode()


def make_directory(fs, path, pool):
    fs.mkdir(path, 0o755)
    fs.setxattr(path, "ceph.dir.layout.pool", pool.name.encode(), 0)


def copy(tree, pool):
    with tree.mounted() as fs:
        make_directory(fs, "/new", pool)
        for name in FILES:
            write(fs, f"/new/{name}", read(fs, f"/photos/{name}"))
            assert pool_of(fs, f"/new/{name}") == pool.name
            fs.unlink(f"/photos/{name}")
        fs.rmdir("/photos")
        fs.rename("/new", "/photos")


def wait_for_bytes(tree, pool, size):
    tree.cluster.wait(lambda: stored_bytes(pool) == size)


def test_neither_a_layout_nor_a_rename_moves_a_file(tree):
    with tree.mounted() as fs:
        make_directory(fs, "/other", tree.blrc)
        fs.rename("/photos/file1", "/other/file1")
        assert pool_of(fs, "/other/file1") == "cephfs_data"
        with pytest.raises(cephfs.ObjectNotEmpty):
            fs.setxattr("/other/file1", "ceph.file.layout.pool", b"files", 0)
        fs.rename("/other/file1", "/photos/file1")
        fs.rmdir("/other")
    assert (stored_bytes(tree.first), names(tree.blrc)) == (SIZE, set())


def test_a_copy_moves_files_in_and_out(tree):
    for source, target in (tree.first, tree.blrc), (tree.blrc, tree.first):
        copy(tree, target)
        wait_for_bytes(tree, source, 0)
        assert stored_bytes(target) == SIZE
        tree.assert_intact()
    tree.cluster.wait(lambda: not names(tree.blrc))


def test_a_snapshot_keeps_its_files_in_the_old_pool(tree):
    copy(tree, tree.blrc)
    with tree.mounted() as fs:
        fs.mkdir("/.snap/monday", 0o755)
    copy(tree, tree.first)
    with tree.mounted() as fs:
        for name, data in FILES.items():
            assert read(fs, f"/.snap/monday/photos/{name}") == data
            assert pool_of(fs, f"/.snap/monday/photos/{name}") == "files"
        assert names(tree.blrc)
        fs.rmdir("/.snap/monday")
    tree.cluster.wait(lambda: not names(tree.blrc))
    tree.assert_intact()


def test_the_empty_pool_can_be_removed_but_never_the_first(tree):
    done = tree.cluster.run("ceph", "fs", "rm_data_pool", "cephfs", "cephfs_data")
    assert done.returncode != 0 and "cannot remove default data pool" in done.stderr
    assert tree.cluster.shell("rados -p files ls --all") == ""
    tree.cluster.shell("ceph fs rm_data_pool cephfs files")
    assert [each["data_pools"] for each in tree.cluster.mon("fs ls")] == [["cephfs_data"]]
    tree.assert_intact()
