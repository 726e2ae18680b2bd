"""Which primaries a GET should ask next, by rank, in the order that the proxy prefers them."""

from __future__ import annotations

from typing import Any

from .._native import Codec


class Selection:
    def __init__(self, codec: Codec, policy: Any, app: Any, node_iter: Any) -> None:
        self._codec = codec
        self._node_iter = node_iter
        options = app.get_policy_options(policy)
        # With Reed-Solomon, this many nodes may hang without holding up the GET.
        self._hidden: int = options.concurrent_ec_extra_requests if options.concurrent_gets else 0
        self._indexes = {node["id"]: policy.get_backend_index(node["index"])
                         for node in node_iter.primary_nodes if not app.error_limited(node)}
        self._plan: set[int] | None = None

    def wanted(self, held: set[int], awaited: set[int]) -> set[int]:
        """What else to ask for, so that the GET need not wait for nodes that hang."""
        if len(held) >= self._codec.k and self._codec.sources(held, range(self._codec.k)):
            return set()
        expected, offered = held | awaited, self._offered()
        if self._plan is None or not expected <= self._plan <= expected.union(offered):
            self._plan = expected.union(self._codec.hedge(expected, offered, self._hidden))
        return self._plan - expected

    def put_best_first(self, held: set[int], awaited: set[int]) -> None:
        """Reorders the primaries that Swift has yet to hand out."""
        # A request beyond the plan means that those awaited are late, so it does without them.
        wanted = self.wanted(held, awaited) or self._codec.hedge(
            held, [index for index in self._offered() if index not in awaited], 0)
        nodes = self._node_iter.primary_nodes
        for position, node in enumerate(nodes):
            if self._indexes.get(node["id"]) in wanted:
                nodes.insert(0, nodes.pop(position))
                return

    def _offered(self) -> list[int]:
        indexes = (self._indexes.get(node["id"]) for node in self._node_iter.primary_nodes)
        return [index for index in dict.fromkeys(indexes) if index is not None]
