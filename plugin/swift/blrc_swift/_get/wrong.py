"""What a GET does about the wrong archives that it meets."""

from __future__ import annotations

import contextlib
from typing import Any

from eventlet import Timeout, spawn_n
from swift.common.storage_policy import get_policy_string
from swift.common.utils import hash_path, quote, storage_directory

from .._native import examine
from .._nodes import Node, name_of
from .._scrub import verb
from .._stripe import Piece, is_right
from .stream import Stream


class WrongArchives:
    """Counts an object's wrong fragments. It logs each of their archives once, and marks it."""

    def __init__(self, app: Any, policy: Any, partition: int, path: str) -> None:
        self._app = app
        self._policy = policy
        self._partition = partition
        self._path = path.lstrip("/")
        self._logged: set[tuple[int, int]] = set()  # (device, fragment index)

    def among(self, pieces: list[Piece], right: list[bytes], stream: Stream,
              offset: int) -> list[Piece]:
        """Reports and returns the pieces that differ from the `right` fragments."""
        header = examine(right[0])
        wrong = [piece for piece in pieces if not is_right(piece, header, right)]
        folder = storage_directory(get_policy_string("objects", self._policy), self._partition,
                                   hash_path(*self._path.split("/", 2)))
        version = verb.Version(self._policy, self._partition, "/" + self._path, stream.version,
                               stream.etag or "")
        for node, index, _ in wrong:
            self._app.logger.increment("binary_lrc.fragments.wrong")
            if (node["id"], index) not in self._logged:
                self._logged.add((node["id"], index))
                self._app.logger.error(
                    "Wrong binary_lrc fragment %d of %s at offset %#x: quarantine %s on %s",
                    index, quote(self._path), offset, folder, name_of(node))
                spawn_n(self._mark, node, version, index)
        return wrong

    def _mark(self, node: Node, version: verb.Version, index: int) -> None:
        """A mark is only a hint, so the GET neither waits for it nor minds its failure."""
        with contextlib.suppress(Exception, Timeout), Timeout(self._app.node_timeout):
            connection = verb.send(node["ip"], node["port"], node["device"], "mark", version, index)
            with contextlib.closing(connection):
                connection.getresponse().close()
