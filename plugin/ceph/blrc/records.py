"""What is remembered of the pools, in the manager module's options. The command shares them."""

import json
from typing import Any, Protocol

from .chunks import Profile

OUTAGE_POOLS = "mgr/blrc/io_during_outage"
PROFILES = "mgr/blrc/profiles"


class Monitor(Protocol):
    def __call__(self, prefix: str, **arguments: Any) -> Any:
        """Sends a command, and returns its JSON answer, if any. Raises Failure."""


class Records:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        options = {option["name"]: option["value"] for option in monitor("config dump")
                   if option["section"] == "mgr"}
        self.outage_pools = set(options.get(OUTAGE_POOLS, "").split(",")) - {""}
        # By pool id, which Ceph never gives again: the profile that its chunks are coded with.
        self.profiles: dict[int, Profile] = {
            int(pool): profile for pool, profile in json.loads(options.get(PROFILES, "{}")).items()}

    def store_outage_pools(self, pools: set[str]) -> None:
        if pools != self.outage_pools:
            self._store(OUTAGE_POOLS, ",".join(sorted(pools)))
            self.outage_pools = pools

    def store_profiles(self, profiles: dict[int, Profile]) -> None:
        if profiles != self.profiles:
            self._store(PROFILES, json.dumps(profiles))
            self.profiles = profiles

    def _store(self, name: str, value: str) -> None:
        if value:
            # By force, since a monitor knows the option only once a manager has the module.
            self._monitor("config set", who="mgr", name=name, value=value, force=True)
        else:
            self._monitor("config rm", who="mgr", name=name)
