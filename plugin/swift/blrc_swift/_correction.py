"""Decodes a GET's segments, and corrects one that contradicts its stripe tag from more nodes."""

from collections.abc import Callable
from typing import Any

from pyeclib.ec_iface import ECBadFragmentChecksum
from swift.common.storage_policy import get_policy_string
from swift.common.utils import ContextPool, hash_path, quote, storage_directory

from ._native import Codec, examine
from ._source import Node, name_of
from ._stream import Stream

# (node, a stream of the version, indexes not wanted, offset, size) -> a fragment that has its CRC.
Fetch = Callable[[Node, Stream, set[int], int, int], bytes | None]
_Held = list[tuple[Node, bytes]]


class Corrector:
    def __init__(self, codec: Codec, controller: Any, policy: Any, partition: int,
                 nodes: Callable[[], list[Node]], fetch: Fetch) -> None:
        self._codec = codec
        self._controller = controller
        self._policy = policy
        self._partition = partition
        self._nodes = nodes
        self._fetch = fetch
        self._fruitless: set[int] = set()  # devices, which may be hung
        self._logged: set[tuple[int, int]] = set()  # (device, fragment index)

    def decode(self, streams: list[Stream], fragments: list[bytes]) -> bytes:
        """The segment of the next fragment that each stream has delivered."""
        origins = [stream.origins.popleft() for stream in streams]
        try:
            return self._codec.decode(fragments)
        except ECBadFragmentChecksum:  # the streams have checked the CRCs, so it is the tag
            pass
        offset = origins[0][1]
        held = [(node, fragment) for (node, _), fragment in zip(origins, fragments)]
        try:
            segment = self._correct(streams[0], offset, held)
        except ECBadFragmentChecksum:
            self._controller.app.logger.increment("binary_lrc.refused.get")
            raise
        self._report(segment, offset, held)
        return segment

    def _correct(self, stream: Stream, offset: int, held: _Held) -> bytes:
        """Adds to `held` from all the other primaries, so that a wrong mate is named too."""
        everyone = self._nodes()
        passed_over = self._fruitless | {node["id"] for node, _ in held}
        self._gather([node for node in everyone
                      if "index" in node and node["id"] not in passed_over], stream, offset, held)
        while True:
            try:
                # Of an index's copies the first is used, and the streams' are the suspects.
                return self._codec.decode(fragment for _, fragment in reversed(held))
            except ECBadFragmentChecksum:
                # Handoffs may have more, and any node a second fragment.
                if not self._gather(everyone, stream, offset, held):
                    raise

    def _gather(self, nodes: list[Node], stream: Stream, offset: int, held: _Held) -> bool:
        """Asks each node for a fragment that it has not given yet. Returns whether any had one."""
        count, first = len(held), held[0][1]
        header = examine(first)
        with ContextPool(max(len(nodes), 1)) as pool:
            answers = [pool.spawn(
                self._fetch, node, stream,
                {examine(fragment).index for giver, fragment in held if giver["id"] == node["id"]},
                offset, len(first)) for node in nodes]
            for node, answer in zip(nodes, answers):
                fragment = answer.wait()
                if fragment is not None and examine(fragment).same_object(header):
                    held.append((node, fragment))
                    self._fruitless.discard(node["id"])
                else:
                    self._fruitless.add(node["id"])
        return len(held) > count

    def _report(self, segment: bytes, offset: int, held: _Held) -> None:
        """Compares each fragment with the right one, since only some copies may be wrong."""
        controller, right = self._controller, self._codec.encode(segment)
        names = controller.account_name, controller.container_name, controller.object_name
        folder = storage_directory(get_policy_string("objects", self._policy), self._partition,
                                   hash_path(*names))
        for node, fragment in held:
            header = examine(fragment)
            if fragment[-header.payload_size:] == right[header.index][-header.payload_size:]:
                continue
            controller.app.logger.increment("binary_lrc.fragments.wrong")
            if (node["id"], header.index) not in self._logged:
                self._logged.add((node["id"], header.index))
                controller.logger.error(
                    "Wrong binary_lrc fragment %d of %s at offset %#x: quarantine %s on %s",
                    header.index, quote("/".join(names)), offset, folder, name_of(node))
