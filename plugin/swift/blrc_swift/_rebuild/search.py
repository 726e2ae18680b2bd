"""Rebuilds one archive, a fragment at a time, from whichever peers deliver theirs."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator

from swift.common.utils import ContextPool, GreenAsyncPile

from .._native import Codec, commonest
from .._nodes import Doubt
from .._tuning import REBUILD_THREADS
from .peers import Peer, Peers


class Rebuild:
    def __init__(self, codec: Codec, peers: Peers) -> None:
        self._codec = codec
        self._peers = peers
        self._sources: list[Peer] = []
        self._used: set[int] = set()

    def find_sources(self, offset: int = 0) -> list[int]:
        """Reads what determines the lost fragment at `offset`. Returns its indexes, or none."""
        sources: list[Peer] = []
        try:
            with ContextPool(REBUILD_THREADS) as pool:
                search = _Search(self._codec, self._peers, offset, GreenAsyncPile(pool))
                sources = search.run(self._sources)
        finally:
            self._keep_only(sources)
        if not sources:
            if self._peers.admit_suspects():
                return self.find_sources(offset)
            self._peers.count_reads()
            self._peers.count("refused.rebuild")
        self._used.update(peer.index for peer in sources)
        return [peer.index for peer in sources]

    def fragments(self) -> Iterator[bytes]:
        """Follows find_sources(). If it ends early, Swift drops what it has sent."""
        try:
            for offset in self._peers.offsets:
                if offset and not self.find_sources(offset):
                    self._peers.report(f"the reachable fragments at offset {offset:#x} do not "
                                       "determine it")
                    return
                yield from self._codec.reconstruct([peer.fragment for peer in self._sources],
                                                   [self._peers.lost])
            local = self._used.issubset(self._codec.group_of(self._peers.lost))
            self._peers.count("rebuilds.local" if local else "rebuilds.wide")
        finally:
            self._keep_only([])
            self._peers.count_reads()

    def _keep_only(self, sources: list[Peer]) -> None:
        self._sources = sources
        for peer in self._peers.known:
            if peer.response is not None and peer not in sources:
                peer.close()


class _Search:
    """The search for one segment's sources. It asks further only as answers fail."""

    def __init__(self, codec: Codec, peers: Peers, offset: int, pile: GreenAsyncPile) -> None:
        self._codec = codec
        self._peers = peers
        self._offset = offset
        self._pile = pile
        self._asked: set[Peer] = set()
        self._awaited: dict[Peer, int] = {}  # with the index that we expect of each
        self._delivered: list[Peer] = []

    def run(self, last_sources: list[Peer]) -> list[Peer]:
        # One timeout after another would outlast the connections that are already open.
        patient_until = time.monotonic() + self._peers.timeout
        on_course = bool(last_sources) or self._begin()
        reopenable = set(last_sources)
        for peer, delivered in itertools.chain(self._read_on(last_sources), self._pile):
            on_course &= self._awaited.pop(peer) == peer.index and delivered
            if delivered:
                self._delivered.append(peer)
            elif peer in reopenable:  # perhaps only its connection broke
                reopenable.remove(peer)
                self._asked.remove(peer)
            if on_course and self._awaited:
                continue
            on_course = False
            held = self._held()
            if (indexes := self._codec.sources(held, [self._peers.lost])) is not None:
                return [held[index] for index in indexes]
            self._ask_further(patient=time.monotonic() < patient_until)
        return []

    def _read_on(self, peers: list[Peer]) -> Iterator[tuple[Peer, bool]]:
        """Reads open sources in turn until one fails, since a thread costs as much as a read."""
        self._expect(peers)
        for place, peer in enumerate(peers):
            if not self._peers.read(peer, self._offset):
                self._ask(peers[place + 1:])
                yield peer, False
                return
            yield peer, True

    def _begin(self) -> bool:
        """Returns whether all that it asked are needed, and enough."""
        group = self._fewest(Doubt.SILENT)
        self._ask(group or [])
        if group and not any(map(self._peers.doubt, group)):
            return True
        # A member that hung before is asked in case it is back, but nobody waits for it.
        self._ask_further(patient=True)
        return False

    def _ask_further(self, patient: bool) -> None:
        for doubt in (Doubt.NONE, Doubt.SERVER) if patient else ():
            if (peers := self._fewest(doubt)) is not None:
                self._ask(peers)
                return
        # Swift, too, must hear from the handoffs before it quarantines a solitary fragment.
        self._peers.add_handoffs()
        rest = [peer for peer in self._peers.known if peer not in self._asked]
        self._ask([peer for peer in rest if self._peers.doubt(peer) < Doubt.BROKEN])
        # One that stalls in mid-stream would often be the first to answer, and stall again.
        if all(self._peers.doubt(peer) >= Doubt.SILENT for peer in self._awaited):
            self._ask([peer for peer in rest if peer not in self._asked])

    def _fewest(self, doubt: Doubt) -> list[Peer] | None:
        """Those that complete what is held or awaited, counting on none of more than `doubt`."""
        lost = self._peers.lost
        counted_on = {*self._held(), *(index for peer, index in self._awaited.items()
                                       if self._peers.doubt(peer) <= doubt)} - {lost}
        holders = {peer.index: peer for peer in reversed(self._peers.known)
                   if peer not in self._asked and peer.index != lost
                   and self._peers.doubt(peer) <= doubt}
        reads = self._codec.sources(counted_on | holders.keys(), counted_on | {lost})
        if reads is None:
            return None
        return [holders[index] for index in reads if index not in counted_on]

    def _expect(self, peers: list[Peer]) -> None:
        self._asked.update(peers)
        self._awaited.update((peer, peer.index) for peer in peers)

    def _ask(self, peers: list[Peer]) -> None:
        self._expect(peers)
        for peer in peers:
            self._pile.spawn(self._read, peer)

    def _read(self, peer: Peer) -> tuple[Peer, bool]:
        return peer, self._peers.read(peer, self._offset)

    def _held(self) -> dict[int, Peer]:
        """Leaves out fragments of another object than most. An empty object has no headers."""
        stripe = commonest([peer.header for peer in self._delivered if peer.header])
        return {peer.index: peer for peer in self._delivered
                if not peer.header or (stripe and peer.header.same_object(stripe))}
