"""Asks the nodes of one GET: at its start, to replace a stream, and for spare fragments."""

from __future__ import annotations

import json
import traceback
from collections.abc import Callable, Iterator
from typing import Any

from eventlet.semaphore import Semaphore
from greenlet import GreenletExit
from swift.common.exceptions import ChunkReadError, ChunkReadTimeout, ShortReadError
from swift.common.swob import Request

from .._driver import is_damaged
from .._host.private import leave_breaks_to_us
from .._native import Codec
from .._nodes import Node, name_of
from .._stripe import Piece
from .correction import Corrector
from .selection import Selection
from .source import Source
from .stream import DamagedFragment, Progress, Stream, WrongFragment
from .wrong import WrongArchives

# Swift's request to an object server: (request, nodes, extra headers) -> (getter, parts).
Get = Callable[[Any, Iterator[Node], Callable[[], dict[str, str]]], tuple[Any, Any]]


class Download:
    def __init__(self, codec: Codec, policy: Any, controller: Any, node_iter: Any) -> None:
        self.progress = Progress()
        self._controller = controller
        self._codec = codec
        self._policy = policy
        self._node_iter = node_iter
        self._selection = Selection(codec, policy, controller.app, node_iter)
        self._spawn: Callable[[], None] | None = None
        self._unstarted = 0  # requests that we have spawned, and that have no node yet
        self._asked: dict[int, Node] = {}  # by device id
        self._awaited: dict[int, Node] = {}
        self._streams: list[Stream] = []
        # (device id, fragment index) -> the position at which that archive last let us down.
        self._broken: dict[tuple[int, int | None], int] = {}
        self._replacing = Semaphore()

    def ask_next_node(self, get: Get, req: Any, nodes: Iterator[Node],
                      headers: Callable[[], dict[str, str]]) -> tuple[Any, Stream | None]:
        """Stands for one of the GET's first requests, and prefers a node that can add rank."""
        # By the time of a replacement, `req` has the client's Range again, not the fragments'.
        self._get, self._environ, self._nodes = get, dict(req.environ), nodes
        self._unstarted = max(self._unstarted - 1, 0)
        # Swift allows a GET 2n requests. Spent on silence, they would be gone by the time that a
        # slow node tells of its second fragment, so this one goes on until it has an answer.
        while (node := self._next_node()) is not None:
            self._asked[node["id"]] = self._awaited[node["id"]] = node
            try:
                self._hedge()
                source = self._ask(node, req, headers)
            finally:
                del self._awaited[node["id"]]
            if source.getter.status is not None:
                self._streams.append(Stream(source, self._policy.fragment_size, self.progress,
                                            self._replace))
                return source.getter, self._streams[-1]
        self._node_iter.nodes_left = 0  # or, on a small ring, Swift keeps asking for more
        return get(req, iter(()), headers)

    def hedge_with(self, spawn: Callable[[], None] | None) -> None:
        """From now on, calls `spawn` for each request that Swift's count of extra ones lacks."""
        self._spawn = spawn
        self._hedge()

    def _hedge(self) -> None:
        if self._spawn is None:
            return
        wanted = self._selection.wanted(*self._held_and_awaited())
        # Swift's pool has n threads, one is its feeder's, and a full pool would block this one.
        room = self._policy.ec_n_unique_fragments - 1 - len(self._awaited)
        while self._unstarted < min(len(wanted), room):
            self._unstarted += 1
            self._spawn()

    def _held_and_awaited(self) -> tuple[set[int], set[int]]:
        awaited = map(self._index_of, self._awaited.values())
        return ({stream.index for stream in self._streams if stream.index is not None},
                {index for index in awaited if index is not None})

    def _next_node(self) -> Node | None:
        self._selection.put_best_first(*self._held_and_awaited())
        # A node that is asked twice at once gives the same fragment twice.
        return next((node for node in self._nodes if node["id"] not in self._awaited), None)

    def lacks_rank(self) -> bool:
        """Whether the nodes have offered fragments, and these do not decode."""
        held = self._held_and_awaited()[0]
        return bool(held) and self._codec.sources(held, range(self._codec.k)) is None

    def corrector(self, partition: int) -> Corrector:
        controller = self._controller
        path = f"{controller.account_name}/{controller.container_name}/{controller.object_name}"
        return Corrector(self._codec, controller.app.logger,
                         WrongArchives(controller.app, self._policy, partition, path),
                         lambda: self._candidates(set()), self._fetch)

    def close_unread(self) -> None:
        for stream in self._streams:
            if not stream.started:
                stream.close()

    def _report(self, source: Source, error: BaseException) -> None:
        """Logs a failure, and counts a broken connection towards its node's error limit."""
        self._controller.logger.warning(
            "Replacing binary_lrc fragment %s from %s: %r", source.index, name_of(source.node),
            error)
        if isinstance(error, DamagedFragment):
            self._controller.app.logger.increment("binary_lrc.fragments.damaged")
        if isinstance(error, (ChunkReadTimeout, ShortReadError)):
            self._controller.app.error_occurred(source.node, "Trying to read EC fragment")

    def _replace(self, stream: Stream, old: Source, error: BaseException,
                 byte_ranges: str | None) -> Source | None:
        """A source that stands in for `old` and keeps the streams independent, if there is one."""
        self._report(old, error)
        old.close()
        # A wrong fragment was an earlier one, so its archive remains a last resort for this one.
        self._broken[old.node["id"], old.index] = stream.position - isinstance(error, WrongFragment)
        # Streams run a few segments apart. Were one that is ahead replaced first, a laggard's
        # replacement would have to suit two different sets of peers, and there may be none.
        self.progress.wait_while(
            lambda: any(peer.position < stream.position for peer in stream.peers))
        with self._replacing:
            useless = self._determined_by({peer.index for peer in stream.peers})
            for node in self._candidates(useless):
                if self.progress.failed:
                    break
                source = self._find_on(node, stream, useless | self._broken_on(node, stream),
                                       byte_ranges)
                if source is not None:
                    stream.index = source.index
                    return source
        return None

    def _candidates(self, useless: set[int]) -> list[Node]:
        """Every node, since one that was passed over at the start may be needed now."""
        self._asked.update((node["id"], node) for node in self._nodes)
        suspects = {device for device, _ in self._broken}
        return sorted(self._asked.values(), key=lambda node: (
            node["id"] in suspects, self._index_of(node) in useless, "index" not in node))

    def _broken_on(self, node: Node, stream: Stream) -> set[int]:
        """An archive that broke at an earlier segment may serve this one."""
        return {index for (device, index), position in self._broken.items()
                if device == node["id"] and position == stream.position and index is not None}

    def _fetch(self, node: Node, stream: Stream, excluded: set[int], offset: int,
               size: int) -> Piece | None:
        """One fragment of the stream's version, if the node has one that passes its CRC."""
        last = offset + size - 1
        source = self._find_on(node, stream, excluded, f"bytes={offset}-{last}")
        if source is None or source.index is None:
            return None
        try:
            part = next(source.parts)
            if (part["start_byte"], part["end_byte"]) != (offset, last):
                raise ChunkReadError(f"bytes {offset}-{last} were not sent")
            fragment = b"".join(part["part_iter"])
            if len(fragment) != size or is_damaged(fragment):
                raise DamagedFragment(f"the fragment at offset {offset:#x} is damaged")
            return Piece(node, source.index, fragment)
        except (Exception, ChunkReadTimeout) as error:
            self._report(source, error)
            return None
        finally:
            source.close()

    def _find_on(self, node: Node, stream: Stream, excluded: set[int],
                 byte_ranges: str | None) -> Source | None:
        preferences = json.dumps([{"timestamp": stream.version, "exclude": list(excluded)}])
        request = Request(dict(self._environ))
        if byte_ranges is not None:
            request.headers["Range"] = byte_ranges
            request.headers.pop("X-Backend-Ignore-Range-If-Metadata-Present", None)
        source = self._ask(node, request, lambda: {"X-Backend-Fragment-Preferences": preferences})
        if source.index not in {None, *excluded} and source.etag == stream.etag:
            return source
        source.close()
        return None

    def _ask(self, node: Node, req: Any, headers: Callable[[], dict[str, str]]) -> Source:
        # With no further node, the getter cannot resume by itself from a fragment of no use.
        try:
            getter, parts = self._get(req, iter([node]), headers)
        except GreenletExit as killed:
            # Only the dead frames hold the connection, and they would wait for the collector.
            traceback.clear_frames(killed.__traceback__)
            raise
        except Exception as error:  # Swift reads an error's body unguarded
            self._controller.app.error_occurred(node, f"Trying to GET an EC fragment: {error!r}")
            getter, parts = self._get(req, iter(()), headers)
        leave_breaks_to_us(getter)
        return Source(node, req, getter, parts, self._policy.ec_n_unique_fragments)

    def _index_of(self, node: Node) -> int | None:
        """The fragment that a primary should hold."""
        return self._policy.get_backend_index(node["index"]) if "index" in node else None

    def _determined_by(self, indexes: set[int | None]) -> set[int]:
        return self._codec.determined_by(index for index in indexes if index is not None)
