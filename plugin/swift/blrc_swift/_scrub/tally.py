"""The scrub's counts, for statsd and recon."""

from __future__ import annotations

import json
import os
import time
from collections import Counter, defaultdict
from typing import Any

from swift.common.recon import DEFAULT_RECON_CACHE_PATH, RECON_OBJECT_FILE
from swift.common.utils import dump_recon_cache

from .._tuning import SCRUB_RECON_SECONDS

RECON_KEY = "binary_lrc_scrub"
_NAMES = ("checked", "unchecked", "wrong", "quarantined")


class Tally:
    """Recon has totals by device, since each of an auditor's workers has devices of its own."""

    def __init__(self, conf: dict[str, str], logger: Any) -> None:
        self._logger = logger
        self._cache = os.path.join(conf.get("recon_cache_path", DEFAULT_RECON_CACHE_PATH),
                                   RECON_OBJECT_FILE)
        self._unwritten: defaultdict[str, Counter[str]] = defaultdict(Counter)
        self._written_at = time.monotonic()

    def add(self, device: str, **counts: int) -> None:
        self._unwritten[device].update(counts)
        for name, count in counts.items():
            if count:
                self._logger.update_stats(f"binary_lrc.scrub.{name}", count)
        if (counts.get("wrong") or counts.get("quarantined")
                or time.monotonic() > self._written_at + SCRUB_RECON_SECONDS):
            self.write()

    def write(self) -> None:
        if self._unwritten:
            old = self._read()
            totals = {device: {name: old.get(device, {}).get(name, 0) + counts[name]
                               for name in _NAMES} for device, counts in self._unwritten.items()}
            dump_recon_cache({RECON_KEY: totals}, self._cache, self._logger)
        self._unwritten.clear()
        self._written_at = time.monotonic()

    def _read(self) -> dict[str, dict[str, int]]:
        try:
            with open(self._cache) as file:
                return dict(json.load(file).get(RECON_KEY, {}))
        except (OSError, ValueError):
            return {}
