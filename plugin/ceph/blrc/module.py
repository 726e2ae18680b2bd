"""The manager module. It mends a min_size that can lose data, and reports what `check` finds."""

import json
import threading
from collections import defaultdict
from typing import Any

import mgr_module

from .chunks import Chunks
from .failure import Failure
from .installed import VERSION
from .maps import NOWHERE, Maps, Pool
from .min_size import set_min_size
from .profiles import remember
from .records import Records
from .verdict import Fault, judge

# Seconds between looks at the map's epoch, and so the least between two judgements.
INTERVAL = 2

UNCHECKED = "BLRC_UNCHECKED", "could not be judged"
PLACEMENT = "BLRC_PLACEMENT", "are placed unsafely"
WARNINGS = {Fault.RECODED: UNCHECKED, Fault.PROFILE: UNCHECKED,
            Fault.PLACEMENT: PLACEMENT, Fault.NO_ROOM: PLACEMENT,
            Fault.MIN_SIZE: ("BLRC_MIN_SIZE", "have a min_size that can lose data"),
            Fault.STRIPE_WIDTH: ("BLRC_STRIPE_WIDTH", "have a wrong stripe_width")}


class Module(mgr_module.MgrModule):  # type: ignore[misc]
    # The manager of Ceph 20.2.4 records a crash for a module that lacks either, though unused.
    NOTIFY_TYPES: list[str] = []
    if hasattr(mgr_module, "CLICommandBase"):
        CLICommand = mgr_module.CLICommandBase.make_registry_subtype("BlrcCommand")

    MODULE_OPTIONS = [{"name": "io_during_outage", "type": "str", "default": "", "runtime": True,
                       "desc": "pools, with commas between, that were given --io-during-outage"},
                      {"name": "profiles", "type": "str", "default": "", "runtime": True,
                       "desc": "the profile that each pool was first seen with, as JSON"},
                      {"name": "version", "type": "str", "default": VERSION, "runtime": False,
                       "desc": "its default tells blrc-ceph-pool which blrc each manager has"}]

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._stopping = threading.Event()

    def serve(self) -> None:
        judged = None
        while not self._stopping.is_set():
            osdmap = self.get_osdmap()
            # Only signs of a change, since Ceph 16 does not tell a module that an option is gone.
            now = [osdmap.get_epoch(), *(self.get_module_option(option["name"])
                                         for option in self.MODULE_OPTIONS)]
            try:
                if judged != now:
                    records = Records(self._monitor)
                    maps = self._maps(osdmap, records)
                    remember(maps, records)
                    self.set_health_checks(self._health(maps, records.outage_pools))
                    judged = now
            except (Failure, ValueError):
                self.log.exception("will try again")
            self._stopping.wait(INTERVAL)

    def shutdown(self) -> None:
        self._stopping.set()

    def _monitor(self, prefix: str, **arguments: Any) -> Any:
        status, answer, cause = self.mon_command({"prefix": prefix, "format": "json", **arguments})
        if status != 0:
            raise Failure(f"{prefix}: {cause}")
        return json.loads(answer.strip() or "null")

    def _maps(self, osdmap: Any, records: Records) -> Maps:
        def locate(pool: Pool) -> list[tuple[list[int], list[int]]]:
            found = (osdmap.pg_to_up_acting_osds(pool["pool"], seed)
                     for seed in range(pool["pg_num"]))
            return [(sets["up"], sets["acting"]) for sets in found]

        return Maps(osdmap.dump(), osdmap.get_crush().dump(), locate, records.profiles)

    def _raise_min_size(self, maps: Maps, name: str, outage_io: bool) -> bool:
        """Unless the operator may have chosen it, or a placement group would stop serving."""
        pool, chunks = maps.pools[name], Chunks(maps.ours[name])
        needed = chunks.min_size(outage_io)
        if pool["min_size"] >= chunks.outage_min_size or any(
                chunks.n - pg.acting.count(NOWHERE) < needed for pg in maps.placements(pool)):
            return False
        set_min_size(self._monitor, pool, needed)
        self._monitor("log", logtext=[f"blrc pool {name}: raised min_size from {pool['min_size']}, "
                                      f"which can lose data, to {needed}"])
        return True

    def _health(self, maps: Maps, accepted: set[str]) -> dict[str, Any]:
        details: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(
            lambda: defaultdict(list))
        errors = set()
        for name in maps.ours:
            try:
                verdict = judge(maps, name, name in accepted)
                for fault, text in verdict.findings:
                    if fault == Fault.RECODED:
                        errors.add(WARNINGS[fault])
                    if fault != Fault.MIN_SIZE or not self._raise_min_size(
                            maps, name, name in accepted):
                        details[WARNINGS[fault]][name].append(text)
                for remedy in verdict.remedies:
                    details[PLACEMENT][name].append(f"to mend: {remedy}")
            except Exception as error:  # the other pools are still watched
                self.log.exception(f"cannot judge pool {name}")
                details[UNCHECKED][name].append(str(error))
        return {code: {"severity": "error" if (code, summary) in errors else "warning",
                       "count": len(pools), "summary": f"{len(pools)} blrc pool(s) {summary}",
                       "detail": [f"{name}: {line}" for name in pools for line in pools[name]]}
                for (code, summary), pools in details.items()}
