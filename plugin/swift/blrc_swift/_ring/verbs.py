"""check, arrange and rebalance. Each returns the exit status."""

from __future__ import annotations

import argparse
import dataclasses
import json
import shlex
from typing import Any

from .._host.private import table_of
from . import Refusal, builders, down, files, overload, report, settings
from .builders import Builder
from .job import Job
from .step import Step, due

SAFE, UNARRANGED, CROWDED = 0, 1, 3


def _settings(options: argparse.Namespace, memory: dict[str, Any]) -> settings.Settings:
    code = None if options.k is None else (options.k, options.m, options.distance, options.groups)
    return settings.find(options.file, memory, code, options.swift_conf, survive=options.survive,
                         repair_first=options.repair_first)


def check(options: argparse.Namespace) -> int:
    builder = None if files.is_ring(options.file) else builders.load(options.file)
    if builder is None:
        ring = files.load_ring(options.file)
        job = Job(_settings(options, {}), ring.devs, table_of(ring))
    else:
        # Its status says whether the ring is safe, and not how near it is to a remembered goal.
        job = Job(_settings(options, {**builder.memory, "goal": {}}), builder.devices,
                  builder.table)
    if not options.json:
        report.print_title(options.file, job)
    if options.down:
        return _check_downtime(options, job, builder)
    unarranged = len(job.each("Checking", job.ring.unarranged))
    job.each("Counting", job.ring.audit)
    status, verdict = _verdict(job, builder, unarranged,
                               "Rebalance, or run `blrc-swift-ring arrange` on the builder.")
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
    found = _settings(options, builder.memory)
    job = Job(found, builder.devices, builder.table)
    report.print_title(options.file, job)
    unarranged = job.each("Checking", job.ring.unarranged)
    chosen = due(job, builder, unarranged)
    job.each("Arranging", lambda step: job.ring.arrange(step, False), chosen)
    changes = job.ring.changes
    print(f"{changes.swaps:,} swaps in {len(chosen):,} partitions "
          f"{_moves(options, job, changes.moved)}", flush=True)
    builder.commit(chosen, found.memory())
    _write(options, builder, bool(chosen))
    return _conclude(
        job, builder, len(unarranged) - len(chosen),
        f"They moved within min_part_hours ({builder.min_part_hours}), so run this again later. If "
        f"the ring holds no data yet, run `swift-ring-builder {shlex.quote(str(options.file))} "
        "pretend_min_part_hours_passed` first.")


def rebalance(options: argparse.Namespace) -> int:
    builder = _load_for_change(options)
    found = _settings(options, builder.memory)
    builder.rebalance(options.seed)
    step = Step(found, builder)
    objection = step.objection()
    step.commit()
    job = Job(found, builder.devices, builder.table)
    report.print_title(options.file, job)
    if not step.is_first:
        print(f"The changes in {len(step.moves):,} partitions "
              f"{_moves(options, job, sum(step.moves.values()))}")
        report.print_limits(step.changes, max(step.moves.values(), default=0))
    print(f"The balance is {builder.balance():.2f}.", flush=True)
    if objection and not options.force:
        print(f"Nothing is written, since {objection} To write it anyway, add --force. The ring "
              "would be:")
    else:
        _write(options, builder, bool(step.changed) or builder.devices_changed)
    unarranged = len(job.each("Checking", job.ring.unarranged))
    status = _conclude(job, builder, unarranged, "Run this again after min_part_hours "
                       f"({builder.min_part_hours}), once the reconstructor has caught up.")
    if step.changes.stranded:
        print(f"Not safe: {objection}")
    return CROWDED if step.changes.stranded or (objection and not options.force) else status


def _load_for_change(options: argparse.Namespace) -> Builder:
    if files.is_ring(options.file):
        raise Refusal(f"{options.file} is a ring; {options.verb} needs its builder")
    builder = builders.load(options.file)
    if builder.resizing:
        raise Refusal("an increase of the partition power is under way; finish it first")
    return builder


def _moves(options: argparse.Namespace, job: Job, replicas: int) -> str:
    share = report.share(replicas, len(job.partitions) * job.replicas)
    return (f"{'would move' if options.dry_run else 'move'} {replicas:,} replicas: {share} of the "
            "stored fragments.")


def _write(options: argparse.Namespace, builder: Builder, changed: bool) -> None:
    if options.dry_run:
        print("This is a dry run, and nothing is written. The ring would then be:")
    elif changed or not builder.is_saved():
        *others, last = map(str, builder.save())
        print(f"Wrote {', '.join(others)} and {last}.")


def _conclude(job: Job, builder: Builder, unarranged: int, remedy: str) -> int:
    job.each("Counting", job.ring.audit)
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
