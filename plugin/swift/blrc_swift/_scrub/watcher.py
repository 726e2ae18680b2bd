"""What the auditor calls: it has stripes surveyed and suspects tried, and acts on the answers."""

from __future__ import annotations

import contextlib
import os
import uuid
from typing import Any

from swift.common.utils import quote, renamer
from swift.obj.diskfile import extract_policy, get_data_dir, invalidate_hash

from .._driver import codec_of
from .._nodes import Node, name_of
from . import mark
from .client import Archive, Client
from .survey import stripes_led_by, survey
from .tally import Tally
from .trial import Undecided, must_go


class Scrub:
    def __init__(self, conf: dict[str, str], logger: Any) -> None:
        self._swift_dir = conf.get("swift_dir", "/etc/swift")
        self._logger = logger
        self._client = Client(conf, logger)
        self._tally = Tally(conf, logger)
        self._active = False

    def start(self, audit_type: str, **_: Any) -> None:
        self._active = audit_type == "ALL"  # the ZBF auditor reads no data, and runs far more often

    def see_object(self, object_metadata: dict[str, str], data_file_path: str, **_: Any) -> None:
        policy = extract_policy(data_file_path)
        if not self._active or (codec := codec_of(policy)) is None:
            return
        policy.load_ring(self._swift_dir)
        archive = Archive(codec, policy, object_metadata, data_file_path)
        if not archive.fragment_sizes:
            return
        for nodes in stripes_led_by(archive):
            self._lead(archive, nodes)
        if mark.is_marked(data_file_path):
            with contextlib.suppress(FileNotFoundError):  # it was overwritten, or has moved
                self._try(archive)

    def end(self, **_: Any) -> None:
        self._tally.write()

    def _lead(self, archive: Archive, nodes: list[Node]) -> None:
        sound, suspects, inexplicable = survey(self._client, archive, nodes)
        self._client.tell("mark", archive, suspects)
        for node in suspects:
            self._logger.error("Wrong binary_lrc archive %d of %s on %s", archive.index_at(node),
                               quote(archive.name), name_of(node))
        if inexplicable:
            self._logger.error("Wrong binary_lrc archives of %s, too many to say which",
                               quote(archive.name))
        checked = sound + len(suspects)
        self._tally.add(archive.device.name, checked=checked, unchecked=len(nodes) - checked,
                        wrong=len(suspects) + inexplicable)

    def _try(self, archive: Archive) -> None:
        with open(archive.path, "rb") as file:
            try:
                wrong = must_go(self._client, archive, file)
            except Undecided as why:
                self._logger.warning("Keeping the binary_lrc suspect %s: %s", archive.path, why)
                self._tally.add(archive.device.name, unchecked=1)
                return
            if not os.path.samestat(os.fstat(file.fileno()), archive.path.stat()):
                return  # it was rebuilt meanwhile
            if wrong:
                self._quarantine(archive)
            else:
                mark.unmark(str(archive.path))

    def _quarantine(self, archive: Archive) -> None:
        """Moves the one file. Swift would move its folder, with any other index or version."""
        folder = archive.path.parent
        target = (archive.device / "quarantined" / get_data_dir(archive.policy)
                  / f"{folder.name}-{uuid.uuid4().hex}" / archive.path.name)
        # The reconstructor sees a loss only by this. Once in case of a crash, and once in case of a
        # hash that is taken in between.
        invalidate_hash(str(folder.parent))
        renamer(str(archive.path), str(target), fsync=False)
        invalidate_hash(str(folder.parent))
        self._logger.error("Quarantined wrong binary_lrc archive %s as %s", archive.path, target)
        self._tally.add(archive.device.name, quarantined=1)
