"""Whether the fragments that a PUT has stored survive the loss of any one more."""

from collections.abc import Iterable
from typing import Any

from ._native import Codec


class Upload:
    """Which fragment each connection of one PUT carries, and what its node has answered."""

    def __init__(self, codec: Codec, copies: int, indexes: dict[Any, int]) -> None:
        self._codec = codec
        self._copies = copies
        self._indexes = indexes
        self._enough: list[Any] = []  # the last that were, since each chunk asks again
        self.received: list[Any] = []
        self.durable: list[Any] = []

    def is_safe_with(self, putters: Iterable[Any]) -> bool:
        putters = list(putters)
        if putters and putters == self._enough:
            return True
        indexes = [self._indexes[putter] for putter in putters]
        if (len(set(indexes)) < self._codec.write_quorum
                and not self._codec.survives_a_loss(indexes, self._copies)):
            return False
        self._enough = putters
        return True

    def choose_for_handoffs(self) -> None:
        """With too few handoffs, Swift fills the lowest gaps, which may not be those that help."""
        indexes = self._indexes
        handoffs = [putter for putter in indexes if putter.node_index is None]
        if not handoffs or self.is_safe_with(indexes):
            return
        held = [index for putter, index in indexes.items() if putter.node_index is not None]
        gaps = [index for copy in range(self._copies)
                for index in range(self._codec.k + self._codec.m) if held.count(index) <= copy]
        missing = [index for index in dict.fromkeys(gaps) if index not in held]
        # None of a hedge can be left out, but one that begins elsewhere may be shorter.
        hedges = (self._codec.hedge(held, missing[first:] + missing[:first], 1)
                  for first in range(len(missing)))
        needed: list[int] = next((hedge for hedge in hedges if len(hedge) <= len(handoffs)), [])
        for index in needed:
            gaps.remove(index)
        indexes.update(zip(handoffs, needed + gaps))
