"""How long the scrub waits for a node, and how long it then leaves a slow one alone."""

import time

from .._nodes import Node, device_of, server_of
from .._tuning import SCRUB_REST_PER_SECOND_WAITED, SCRUB_SLOW_SHARE


class Patience:
    """One slow device says little of its server. With a second, the whole server gets a rest."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._slow = SCRUB_SLOW_SHARE * timeout
        self._rests: dict[object, float] = {}  # of devices and servers: until when
        self._last_slow: dict[object, object] = {}  # by server, until it answers promptly

    def is_resting(self, node: Node) -> bool:
        return any(self._rests.get(key, 0) > time.monotonic()
                   for key in (server_of(node), device_of(node)))

    def limit(self, node: Node) -> float:
        return self._slow if self._has_slow_neighbour(node) else self._timeout

    def was_slow(self, node: Node, waited: float) -> bool:
        """Takes note of a wait, and returns whether a rest begins."""
        if waited < self._slow:
            self._last_slow.pop(server_of(node), None)
            return False
        begins = not self.is_resting(node)
        key = server_of(node) if self._has_slow_neighbour(node) else device_of(node)
        self._rests[key] = time.monotonic() + SCRUB_REST_PER_SECOND_WAITED * waited
        self._last_slow[server_of(node)] = device_of(node)
        return begins

    def _has_slow_neighbour(self, node: Node) -> bool:
        return self._last_slow.get(server_of(node), device_of(node)) != device_of(node)
