"""What the auditor calls: it has stripes surveyed and suspects tried, and acts on the answers."""

from __future__ import annotations

import contextlib
from typing import Any

from swift.common.utils import EventletRateLimiter, quote
from swift.obj.diskfile import extract_policy

from .._driver import codec_of
from .._nodes import Node, name_of
from . import mark, mend
from .client import Archive, Client
from .survey import stripes_led_by, survey
from .tally import Tally
from .trial import Undecided, is_sound


class Scrub:
    def __init__(self, conf: dict[str, str], logger: Any) -> None:
        self._swift_dir = conf.get("swift_dir", "/etc/swift")
        self._logger = logger
        self._client = Client(conf, logger)
        self._tally = Tally(conf, logger)
        self._limiter = EventletRateLimiter(float(conf.get("bytes_per_second", 10_000_000)))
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
        for nodes in stripes_led_by(self._client, archive):
            self._lead(archive, nodes)
        if mark.is_marked(data_file_path):
            with contextlib.suppress(FileNotFoundError):  # it was overwritten, or has moved
                self._try(archive)

    def end(self, **_: Any) -> None:
        self._tally.write()

    def _lead(self, archive: Archive, nodes: list[Node]) -> None:
        checked, suspects, rivals, inexplicable = survey(self._client, archive, nodes)
        self._client.tell("mark", archive, suspects)
        name = quote(archive.name)
        if inexplicable:
            self._logger.error("Wrong binary_lrc archives of %s, too many to say which", name)
        for node in [] if inexplicable else suspects:
            self._logger.error("Wrong binary_lrc archive %d of %s on %s", archive.index_at(node),
                               name, name_of(node))
        for node in rivals:
            self._logger.error("The binary_lrc archive %d of %s on %s is of another PUT with the "
                               "same timestamp", archive.index_at(node), name, name_of(node))
        self._tally.add(archive.device.name, checked=checked, unchecked=len(nodes) - checked,
                        wrong=(1 if inexplicable else len(suspects)) + len(rivals))

    def _try(self, archive: Archive) -> None:
        with open(archive.path, "rb") as file, mend.new_file(archive) as right:
            try:
                sound = is_sound(self._client, archive, file, right, self._limiter)
            except Undecided as why:
                self._logger.warning("Keeping the binary_lrc suspect %s: %s", archive.path, why)
                self._tally.add(archive.device.name, unchecked=1)
                return
            if sound:
                mark.unmark(file.fileno())
                return
            kept = mend.replace(archive, file, right)
        self._logger.error("Mended the wrong binary_lrc archive %s, and kept it as %s",
                           archive.path, kept)
        self._tally.add(archive.device.name, quarantined=1)
