"""A builder or a ring on disk, read and written as swift-ring-builder does."""

import codecs
import contextlib
import filecmp
import functools
import itertools
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from swift.common.ring import RingBuilder, RingData
from swift.common.ring.composite_builder import CompositeRingBuilder

from .._host.private import table_of
from . import Refusal

Writer = Callable[[str], object]

_NARROW_IDS = 65535  # those that ring format 1 can hold


def is_ring(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(2) == b"\x1f\x8b"  # gzip


def load_ring(path: Path) -> Any:
    try:
        return RingData.load(str(path))
    except Exception as error:
        raise Refusal(f"{path} is no ring that this Swift can read: {error!r}") from None


def load_builder(path: Path) -> Any:
    try:
        builder = RingBuilder.load(str(path))
    except Exception as error:
        raise Refusal(f"{path} is no builder that this Swift can read: {error!r}") from None
    if len(builder.devs) > _NARROW_IDS and not hasattr(builder, "dev_id_bytes"):
        raise Refusal(f"{path} has device ids above {_NARROW_IDS - 1:,}, which this Swift cannot "
                      "put in a ring")
    return builder


def is_composite(path: Path) -> bool:
    """A composite is JSON, where a builder is a pickle."""
    contents = path.read_bytes()
    if contents.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise Refusal(f"{path} begins with a byte order mark, which Swift cannot read; save it as "
                      "UTF-8 without one")
    return contents.lstrip().startswith(b"{")


def load_composite(path: Path) -> tuple[Any, dict[Path, Any]]:
    """With its components' builders."""
    try:
        composite = CompositeRingBuilder.load(str(path))
        names, builders = composite.load_components()
    except Exception as error:
        raise Refusal(f"{path} is no composite that this Swift can read: {error!r}") from None
    return composite, dict(zip(map(Path, names), builders))


def save(writers: dict[Path, Writer]) -> list[Path]:
    """Replaces each file in one step, once all are written. backups/ gets the old and the new."""
    folders = dict.fromkeys(path.parent for path in writers)
    with contextlib.ExitStack() as stack:
        scratch = {folder: stack.enter_context(
            tempfile.TemporaryDirectory(prefix=".blrc-", dir=folder)) for folder in folders}
        staged = {path: Path(scratch[path.parent], path.name) for path in writers}
        for path, write in writers.items():
            write(str(staged[path]))
        for folder in folders:
            paths, backups = [path for path in writers if path.parent == folder], folder / "backups"
            backups.mkdir(exist_ok=True)
            _back_up([path for path in paths if path.exists() and not _has_backup(path, backups)],
                     backups)
            _back_up([staged[path] for path in paths], backups)
            _sync(backups)
            _sync(folder)
        for path in writers:
            _replace(staged[path], path)
    for folder in folders:
        _sync(folder)
    return list(writers)


def ring_writer(ring: Any, path: Path) -> Writer:
    """Newer Swifts have a second format, which wide ids need and the operator may have chosen."""
    version = 2 if table_of(ring)[0].itemsize > 2 else None
    with contextlib.suppress(Exception):  # it is missing or damaged, or this Swift has one format
        version = version or RingData.load(str(path), metadata_only=True).format_version
    return functools.partial(ring.save, **({"format_version": version} if version else {}))


def _has_backup(path: Path, backups: Path) -> bool:
    return any(backup.name.partition(".")[2] == path.name and filecmp.cmp(path, backup, False)
               for backup in sorted(backups.iterdir(), reverse=True))


def _back_up(paths: list[Path], backups: Path) -> None:
    """Under Swift's names, which count seconds, and never over another backup."""
    taken = {backup.name.partition(".")[0] for backup in backups.iterdir()}
    second = next(s for s in map(str, itertools.count(int(time.time()))) if s not in taken)
    for path in paths:
        _sync(Path(shutil.copy(path, backups / f"{second}.{path.name}")))


def _replace(new: Path, old: Path) -> None:
    if old.exists():
        shutil.copymode(old, new)
        if os.geteuid() == 0:
            os.chown(new, old.stat().st_uid, old.stat().st_gid)
    _sync(new)
    if old.is_symlink():  # its target may be on another file system
        old = old.resolve()
        new = Path(shutil.move(new, old.with_name(f".blrc-{old.name}")))
        _sync(new)
    new.replace(old)
    _sync(old.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
