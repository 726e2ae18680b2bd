"""The verb `ok-to-stop`. Ceph's own counts chunks, so it approves sets that do not decode."""

from typing import Any

from .ceph import Ceph
from .chunks import Chunks
from .failure import Failure
from .maps import NOWHERE, Placement
from .verdict import profile_problem


def complete_chunks(pg: Placement, stats: dict[str, Any] | None) -> dict[int, int]:
    """The OSD of each chunk that is up and has every object, by the primary's latest report."""
    states = set(stats["state"].split("+")) if stats else set()
    if not stats or "stale" in states or not states & {"active", "peered"}:
        return {}
    reported = (stats["avail_no_missing"] if "degraded" in states else
                [f"{osd}({chunk})" for chunk, osd in enumerate(stats["acting"])])
    return {chunk: osd for chunk, osd in enumerate(pg.acting)
            if osd != NOWHERE and f"{osd}({chunk})" in reported}


def ok_to_stop(ceph: Ceph, names: list[str]) -> bool:
    """Returns whether every pool, of any plugin, goes on without these OSDs or buckets."""
    maps = ceph.maps()
    osds = set().union(*map(maps.crush.osds, names))
    if not osds:
        raise Failure(f"there is no OSD in {' '.join(names)}")
    if not ceph.query("mgr", "dump")["available"]:
        raise Failure("no manager is running, so it is not known which chunks are recovered")
    stats = {pg["pgid"]: pg for pg in ceph.query("pg", "dump", "pgs").get("pg_stats", [])}

    readable, short = True, 0
    for name, profile in maps.ours.items():
        pool = maps.pools[name]
        if cause := profile_problem(pool, profile):
            raise Failure(f"pool {name} cannot be judged: {cause}")
        chunks = Chunks(profile)
        lost = 0
        for pg in maps.placements(pool):
            if osds.intersection(pg.acting):
                held = complete_chunks(pg, stats.get(pg.pgid))
                left = {chunk for chunk, osd in held.items() if osd not in osds}
                lost += not chunks.survive(set(range(chunks.n)) - left)
                short += len(left) < pool["min_size"]
        print(f"{name}: UNSAFE: {lost} of {pool['pg_num']} placement groups would be unreadable"
              if lost else f"{name}: stays readable")
        readable &= not lost
    if not readable:
        return False
    # Ceph should refuse this too, but Ceph 20 has been seen not to.
    if short:
        print(f"not ok to stop, since I/O would wait: {short} placement group(s) would have fewer "
              "chunks than min_size")
        return False

    # Ceph judges the other pools.
    try:
        ceph.run("osd", "ok-to-stop", *map(str, sorted(osds)))
    except Failure as refusal:
        if "EBUSY" not in str(refusal) and "EAGAIN" not in str(refusal):
            raise
        print(f"not ok to stop, since I/O would wait: {refusal}")
        return False
    print("ok to stop")
    return True
