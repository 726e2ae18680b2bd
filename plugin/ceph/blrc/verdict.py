"""Whether a pool is safe: the one judgement that `check` prints and the manager module raises."""

from __future__ import annotations

import enum
from typing import NamedTuple

from .chunks import Chunks
from .maps import Maps
from .min_size import command_line
from .outages import Outages
from .profiles import change, doubt, wrong_stripe_width


class Fault(enum.Enum):
    RECODED = enum.auto()
    PROFILE = enum.auto()
    STRIPE_WIDTH = enum.auto()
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


def judge(maps: Maps, name: str, outage_io: bool) -> Verdict:
    """With `outage_io`, a pool with zones may have the min_size that goes on without one."""
    pool, profile = maps.pools[name], maps.ours[name]
    if cause := change(maps, name):
        return Verdict([Finding(Fault.RECODED, cause)], [], [], None)
    if cause := doubt(maps, name):
        return Verdict([Finding(Fault.PROFILE, cause)], [], [], None)
    chunks = Chunks(profile)
    findings = []

    if cause := wrong_stripe_width(pool["stripe_width"], profile):
        findings.append(Finding(Fault.STRIPE_WIDTH, cause))

    needed = chunks.min_size(outage_io)
    if pool["min_size"] < needed:
        findings.append(Finding(Fault.MIN_SIZE, f"min_size is {pool['min_size']} and must be at "
                                f"least {needed}; run: {command_line(pool, needed)}"))

    placed, lack = maps.crush.shortage(pool["crush_rule"], pool["size"])
    if placed < pool["min_size"]:
        findings.append(Finding(Fault.NO_ROOM, f"min_size is {pool['min_size']}, and {lack}"))

    outages = list(Outages(maps, pool, chunks))
    unsafe = [outage for outage in outages if not outage.inevitable]
    findings += [Finding(Fault.PLACEMENT, outage.text) for outage in unsafe]
    remedies = dict.fromkeys(remedy for outage in unsafe for remedy in outage.remedies)
    notes = [f"{outage.text}; Reed-Solomon would not survive it under this rule either"
             for outage in outages if outage.inevitable]
    if "ec_optimizations" in pool["flags_names"].split(","):
        notes.append(f"it has allow_ec_optimizations, so a parity is rebuilt from {profile['k']} "
                     "chunks and not from its group, and Ceph cannot turn that off again")
    return Verdict(findings, notes, list(remedies), lack if placed < pool["size"] else None)
