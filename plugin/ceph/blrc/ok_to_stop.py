"""The verb `ok-to-stop`. Ceph's own counts chunks, so it approves sets that do not decode."""

from __future__ import annotations

from typing import Any

from .ceph import Ceph
from .chunks import Chunks
from .failure import Failure
from .maps import NOWHERE, Maps, Placement, Pool
from .profiles import change, doubt


def complete_chunks(pg: Placement, stats: dict[str, Any] | None) -> dict[int, int]:
    """The OSD of each chunk or replica that is up and has every object, by the primary's latest
    report."""
    states = set(stats["state"].split("+")) if stats else set()
    if not stats or "stale" in states or not states & {"active", "peered"}:
        return {}
    reported = (stats["avail_no_missing"] if "degraded" in states else
                [f"{osd}({chunk})" for chunk, osd in enumerate(stats["acting"])])
    return {chunk: osd for chunk, osd in enumerate(pg.acting)
            if osd != NOWHERE and (f"{osd}({chunk})" in reported or str(osd) in reported)}


def chunks_left(maps: Maps, pool: Pool, stats: dict[str, Any], osds: set[int]) -> list[set[int]]:
    """What each placement group that uses any of `osds` would have without them."""
    return [{chunk for chunk, osd in complete_chunks(pg, stats.get(pg.pgid)).items()
             if osd not in osds}
            for pg in maps.placements(pool) if osds.intersection(pg.acting)]


def ok_to_stop(ceph: Ceph, names: list[str]) -> bool:
    """Returns whether every pool, of any plugin, goes on without these OSDs or buckets."""
    maps = ceph.maps()
    osds = set().union(*map(maps.crush.osds, names))
    if not osds:
        raise Failure(f"there is no OSD in {' '.join(names)}")
    if not ceph.query("mgr", "dump")["available"]:
        raise Failure("no manager is running, so it is not known which chunks are recovered")
    stats = {pg["pgid"]: pg for pg in ceph.query("pg", "dump", "pgs").get("pg_stats", [])}
    left = {name: chunks_left(maps, pool, stats, osds) for name, pool in maps.pools.items()}

    readable = True
    for name, profile in maps.ours.items():
        pool = maps.pools[name]
        if cause := change(maps, name) or doubt(maps, name):
            raise Failure(f"pool {name} cannot be judged: {cause}")
        chunks = Chunks(profile)
        lost = sum(not chunks.survive(set(range(chunks.n)) - held) for held in left[name])
        print(f"{name}: UNSAFE: {lost} of {pool['pg_num']} placement groups would be unreadable"
              if lost else f"{name}: stays readable")
        readable &= not lost
    if not readable:
        return False

    # Ceph's own verb should count this, but that of 20.2.4 approves OSDs that a pool needs.
    short = [name for name, pool in maps.pools.items()
             if any(len(held) < pool["min_size"] for held in left[name])]
    print(f"not ok to stop, since I/O would wait: {', '.join(short)} would fall below min_size"
          if short else "ok to stop")
    return not short
