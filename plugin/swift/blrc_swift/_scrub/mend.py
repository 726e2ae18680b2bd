"""Puts a right archive in the place of a wrong one, which goes to quarantine."""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from swift.common.utils import fsync_dir, renamer
from swift.obj.diskfile import get_data_dir, get_tmp_dir, read_metadata, write_metadata

from .client import Archive

_AT_FDCWD, _RENAME_EXCHANGE = -100, 2
_LIBC = ctypes.CDLL(None, use_errno=True)


def exchange(one: str | Path, other: str | Path) -> None:
    """Swaps two files in one step. Unlike a rename, it fails if either has gone."""
    if _LIBC.renameat2(_AT_FDCWD, os.fsencode(one), _AT_FDCWD, os.fsencode(other),
                       _RENAME_EXCHANGE):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(other))


@contextlib.contextmanager
def new_file(archive: Archive) -> Iterator[IO[bytes]]:
    """In the folder from which Swift removes what a crash has left."""
    folder = archive.device / get_tmp_dir(archive.policy)
    folder.mkdir(exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        try:
            yield file
        finally:
            Path(file.name).unlink(missing_ok=True)


def replace(archive: Archive, wrong: IO[bytes], right: IO[bytes]) -> Path:
    """Returns where the wrong one is kept. Raises FileNotFoundError if it had left its place."""
    size, md5 = right.tell(), hashlib.md5(usedforsecurity=False)
    right.seek(0)
    while chunk := right.read(archive.policy.fragment_size):
        md5.update(chunk)
    write_metadata(right.fileno(), {**read_metadata(wrong.fileno()), "ETag": md5.hexdigest(),
                                    "Content-Length": str(size)})
    status = os.fstat(wrong.fileno())
    os.fchmod(right.fileno(), status.st_mode)
    os.fsync(right.fileno())

    if not os.path.samestat(status, archive.path.stat()):
        raise FileNotFoundError(f"{archive.path} is another file by now")
    exchange(right.name, archive.path)
    if not os.path.samestat(status, os.stat(right.name)):  # within the last microseconds
        exchange(right.name, archive.path)
        raise FileNotFoundError(f"{archive.path} is another file by now")
    folder = archive.path.parent
    fsync_dir(str(folder))
    target: Path = (archive.device / "quarantined" / get_data_dir(archive.policy)
                    / f"{folder.name}-{uuid.uuid4().hex}" / archive.path.name)
    renamer(right.name, str(target), fsync=False)
    return target
