"""check, arrange and rebalance. Each returns the exit status."""

from __future__ import annotations

import argparse
import dataclasses
import json
import shlex
from collections.abc import Collection

from .._host.private import table_of
from . import Refusal, builders, down, files, overload, report
from .builders import Builder, differences
from .job import Job, find_code

SAFE, UNARRANGED, CROWDED = 0, 1, 3


def check(options: argparse.Namespace) -> int:
    builder = None if files.is_ring(options.file) else builders.load(options.file)
    if builder is None:
        ring = files.load_ring(options.file)
        job = Job(options, find_code(options), ring.devs, table_of(ring))
    else:
        job = Job(options, find_code(options), builder.devices, builder.table)
    if not options.json:
        report.print_title(options.file, job)
    if options.down:
        return _check_downtime(options, job, builder)
    unarranged = len(job.each("Checking", job.ring.unarranged))
    job.each("Counting", job.ring.audit)
    status, verdict = _verdict(job, builder, unarranged,
                               "Run `blrc-swift-ring arrange` on the builder.")
    if options.json:
        _print_json(options, job, status, verdict, unarranged=unarranged,
                    unreadable=job.sites.outages(job.ring.counts),
                    without_margin=job.sites.without_margin(job.ring.counts))
    else:
        report.print_audit(job)
        print(verdict)
    return status


def _check_downtime(options: argparse.Namespace, job: Job, builder: Builder | None) -> int:
    downtime = down.judge(job, options.down)
    moving = None if builder is None else sum(not builder.may_move(p) for p in job.partitions)
    status = CROWDED if downtime.too_few else UNARRANGED if downtime.unreadable else SAFE
    verdict = report.describe_downtime(downtime, moving, len(job.partitions))
    if options.json:
        _print_json(options, job, status, verdict,
                    down={**dataclasses.asdict(downtime), "recently_moved": moving})
    else:
        print(verdict)
    return status


def _print_json(options: argparse.Namespace, job: Job, status: int, verdict: str,
                **findings: object) -> None:
    code = {name: getattr(job.codec, name) for name in ("k", "m", "d", "groups")}
    print(json.dumps({"file": str(options.file), **code, "copies": job.copies,
                      "partitions": len(job.partitions), **findings, "status": status,
                      "verdict": verdict}))


def arrange(options: argparse.Namespace) -> int:
    builder = _load_for_change(options)
    job = Job(options, find_code(options), builder.devices, builder.table)
    report.print_title(options.file, job)
    unarranged = job.each("Checking", job.ring.unarranged)
    due = _due(job, builder, unarranged)
    job.each("Arranging", lambda step: job.ring.arrange(step, False), due)
    changes = job.ring.changes
    print(f"{changes.swaps:,} swaps in {len(due):,} partitions "
          f"{_moves(options, job, changes.moved)}", flush=True)
    _write(options, builder, due)
    job.each("Counting", job.ring.audit)
    return _conclude(
        job, builder, len(unarranged) - len(due),
        f"They moved within min_part_hours ({builder.min_part_hours}), so run this again later. If "
        f"the ring holds no data yet, run `swift-ring-builder {shlex.quote(str(options.file))} "
        "pretend_min_part_hours_passed` first.")


def rebalance(options: argparse.Namespace) -> int:
    builder = _load_for_change(options)
    code = find_code(options)
    old_devices, old_table = builder.devices, builder.table
    former = builder.rebalance(options.seed)
    if [*map(len, former)] != [*map(len, builder.table)]:
        former = []  # no ring that Swift could have loaded
    job = Job(options, code, builder.devices, builder.table, former)
    report.print_title(options.file, job)
    if former:
        due = {*differences(former, builder.table),
               *_due(job, builder, job.each("Checking", job.ring.unarranged))}
        job.each("Arranging", lambda step: job.ring.step(step, former), sorted(due))
        builder.put_off(job.ring.changes.put_off)
        moves = differences(former, builder.table)
        total = sum(moves.values())
        print(f"The changes in {len(moves):,} partitions {_moves(options, job, total)}")
        report.print_limits(job.ring.changes, max(moves.values(), default=0))
    else:
        job.each("Arranging", lambda step: job.ring.arrange(step, True))  # no data moves yet
    changed = moves if former else job.partitions
    print(f"The balance is {builder.balance():.2f}.", flush=True)

    stranded = job.ring.changes.stranded
    job = Job(options, code, builder.devices, builder.table)
    unarranged = len(job.each("Checking", job.ring.unarranged))
    job.each("Counting", job.ring.audit)
    was = Job(options, code, old_devices, old_table).worst_losses() if former else {}
    worse = any(lost > was.get(tier, 0)
                for tier, (_, lost) in job.sites.worst_outages(job.ring.counts).items())
    refused = (worse or stranded) and not options.force
    if refused:
        print("Nothing is written, unless you add --force. The ring would be:")
    else:
        _write(options, builder, changed, builder.devices_changed)
    status = _conclude(job, builder, unarranged, "Run this again after min_part_hours "
                       f"({builder.min_part_hours}), once the reconstructor has caught up.")
    if stranded:
        print(f"Not safe: {stranded:,} partitions do not decode without the removed devices. If "
              "those still work, give them a weight of 0 instead, and remove them once empty.")
    return CROWDED if refused or stranded else status


def _load_for_change(options: argparse.Namespace) -> Builder:
    if files.is_ring(options.file):
        raise Refusal(f"{options.file} is a ring; {options.verb} needs its builder")
    builder = builders.load(options.file)
    if builder.resizing:
        raise Refusal("an increase of the partition power is under way; finish it first")
    return builder


def _due(job: Job, builder: Builder, unarranged: list[int]) -> list[int]:
    """Safety does not wait for min_part_hours, since a swap takes no fragment off the primaries."""
    recent = [partition for partition in unarranged if not builder.may_move(partition)]
    waiting = set(recent).difference(job.each("Checking", job.ring.unsafe, recent))
    return [partition for partition in unarranged if partition not in waiting]


def _moves(options: argparse.Namespace, job: Job, replicas: int) -> str:
    share = report.share(replicas, len(job.partitions) * job.replicas)
    return (f"{'would move' if options.dry_run else 'move'} {replicas:,} replicas: {share} of the "
            "stored fragments.")


def _write(options: argparse.Namespace, builder: Builder, changed: Collection[int],
           anyway: bool = False) -> None:
    for partition in changed:
        builder.mark_moved(partition)
    if options.dry_run:
        print("This is a dry run, and nothing is written. The ring would then be:")
    elif changed or anyway or not builder.ring_is_current():
        *others, last = map(str, builder.save())
        print(f"Wrote {', '.join(others)} and {last}.")


def _conclude(job: Job, builder: Builder, unarranged: int, remedy: str) -> int:
    report.print_audit(job)
    status, verdict = _verdict(job, builder, unarranged, remedy)
    print(verdict)
    return status


def _verdict(job: Job, builder: Builder | None, unarranged: int, remedy: str) -> tuple[int, str]:
    """Of a job that has been audited."""
    advice = overload.advice(builder.members, job.replicas - job.codec.k) if builder else ""
    if unarranged:
        share = report.share(unarranged, len(job.partitions))
        return UNARRANGED, (f"{unarranged:,} partitions ({share}) need arranging. {remedy} "
                            f"{advice}".rstrip())
    if tiers := [*job.sites.worst_outages(job.ring.counts)]:
        return CROWDED, (
            f"Not safe: a {tiers[-1]} holds too many replicas for any arrangement to survive it. "
            + (advice or f"Spread the weight over more {tiers[-1]}s and rebalance, or choose a "
                         "code with `blrc choose --zones`."))
    return SAFE, ("Safe: no outage of one region, zone or server above loses a partition. "
                  + advice).rstrip()
