"""The verb `check`."""

from __future__ import annotations

import contextlib
import sys

from .ceph import Ceph
from .chunks import Chunks, Profile
from .failure import Failure
from .maps import Maps
from .probe import misfit
from .profiles import remember
from .verdict import Fault, judge
from .versions import print_versions

KERNEL_MAX_CHUNKS = 32  # Linux's CEPH_PG_MAX_SIZE


def outage_cost(profile: Profile, min_size: int) -> str | None:
    """What the min_size of a pool with zones costs while one is down, if anything."""
    chunks = Chunks(profile)
    n, size = chunks.n, chunks.per_zone
    if min_size > n - size:
        return (f"while a {chunks.zone_type} is down, nothing is lost but I/O stops, since "
                f"{n - size} chunks remain; see --io-during-outage")
    if min_size >= chunks.safe_min_size:
        return None
    zones = [range(n)[at:at + size] for at in range(0, n, size)]
    by_zone = [[chunks.survive([*zone, chunk]) for chunk in range(n) if chunk not in zone]
               for zone in zones]
    cases = [case for zone in by_zone for case in zone]
    losses = n - min_size + 1
    share, exact = chunks.fatal_share(losses)
    return (f"with min_size {min_size}, one more failure destroys a write made while a "
            f"{chunks.zone_type} is down in {cases.count(False) / len(cases):.1%} of cases, and "
            f"{'' if exact else 'about '}{share:.1%} of all sets of {losses} failures do; none "
            f"does for {sum(map(all, by_zone))} of each placement group's {len(zones)} "
            f"{chunks.zone_type}s")


def check_pool(maps: Maps, name: str, outage_io: bool) -> bool:
    profile, min_size = maps.ours[name], maps.pools[name]["min_size"]
    if (size := maps.pools[name]["size"]) > KERNEL_MAX_CHUNKS:
        print(f"blrc-ceph-pool: warning: {name} has {size} chunks, and Linux's own client takes at "
              f"most {KERNEL_MAX_CHUNKS}, so kernel RBD and CephFS mounts cannot use it",
              file=sys.stderr)
    verdict = judge(maps, name, outage_io)
    for fault, text in verdict.findings:
        print(f"{name}: {'UNUSABLE' if fault == Fault.NO_ROOM else 'UNSAFE'}: {text}")
    for remedy in verdict.remedies:
        print(f"{name}: to mend: {remedy}")
    if not verdict.findings:
        if verdict.shortage:
            print(f"blrc-ceph-pool: warning: {name} stays degraded, since {verdict.shortage}",
                  file=sys.stderr)
        code = " ".join(f"{key}={profile[key]}" for key in ("k", "m", "d", "groups", "zones")
                        if key in profile)
        print(f"{name}: ok: {code} min_size={min_size}")
        if "zones" in profile and (cost := outage_cost(profile, min_size)):
            print(f"{name}: note: {cost}")
    for note in verdict.notes:
        print(f"{name}: note: {note}")
    return not verdict.findings


def check_pools(ceph: Ceph, maps: Maps, names: list[str], outage_io: bool) -> bool:
    """Reports on the named pools, or on every blrc pool. Returns whether all are ok."""
    with contextlib.suppress(Failure):  # a user who may only read can still check
        remember(maps, ceph.records)
    for name in names:
        if name not in maps.ours:
            raise Failure(f"pool {name} does not {'use blrc' if name in maps.pools else 'exist'}")
    if not maps.ours:
        print("no pool uses blrc")
    return all([check_pool(maps, name, outage_io or name in ceph.records.outage_pools)
                for name in names or maps.ours])


def check(ceph: Ceph, names: list[str], outage_io: bool) -> bool:
    maps = ceph.maps()
    safe = check_pools(ceph, maps, names, outage_io)
    if not names:
        print_versions(ceph, maps.osds_up)
    # Not our own plugin too, which a host that only runs this command need not have.
    if cause := misfit(ceph.conf, "jerasure"):
        print(cause)
    return safe and not cause
