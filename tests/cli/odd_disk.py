"""odd_disk.py HABIT BACKING MOUNT: a FUSE file system that passes calls on, with one bad habit."""

import errno
import itertools
import os
import sys

from fusepy import FUSE, FuseOSError, Operations

HABIT, BACKING, MOUNT = sys.argv[1:]
NUMBERS = {"zero": itertools.repeat(0), "equal": itertools.repeat(7),
           "changing": itertools.count(2)}


class OddDisk(Operations):
    written = set()
    chmod, mkdir, rmdir, unlink = map(staticmethod, (os.chmod, os.mkdir, os.rmdir, os.unlink))

    def __call__(self, operation, path, *rest):
        return super().__call__(operation, BACKING + path, *rest)

    def getattr(self, path, handle=None):
        status = os.lstat(path)
        found = {key: getattr(status, key) for key in (
            "st_mode", "st_nlink", "st_uid", "st_gid", "st_size", "st_mtime", "st_ino")}
        if HABIT in NUMBERS:
            found["st_ino"] = next(NUMBERS[HABIT])
        if HABIT == "short" and os.path.isfile(path):
            found["st_size"] += 100
        return found

    def readdir(self, path, handle):
        return [(name, {"st_ino": 1}, 0) for name in os.listdir(path)]

    def chown(self, path, user, group):
        pass

    def rename(self, old, new):
        os.rename(old, BACKING + new)

    def open(self, path, flags):
        return os.open(path, flags)

    def create(self, path, mode):
        return os.open(path, os.O_WRONLY | os.O_CREAT, mode)

    def read(self, path, size, offset, handle):
        return os.pread(handle, size, offset)

    def write(self, path, data, offset, handle):
        if HABIT != "close":
            return os.pwrite(handle, data, offset)
        self.written.add(handle)
        os.ftruncate(handle, offset + len(data))
        return len(data)

    def flush(self, path, handle):
        if handle in self.written:
            self.written.remove(handle)
            raise FuseOSError(errno.ENOSPC)

    def release(self, path, handle):
        os.close(handle)

    def fsyncdir(self, path, data_only, handle):
        if HABIT == "fsync":
            raise FuseOSError(errno.ENOTSUP)


FUSE(OddDisk(), MOUNT, foreground=True, nothreads=True, use_ino=True, attr_timeout=0,
     entry_timeout=0, kernel_cache=HABIT == "cache", direct_io=HABIT == "short")
