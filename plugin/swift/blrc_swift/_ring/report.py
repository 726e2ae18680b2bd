"""What a ring survives, and what a change moves, in words."""

from __future__ import annotations

import math
from pathlib import Path

from .._native import Changes
from .._tuning import MOST_SAFE_ROWS
from .down import Downtime
from .job import Job


def share(count: int, total: int) -> str:
    """Never rounds a loss to nothing, nor a part to the whole."""
    percent = 100 * count / total
    if 0 < percent < 0.1:
        return "<0.1%"
    return ">99.9%" if 99.9 < percent < 100 else f"{percent:.1f}%"


def print_title(file: Path, job: Job) -> None:
    copies = f" in {job.copies} copies" if job.copies > 1 else ""
    print(f"{file}: {len(job.partitions):,} partitions of {job.codec.k}+{job.codec.m}, "
          f"{job.codec.name}{copies}", flush=True)


def print_limits(changes: Changes, most_moved: int) -> None:
    if most_moved:
        print(f"No partition moves more than {most_moved}.")
    if changes.put_off:
        print(f"{len(changes.put_off):,} partitions wait for a later run, since too many of their "
              "replicas would move at once.")
    if changes.beyond_bound:
        print(f"In {changes.beyond_bound:,} partitions that were not safe or have lost a device, "
              "the replicas that stay do not decode by themselves.")


def describe_downtime(downtime: Downtime, moving: int | None, partitions: int) -> str:
    def some(count: int) -> str:
        return f"{count:,} partitions ({share(count, partitions)})"

    without = f"without these {downtime.devices:,} devices"
    if downtime.unreadable:
        return f"No: {without}, {some(downtime.unreadable)} are unreadable."
    lines = [f"Yes: {without}, every partition is readable."]
    if downtime.without_margin:
        lines.append(f"{some(downtime.without_margin)} would not survive one more loss, and need "
                     "handoffs for a PUT.")
    if moving:
        lines.append(f"But {some(moving)} moved within min_part_hours, so first let the "
                     "reconstructor catch up.")
    return "\n".join(lines)


def _describe_writes(needy: dict[str, int], zones: int, partitions: int) -> str:
    if not needy:
        return "While any one zone is down, a PUT needs no handoff."
    worst = sorted(needy, key=needy.__getitem__, reverse=True)[:MOST_SAFE_ROWS]
    shares = [f"{share(needy[zone], partitions)} for {zone}" for zone in worst]
    if len(worst) < zones:
        shares.append(f"{'no more' if len(worst) < len(needy) else 'none'} for any other")
    return f"While a zone is down, PUTs to some partitions need a handoff: {', '.join(shares)}."


def print_audit(job: Job) -> None:
    counts, sites, partitions = job.ring.counts, job.sites, len(job.partitions)
    rows = [("outage", "partitions unreadable")]

    def add(outage: str, lost: int) -> None:
        rows.append((outage, f"{share(lost, partitions):>6}  {lost:,}" if lost else f"{0:>5}%"))

    for tier, lost in sites.outages(counts).items():
        names = sites.names[tier]
        brief = len(names) - len(lost) > MOST_SAFE_ROWS or (tier == "server" and not lost)
        for name in names:
            if name in lost or not brief:
                add(f"{tier} {name}", lost.get(name, 0))
        if brief:
            add(f"any other {tier}" if lost else f"any of the {len(names)} {tier}s", 0)
    zones = sites.names["zone"]
    if len(zones) > 2:
        pairs = counts.zone_pairs
        mean = share(sum(pairs.values()), math.comb(len(zones), 2) * partitions)
        add("two zones, at worst", max(pairs.values(), default=0))
        rows.append(("two zones, on average", f"{mean if pairs else '0%':>6}"))
    width = max(len(outage) for outage, _ in rows)
    print("", *(f"{outage:<{width}}  {lost}" for outage, lost in rows), "", sep="\n")

    if len(zones) == 1:
        print("The ring has one zone, and nothing survives its outage.")
    else:
        print(_describe_writes(sites.without_margin(counts), len(zones), partitions))
    archives = partitions * job.replicas
    regions = f" and {counts.reads_across_regions / archives:.2f} across regions"
    print(f"A rebuild reads {counts.reads / archives:.2f} fragments, "
          f"{counts.reads_across_zones / archives:.2f} of them across zones"
          f"{regions if len(sites.names['region']) > 1 else ''}.")
