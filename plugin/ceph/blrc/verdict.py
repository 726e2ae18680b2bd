"""Whether a pool is safe: the one judgement that `check` prints and the manager module raises."""

from __future__ import annotations

import enum
import shlex
from typing import NamedTuple

from .chunks import Chunks, Profile
from .maps import Maps, Pool
from .outages import Outages


class Fault(enum.Enum):
    PROFILE = enum.auto()
    MIN_SIZE = enum.auto()
    PLACEMENT = enum.auto()
    NO_ROOM = enum.auto()


class Finding(NamedTuple):
    fault: Fault
    text: str


class Verdict(NamedTuple):
    findings: list[Finding]  # none if the pool is ok
    notes: list[str]
    remedies: list[str]  # for the findings on placement
    shortage: str | None  # why it stays degraded


def profile_problem(pool: Pool, profile: Profile) -> str | None:
    """Why the profile does not tell the pool's code, if it does not."""
    if "format" not in profile:
        return "its profile does not record its code, as erasure-code-profile set would"
    if int(profile["k"]) + int(profile["m"]) != pool["size"]:
        return f"it has {pool['size']} chunks, but its profile has since been overwritten"
    return None


def judge(maps: Maps, name: str, outage_io: bool) -> Verdict:
    """With `outage_io`, a pool with zones may have the min_size that goes on without one."""
    pool, profile = maps.pools[name], maps.ours[name]
    if cause := profile_problem(pool, profile):
        return Verdict([Finding(Fault.PROFILE, cause)], [], [], None)
    chunks = Chunks(profile)
    findings = []

    needed = chunks.outage_min_size if outage_io else chunks.safe_min_size
    if pool["min_size"] < needed:
        findings.append(Finding(Fault.MIN_SIZE,
                                f"min_size is {pool['min_size']} and must be at least {needed}; "
                                f"run: ceph osd pool set {shlex.quote(name)} min_size {needed}"))

    placed, lack = maps.crush.shortage(pool["crush_rule"], pool["size"])
    if placed < pool["min_size"]:
        findings.append(Finding(Fault.NO_ROOM, f"min_size is {pool['min_size']}, and {lack}"))

    outages = list(Outages(maps, pool, chunks))
    unsafe = [outage for outage in outages if not outage.inevitable]
    findings += [Finding(Fault.PLACEMENT, outage.text) for outage in unsafe]
    remedies = dict.fromkeys(remedy for outage in unsafe for remedy in outage.remedies)
    notes = [f"{outage.text}; Reed-Solomon would not survive it under this rule either"
             for outage in outages if outage.inevitable]
    return Verdict(findings, notes, list(remedies), lack if placed < pool["size"] else None)
