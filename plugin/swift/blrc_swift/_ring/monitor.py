"""Has a service say what its binary_lrc policies survive, and warn of a ring that is not safe."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any

from eventlet import hubs, sleep, spawn_n
from swift.common.utils import dump_recon_cache

from .._native import Codec, Ring
from .._tuning import REPLICAS_PER_TURN, START_UP_WAIT_SECONDS
from .sites import Devices, Sites, Table

RECON_KEY = "binary_lrc_rings"


class _Interrupted(Exception):
    """The time is up, or there is a newer ring."""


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
        self._unjudged: tuple[Devices, Table] | None = None
        self._hub = None  # the event loop in which that is being judged

    def start_up(self, devices: Devices, table: Table) -> None:
        def pause() -> None:
            if time.monotonic() > _start_up_deadline():
                raise _Interrupted

        self._logger.info("Policy %s is binary_lrc %s", self._policy.name,
                          self._codec.beside_reed_solomon())
        self._unjudged = devices, table
        self._run(devices, table, pause)

    def start(self, devices: Devices, table: Table) -> None:
        self._unjudged, self._hub = (devices, table), None
        self.go_on()

    def go_on(self) -> None:
        """Judges in a green thread. That is lost when a worker chooses its event loop, so call this
        again then. A native thread would crash eventlet by logging, or by collecting garbage."""
        ring = self._unjudged
        if ring is None or self._hub is hubs.get_hub():
            return

        def pause() -> None:
            sleep()
            if self._unjudged is not ring:
                raise _Interrupted

        self._hub = hubs.get_hub()
        spawn_n(self._run, *ring, pause)

    def _run(self, devices: Devices, table: Table, pause: Callable[[], None]) -> None:
        try:
            worst = judge(self._codec, devices, table, pause)
        except _Interrupted:
            return
        except Exception as error:
            self._logger.warning("Cannot judge the binary_lrc ring %s: %r", self._path, error)
            worst = None
        self._unjudged = None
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
