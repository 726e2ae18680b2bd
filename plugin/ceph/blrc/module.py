"""The manager module, which raises a health warning for each kind of fault that `check` finds."""

import threading
from collections import defaultdict
from typing import Any

import mgr_module

from .maps import Maps, Pool
from .verdict import Fault, judge

# Seconds between looks at the map's epoch, and so the least between two judgements.
INTERVAL = 2

UNCHECKED = "BLRC_UNCHECKED", "could not be judged"
PLACEMENT = "BLRC_PLACEMENT", "are placed unsafely"
WARNINGS = {Fault.PROFILE: UNCHECKED, Fault.PLACEMENT: PLACEMENT, Fault.NO_ROOM: PLACEMENT,
            Fault.MIN_SIZE: ("BLRC_MIN_SIZE", "have a min_size that can lose data")}


class Module(mgr_module.MgrModule):  # type: ignore[misc]
    # The manager of Ceph 20.2.4 records a crash for a module that lacks either, though unused.
    NOTIFY_TYPES: list[str] = []
    if hasattr(mgr_module, "CLICommandBase"):
        CLICommand = mgr_module.CLICommandBase.make_registry_subtype("BlrcCommand")

    MODULE_OPTIONS = [{"name": "io_during_outage", "type": "str", "default": "", "runtime": True,
                       "desc": "pools, with commas between, that were given --io-during-outage"}]

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._stopping = threading.Event()

    def serve(self) -> None:
        judged = None
        while not self._stopping.is_set():
            osdmap, accepted = self.get_osdmap(), self.get_module_option("io_during_outage")
            if judged != (now := (osdmap.get_epoch(), accepted)):
                judged = now
                self.set_health_checks(self._health(osdmap, accepted.split(",")))
            self._stopping.wait(INTERVAL)

    def shutdown(self) -> None:
        self._stopping.set()

    def _health(self, osdmap: Any, accepted: list[str]) -> dict[str, Any]:
        def locate(pool: Pool) -> list[tuple[list[int], list[int]]]:
            found = (osdmap.pg_to_up_acting_osds(pool["pool"], seed)
                     for seed in range(pool["pg_num"]))
            return [(sets["up"], sets["acting"]) for sets in found]

        maps = Maps(osdmap.dump(), osdmap.get_crush().dump(), locate)
        details: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(
            lambda: defaultdict(list))
        for name in maps.ours:
            try:
                verdict = judge(maps, name, name in accepted)
            except Exception as error:  # the other pools are still watched
                self.log.exception(f"cannot judge pool {name}")
                details[UNCHECKED][name].append(str(error))
                continue
            for finding in verdict.findings:
                details[WARNINGS[finding.fault]][name].append(finding.text)
            for remedy in verdict.remedies:
                details[PLACEMENT][name].append(f"to mend: {remedy}")
        return {code: {"severity": "warning", "count": len(pools),
                       "summary": f"{len(pools)} blrc pool(s) {summary}",
                       "detail": [f"{name}: {line}" for name in pools for line in pools[name]]}
                for (code, summary), pools in details.items()}
