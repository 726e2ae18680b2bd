"""Decodes a GET's segments, and turns to more nodes for one whose fragments do not agree."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Optional

from pyeclib.ec_iface import ECDriverError, ECOutOfMemory
from swift.common.utils import ContextPool

from .._native import Codec
from .._nodes import Node
from .._stripe import Piece, majority
from .stream import Stream
from .wrong import WrongArchives

# (node, a stream of the version, indexes not wanted, offset, size) -> a fragment that has its CRC.
Fetch = Callable[[Node, Stream, set[int], int, int], Optional[Piece]]


class Corrector:
    def __init__(self, codec: Codec, logger: Any, wrong: WrongArchives,
                 nodes: Callable[[], list[Node]], fetch: Fetch) -> None:
        self._codec = codec
        self._logger = logger
        self._wrong = wrong
        self._nodes = nodes
        self._fetch = fetch
        self._fruitless: set[int] = set()  # devices, which may be hung

    def decode(self, streams: list[Stream], fragments: list[bytes]) -> bytes:
        """The segment of the next fragment that each stream has delivered."""
        origins = [stream.origins.popleft() for stream in streams]
        try:
            return self._codec.decode(fragments)
        except ECOutOfMemory:
            raise
        except ECDriverError:  # the streams have checked the CRCs and the rank, so one is wrong
            pass
        offset = origins[0].offset
        delivered = [Piece(origin.node, origin.archive, fragment)
                     for origin, fragment in zip(origins, fragments)]
        held = list(delivered)
        try:
            segment = self._correct(streams[0], offset, held)
        except ECDriverError:
            self._logger.increment("binary_lrc.refused.get")
            raise
        wrong = self._wrong.among(held, self._codec.encode(segment), streams[0], offset)
        for stream, piece in zip(streams, delivered):
            if piece in wrong:
                stream.distrust(piece)
        return segment

    def _correct(self, stream: Stream, offset: int, held: list[Piece]) -> bytes:
        """Adds to `held` from all the other primaries, so that a wrong mate is named too."""
        everyone = self._nodes()
        passed_over = self._fruitless | {piece.node["id"] for piece in held}
        self._gather([node for node in everyone
                      if "index" in node and node["id"] not in passed_over], stream, offset, held)
        while True:
            try:
                return self._codec.decode(majority(held))
            except ECDriverError:
                # Handoffs may have more, and any node a second fragment.
                if not self._gather(everyone, stream, offset, held):
                    raise

    def _gather(self, nodes: list[Node], stream: Stream, offset: int, held: list[Piece]) -> bool:
        """Asks each node for a fragment that it has not given yet. Returns whether any had one."""
        count, size = len(held), len(held[0].fragment)
        with ContextPool(max(len(nodes), 1)) as pool:
            answers = [pool.spawn(
                self._fetch, node, stream,
                {piece.archive for piece in held if piece.node["id"] == node["id"]}, offset, size)
                for node in nodes]
            for node, answer in zip(nodes, answers):
                if (piece := answer.wait()) is not None:
                    held.append(piece)
                    self._fruitless.discard(node["id"])
                else:
                    self._fruitless.add(node["id"])
        return len(held) > count
