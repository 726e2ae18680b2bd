"""The other archives of an object that is being rebuilt: where they may be, and reading them."""

from __future__ import annotations

import dataclasses
import itertools
import json
from http import HTTPStatus
from typing import Any

from eventlet import Timeout
from swift.common.utils import safe_json_loads

from .._host.private import FragmentRequests
from .._native import Header, examine
from .._nodes import Doubt, HungNodes, Node, read_exactly
from .._scrub import mark


@dataclasses.dataclass(eq=False)
class Peer:
    """An archive that a node should hold, or has said that it holds."""

    node: Node
    index: int
    exclude: frozenset[int] = frozenset()  # the node's other archives of this version
    failed: bool = False
    response: Any = None  # open at the fragment after `fragment`
    fragment: bytes = b""
    header: Header | None = None  # none for an empty object

    def close(self) -> None:
        if self.response is not None:
            self.response.nuke_from_orbit()
        self.response, self.fragment = None, b""


class Peers:
    def __init__(self, requests: FragmentRequests, hung: HungNodes) -> None:
        daemon, target, policy = requests.daemon, requests.target, requests.policy
        self._requests = requests
        self._hung = hung
        self._uncounted = 0
        self._shunned: list[Peer] = []
        self._shuns_suspects = True
        self.lost: int = target["backend_index"]
        self.timeout: float = daemon.node_timeout
        self.offsets = range(0, requests.size, policy.fragment_size)
        self._n: int = policy.ec_n_unique_fragments
        ring = policy.object_ring
        primaries = ring.get_part_nodes(requests.partition)
        self._handoffs = itertools.islice(
            ring.get_more_nodes(requests.partition),
            max(daemon.request_node_count(len(primaries)) - len(primaries), 0))
        # With duplication, the target's own copy of the stripe is the one in its region.
        copy = target.get("index", 0) // self._n
        primaries.sort(key=lambda node: node["index"] // self._n != copy)
        self.known = [Peer(node, node["index"] % self._n) for node in primaries
                      if node["id"] != target["id"]]

    def add_handoffs(self) -> None:
        self.known += (Peer(node, node["handoff_index"] % self._n) for node in self._handoffs
                       if node["id"] != self._requests.target["id"])

    def admit_suspects(self) -> bool:
        """Stops passing over archives that the scrub suspects. Returns whether it had met any."""
        shunned, self._shunned, self._shuns_suspects = self._shunned, [], False
        for peer in shunned:
            peer.failed = False
        return bool(shunned)

    def doubt(self, peer: Peer) -> Doubt:
        return Doubt.BROKEN if peer.failed else self._hung.doubt(peer.node)

    def read(self, peer: Peer, offset: int) -> bool:
        """Gives `peer` its fragment at `offset`, checked, or else closes it and returns False."""
        peer.failed = not ((peer.response is not None or self._open(peer, offset))
                           and self._read_next(peer, offset))
        if peer.failed:
            peer.close()
        return not peer.failed

    def count(self, metric: str, amount: int = 1) -> None:
        self._requests.daemon.logger.update_stats(f"binary_lrc.{metric}", amount)

    def count_reads(self) -> None:
        """Sends those since the last call, since a packet for each fragment would be too many."""
        if self._uncounted:
            self.count("fragments.read", self._uncounted)
        self._uncounted = 0

    def report(self, message: str) -> None:
        self._requests.daemon.logger.warning("Rebuilding binary_lrc fragment %s of %s: %s",
                                             self.lost, self._requests.path, message)

    def _open(self, peer: Peer, offset: int) -> bool:
        preferences = [{"timestamp": self._requests.version, "exclude": list(peer.exclude)}]
        headers = {
            **self._requests.daemon.headers,
            "X-Backend-Storage-Policy-Index": int(self._requests.policy),
            "X-Backend-Replication": "True",
            "X-Backend-Fragment-Preferences": json.dumps(preferences),
        }
        if offset:
            headers["Range"] = f"bytes={offset}-"
        response = peer.response = self._requests.get(peer.node, headers)
        if response is None:
            self._hung.was_silent(peer.node)
        else:
            self._hung.answered(peer.node)
            if offset:
                if not (response.status == HTTPStatus.PARTIAL_CONTENT and
                        response.getheader("Content-Range", "").startswith(f"bytes {offset}-")):
                    return False
                response.status = HTTPStatus.OK  # Swift's checks take no other
        if not self._requests.accept(response):
            return False
        index = int(response.headers["X-Object-Sysmeta-Ec-Frag-Index"])
        if index not in range(self._n) or index in peer.exclude:
            return False
        peer.index = index
        if not peer.exclude:
            self._add_neighbours(peer)
        # Or two mates with one error would hand it back and forth, as each was quarantined in turn.
        if self._shuns_suspects and mark.HEADER in response.headers:
            self._shunned.append(peer)
            return False
        return True

    def _add_neighbours(self, peer: Peer) -> None:
        """After a rebalance, a node may hold several archives of one object."""
        versions = safe_json_loads(peer.response.headers.get("X-Backend-Fragments")) or {}
        indexes = frozenset(index for index in versions.get(self._requests.version, ())
                            if index in range(self._n)) | {peer.index}
        peer.exclude = indexes - {peer.index}
        self.known += (Peer(peer.node, index, indexes - {index}) for index in peer.exclude)

    def _read_next(self, peer: Peer, offset: int) -> bool:
        size = min(self.offsets.step, self.offsets.stop - offset)
        if size == 0:
            return True
        try:
            fragment = read_exactly(peer.response, size, self.timeout)
            header = examine(fragment)
            if header.checksum_mismatch or header.index != peer.index:
                self.count("fragments.damaged")
                raise ValueError("the fragment is damaged")
        except (Exception, Timeout) as error:
            if isinstance(error, Timeout):
                self._hung.stalled(peer.node)
            self.report(f"giving up {peer.response.full_path} at offset {offset:#x}: {error!r}")
            return False
        peer.fragment, peer.header = fragment, header
        self._uncounted += 1
        return True
