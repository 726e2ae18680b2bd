"""The command's arguments, its two verbs, and its exit statuses."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyeclib.ec_iface import ECDriverError
from swift.common.exceptions import LockTimeout
from swift.common.utils import lock_parent_directory

from .._native import Codec, Ring
from .._tuning import LOCK_SECONDS
from . import Refusal, files, policy, report
from .progress import in_steps
from .sites import Sites

SAFE, UNARRANGED, REFUSED, CROWDED, INTERRUPTED = 0, 1, 2, 3, 130


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,4}", text) or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is no number from 1 to 9999")
    return int(text)


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="blrc-swift-ring", description="Keep a binary_lrc policy readable through outages.",
        epilog="Exit status: 0 safe; 1 some partitions need arranging; 2 an error; "
               "3 an outage loses partitions however they are arranged.")
    verbs = parser.add_subparsers(dest="verb", required=True)
    check = verbs.add_parser("check", help="report what each outage makes unreadable")
    check.add_argument("file", type=Path, help="object-N.builder or object-N.ring.gz")
    arrange = verbs.add_parser("arrange", help="swap replicas until each partition is safe")
    arrange.add_argument("file", type=Path, help="object-N.builder")
    arrange.add_argument("-n", "--dry-run", action="store_true", help="write nothing")
    for verb, default in ((check, "1"), (arrange, "2, or 1 with --repair-first")):
        verb.add_argument("code", nargs="?", metavar="K+M", help="the code; by default the "
                          "policy's, from the swift.conf beside the file or in /etc/swift")
        verb.add_argument("-k", type=_count, help="data fragments")
        verb.add_argument("-m", type=_count, help="parity fragments")
        verb.add_argument("-d", "--distance", type=_count, default=0, metavar="D")
        verb.add_argument("-l", "--groups", type=_count, default=0, metavar="L")
        verb.add_argument("--swift-conf", type=Path, metavar="FILE")
        verb.add_argument("--survive", type=_count, metavar="N",
                          help=f"any N zones at once, where that can be (default: {default})")
        verb.add_argument("--repair-first", action="store_true",
                          help="also have the fewest rebuild reads across zones")
    options = parser.parse_args(argv)
    if options.code is not None:
        counts = re.fullmatch(r"([0-9]{1,4})\+([0-9]{1,4})", options.code)
        if counts is None or options.k or options.m:
            parser.error("give the code once, as 16+8 or as -k 16 -m 8")
        options.k, options.m = map(int, counts.groups())
    given = [options.k is not None, options.m is not None]
    if not all(given) and (any(given) or options.distance or options.groups):
        parser.error("a code needs both -k and -m")
    if options.survive is None:
        options.survive = 2 if options.verb == "arrange" and not options.repair_first else 1
    return options


class _Job:
    """One ring's table, with the code and the goal that it is judged by."""

    def __init__(self, options: argparse.Namespace, devices: list[Any], table: list[Any]) -> None:
        copies = None
        if options.k is not None:
            k, m = options.k, options.m
            codec = Codec(k, m, options.distance, options.groups, False)
        else:
            conf = options.swift_conf or policy.find_swift_conf(options.file)
            found = policy.read_policy(conf, options.file)
            k, m, copies = found.ec_ndata, found.ec_nparity, found.ec_duplication_factor
            codec = found.pyeclib_driver.ec_lib_reference.codec
        if not table:
            raise Refusal(f"{options.file} has never been rebalanced")
        self.partitions = range(len(table[0]))
        self.replicas = len(table)
        needed = (k + m) * (copies or max(self.replicas // (k + m), 1))
        if self.replicas != needed or len(table[-1]) != len(table[0]):
            raise Refusal(f"{options.file} has {sum(map(len, table)) / len(table[0]):g} replicas, "
                          f"and {k}+{m} needs {k + m}, times its ec_duplication_factor"
                          + (f" of {copies}" if copies else ""))
        self.sites = Sites(devices, table)
        self.ring = Ring(codec, table, self.sites.of_devices, options.survive, options.repair_first)
        suffix = f" in {self.replicas // (k + m)} copies" if self.replicas > k + m else ""
        print(f"{options.file}: {len(self.partitions):,} partitions of {k}+{m}, "
              f"{codec.name}{suffix}", flush=True)

    def unarranged(self) -> list[int]:
        return [partition for step in in_steps("Checking", self.partitions)
                for partition in self.ring.unarranged(step)]

    def conclude(self, unarranged: int, advice: str) -> int:
        for step in in_steps("Counting", self.partitions):
            self.ring.audit(step)
        counts = self.ring.counts
        report.print_audit(counts, self.sites, len(self.partitions), self.replicas)
        if unarranged:
            print(f"{unarranged:,} partitions ({report.share(unarranged, len(self.partitions))}) "
                  f"need arranging. {advice}")
            return UNARRANGED
        fatal = report.fatal_outages(counts, self.sites)
        if tiers := [tier for tier in fatal if fatal[tier]]:
            print(f"Not safe: a {tiers[-1]} holds too many replicas for any arrangement to survive "
                  f"it. Spread the weight over more {tiers[-1]}s, or choose a code with "
                  "`blrc choose --zones`.")
            return CROWDED
        print("Safe: no outage of one region, zone or server above loses a partition.")
        return SAFE


def _check(options: argparse.Namespace) -> int:
    if files.is_ring(options.file):
        ring = files.load_ring(options.file)
        job = _Job(options, ring.devs, ring._replica2part2dev_id)
    else:
        builder = files.load_builder(options.file)
        job = _Job(options, builder.devs, builder._replica2part2dev)
    return job.conclude(len(job.unarranged()), "Run `blrc-swift-ring arrange` on the builder.")


def _arrange(options: argparse.Namespace) -> int:
    if files.is_ring(options.file):
        raise Refusal(f"{options.file} is a ring; arrange needs its builder")
    builder = files.load_builder(options.file)
    if builder.next_part_power is not None:
        raise Refusal("an increase of the partition power is under way; finish it first")
    job = _Job(options, builder.devs, builder._replica2part2dev)
    unarranged = job.unarranged()
    builder._update_last_part_moves()
    movable = [partition for partition in unarranged if builder._can_part_move(partition)]
    steps = [job.ring.arrange(step) for step in in_steps("Arranging", movable)]
    swaps, moved = (sum(step[part] for step in steps) for part in (0, 1))
    for partition in movable:
        builder._set_part_moved(partition)

    print(f"{swaps:,} swaps in {len(movable):,} partitions "
          f"{'would move' if options.dry_run else 'move'} {moved:,} replicas: "
          f"{report.share(moved, len(job.partitions) * job.replicas)} of the stored fragments.",
          flush=True)
    if options.dry_run:
        print("This is a dry run, and nothing is written. The ring would then be:")
    elif movable or not files.ring_is_current(builder, options.file):
        builder.version += 1
        print("Wrote {} and {}.".format(*files.save(builder, options.file)))
    return job.conclude(
        len(unarranged) - len(movable),
        f"They moved within min_part_hours ({builder.min_part_hours}), so run this again later. If "
        f"the ring holds no data yet, run `swift-ring-builder {options.file} "
        "pretend_min_part_hours_passed` first.")


def main(argv: Sequence[str] | None = None) -> int:
    options = _parse(argv)
    try:
        if options.verb == "check":
            return _check(options)
        if options.dry_run:
            return _arrange(options)
        options.file.stat()  # or the lock would make its folder
        with lock_parent_directory(os.path.abspath(options.file), LOCK_SECONDS):
            return _arrange(options)
    except LockTimeout:
        print("blrc-swift-ring: another program has locked the builder's folder", file=sys.stderr)
    except (Refusal, OSError, ECDriverError) as error:
        print(f"blrc-swift-ring: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        return INTERRUPTED
    return REFUSED
