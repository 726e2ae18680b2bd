"""What a judgement reads of a cluster, whether the manager or the ceph command supplies it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .chunks import Profile
from .crush import Crush
from .failure import Failure

Pool = dict[str, Any]

NOWHERE = 2**31 - 1  # the OSD of a chunk that has none


class Placement(NamedTuple):
    """The OSD of each chunk of a placement group."""

    pgid: str
    up: list[int]  # where Ceph wants them
    acting: list[int]  # where they are served from meanwhile


class Maps:
    def __init__(self, osdmap: dict[str, Any], crush: dict[str, Any],
                 locate: Callable[[Pool], list[tuple[list[int], list[int]]]],
                 remembered: dict[int, Profile]) -> None:
        """Takes the two maps as Ceph dumps them. `locate` lists a pool's up and acting sets."""
        self.pools: dict[str, Pool] = {pool["pool_name"]: pool for pool in osdmap["pools"]}
        self.profiles: dict[str, Profile] = osdmap["erasure_code_profiles"]
        self.remembered = remembered
        self.ours = {name: profile for name, pool in self.pools.items()
                     if (profile := self.profiles.get(pool["erasure_code_profile"], {}))
                     .get("plugin") == "blrc" or pool["pool"] in remembered}
        self.last_pool: int = osdmap["pool_max"]
        self.release: str = osdmap["require_osd_release"]
        self.osds_up = {osd["osd"] for osd in osdmap["osds"] if osd["up"]}
        self.crush = Crush(crush, {osd["osd"] for osd in osdmap["osds"] if osd["in"]})
        self.upmapped = {entry["pgid"] for entry in osdmap["pg_upmap"]}
        # For each placement group, the OSD that CRUSH chose in place of each that an upmap put in.
        self.upmap_items = {entry["pgid"]: {move["to"]: move["from"] for move in entry["mappings"]}
                            for entry in osdmap["pg_upmap_items"]}
        self._locate = locate

    def placements(self, pool: Pool) -> list[Placement]:
        sets = self._locate(pool)
        if len(sets) != pool["pg_num"]:
            raise Failure(f"the map shows {len(sets)} of the {pool['pg_num']} placement groups of "
                          f"{pool['pool_name']}")
        return [Placement(f"{pool['pool']}.{seed:x}",
                          *(osds + [NOWHERE] * (pool["size"] - len(osds)) for osds in pair))
                for seed, pair in enumerate(sets)]
