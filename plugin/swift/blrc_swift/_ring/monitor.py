"""Has a service say what its binary_lrc policies survive, and warn of a ring that is not safe."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any

from eventlet import patcher
from swift.common.utils import dump_recon_cache

from .._native import Codec, Ring
from .._tuning import PAUSE_SECONDS, REPLICAS_PER_TURN, START_UP_WAIT_SECONDS
from .sites import Devices, Sites, Table

RECON_KEY = "binary_lrc_rings"

# Fetched here, since doing so changes sys.modules for a moment, which no other thread may see.
_NativeThread = patcher.original("threading").Thread
_native_sleep: Callable[[float], None] = patcher.original("time").sleep


@functools.cache
def _start_up_deadline() -> float:
    return time.monotonic() + START_UP_WAIT_SECONDS


class Monitor:
    def __init__(self, codec: Codec, policy: Any, logger: Any, recon_cache: str | None) -> None:
        self._codec = codec
        self._policy = policy
        self._name: str = policy.ring_name
        self._path: str = policy.object_ring.serialized_path
        self._logger = logger
        self._recon_cache = recon_cache
        self._newest: Table = []

    def start_up(self, devices: Devices, table: Table) -> None:
        self._logger.info("Policy %s is binary_lrc %s", self._policy.name,
                          self._codec.beside_reed_solomon())
        self.start(devices, table).join(max(_start_up_deadline() - time.monotonic(), 0))

    def start(self, devices: Devices, table: Table) -> Any:
        # A green thread would be lost when the service forks, or chooses its event loop.
        thread = _NativeThread(target=self._run, args=(devices, table), daemon=True)
        self._newest = table
        thread.start()
        return thread

    def _run(self, devices: Devices, table: Table) -> None:
        try:
            worst = judge(self._codec, devices, table, lambda: _native_sleep(PAUSE_SECONDS))
        except Exception as error:
            self._logger.warning("Cannot judge the binary_lrc ring %s: %r", self._path, error)
            worst = None
        if table is not self._newest:
            return
        if worst:
            name, lost = max(worst.values(), key=lambda outage: outage[1])
            self._logger.warning(
                "The ring %s is not safe: an outage of %s would make %d of %d partitions "
                "unreadable. Run `blrc-swift-ring arrange %s.builder`, and copy the new ring to "
                "every node", self._path, name, lost, len(table[0]), self._name)
        if self._recon_cache is not None:
            verdict = {"safe": worst == {}, "partitions": len(table[0]),
                       "unreadable": dict((worst or {}).values())}
            dump_recon_cache({RECON_KEY: {self._name: verdict}}, self._recon_cache,
                             self._logger)


def judge(codec: Codec, devices: Devices, table: Table,
          pause: Callable[[], None]) -> dict[str, tuple[str, int]]:
    """The worst outage of each tier that has one, found in short turns."""
    sites = Sites(devices, table, pause)
    ring = Ring(codec, table, sites.of_devices, 1, False)
    partitions, turn = range(len(table[0])), max(REPLICAS_PER_TURN // len(table), 1)
    for start in partitions[::turn]:
        ring.audit_outages(partitions[start:start + turn])
        pause()
    return sites.worst_outages(ring.counts)
