"""One of the k streams of fragments that a GET decodes, which outlives a source that breaks."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Optional, NamedTuple

from eventlet.event import Event
from swift.common.exceptions import ChunkReadError, ChunkReadTimeout

from .._driver import is_damaged
from .._nodes import Node
from .._stripe import Piece
from .source import Source

Part = dict[str, Any]
# (stream, its source, what went wrong, the byte ranges that are left) -> another source, if any.
Replace = Callable[["Stream", Source, BaseException, Optional[str]], Optional[Source]]


class DamagedFragment(ChunkReadError):  # type: ignore[misc]
    pass


class WrongFragment(ChunkReadError):  # type: ignore[misc]
    pass


class Origin(NamedTuple):
    node: Node
    archive: int
    offset: int


class Progress:
    """What the streams of one GET tell each other: that one has moved on, or that all is lost."""

    def __init__(self) -> None:
        self.failed = False
        self._change: Event | None = None

    def announce(self) -> None:
        if self._change is not None:
            self._change.send()
            self._change = None

    def fail(self) -> None:
        self.failed = True
        self.announce()

    def wait_while(self, condition: Callable[[], bool]) -> None:
        while not self.failed and condition():
            self._change = self._change or Event()
            self._change.wait()


class _NotPadding(bytes):
    """A sound fragment that begins with a space, as number 32 does.

    Swift's proxy takes such a one for the padding of a slow response, and fails the GET.
    """

    def startswith(self, prefix: Any, *bounds: Any) -> bool:
        return prefix != b" " and super().startswith(prefix, *bounds)


class Stream:
    """Yields what Swift's getter would: a part for each byte range, each with its fragments."""

    def __init__(self, source: Source, fragment_size: int, progress: Progress,
                 replace: Replace) -> None:
        self.index = source.index
        self.position = 0  # fragments delivered
        self.started = False
        self.peers: list[Stream] = []
        self.version = ""
        self.etag = source.etag
        self.origins: deque[Origin] = deque()  # of what is delivered and yet to be decoded
        self._fragment_size = fragment_size
        self._progress = progress
        self._replace = replace
        self._source = source
        self._distrusted: Source | None = None
        self._range_asked = source.range_asked
        # What is left to deliver, as [begin, end) in the archive. The first part tells.
        self._ranges: list[tuple[int, int]] | None = None

    def join(self, timestamp: Any, peers: list["Stream"]) -> None:
        """Makes this one of the streams that hold the version `timestamp`."""
        self.version = timestamp.internal
        self.peers = peers
        for peer in peers:
            peer.peers.append(self)

    def distrust(self, wrong: Piece) -> None:
        """Leaves that archive, since correcting each further segment would ask every node."""
        if (self._source.node["id"], self._source.index) == (wrong.node["id"], wrong.archive):
            self._distrusted = self._source

    def close(self) -> None:
        self._source.close(blame_client=self.started and bool(self._ranges))

    def __iter__(self) -> "Stream":
        return self

    def __next__(self) -> Part:
        self.started = True
        if self._progress.failed:
            raise ChunkReadError("an earlier range could not be completed")
        if self._ranges == []:
            raise StopIteration
        part = self._next_part()
        return {**part, "part_iter": self._fragments(part)}

    def _next_part(self) -> Part:
        while True:
            try:
                part: Part = next(self._source.parts)
                begin, end = part["start_byte"], part["end_byte"] + 1
                if self._ranges is None:
                    self._ranges = (self._range_asked.ranges_for_length(part["entity_length"])
                                    if self._range_asked else [(begin, end)])
                if (begin, end) != self._ranges[0]:
                    raise ChunkReadError(f"bytes {begin}-{end - 1} were not asked for")
                return part
            except (Exception, ChunkReadTimeout) as error:
                self._replace_source(error)

    def _fragments(self, part: Part) -> Iterator[bytes]:
        assert self._ranges
        size = self._fragment_size
        begin, end = self._ranges[0]
        begin += -begin % size  # the getter skips the broken fragment that starts a suffix range
        try:
            while begin < end:
                try:
                    if self._source is self._distrusted:
                        raise WrongFragment("an earlier fragment was wrong")
                    fragment = next(part["part_iter"])
                    if len(fragment) != min(size, end - begin) or is_damaged(fragment):
                        raise DamagedFragment(f"the fragment at offset {begin:#x} is damaged")
                except (Exception, ChunkReadTimeout) as error:
                    self._ranges[0] = (begin, end)
                    self._replace_source(error)
                    part = self._next_part()
                    continue
                assert self._source.index is not None
                self.origins.append(Origin(self._source.node, self._source.index, begin))
                begin += len(fragment)
                self.position += 1
                self._progress.announce()
                yield _NotPadding(fragment) if fragment.startswith(b" ") else fragment
        finally:
            if begin < end:
                self._progress.fail()
            else:
                del self._ranges[0]
                part["part_iter"].close()

    def _replace_source(self, error: BaseException) -> None:
        byte_ranges = None if self._ranges is None else "bytes=" + ",".join(
            f"{begin}-{end - 1}" for begin, end in self._ranges)
        source = self._replace(self, self._source, error, byte_ranges)
        if source is None:
            self._progress.fail()
            raise ChunkReadError("no reachable fragment can replace it") from error
        self._source = source
