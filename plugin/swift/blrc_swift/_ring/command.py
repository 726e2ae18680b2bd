"""The command's arguments, and its errors."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from pyeclib.ec_iface import ECDriverError
from swift.common import utils
from swift.common.exceptions import LockTimeout

from .._native import VERSION
from .._tuning import LOCK_SECONDS
from . import Refusal, policy, verbs

REFUSED, INTERRUPTED = 2, 130
STATUSES = ("Exit status: 0 safe; 1 some partitions need arranging, or wait for min_part_hours; "
            "2 an error; 3 an outage loses partitions however they are arranged, or rebalance has "
            "refused to write the ring.")


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,4}", text) or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is no number from 1 to 9999")
    return int(text)


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="blrc-swift-ring", description="Keep a binary_lrc policy readable through outages.",
        epilog=STATUSES)
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    choices = parser.add_subparsers(dest="verb", required=True)
    check = choices.add_parser("check", help="report what each outage makes unreadable")
    check.add_argument("file", type=Path, help="object-N.builder, .composite or .ring.gz")
    check.add_argument("--down", action="append", metavar="SEARCH-VALUE", help="say only whether "
                       "these may be down at once, such as r1z2, 10.0.0.1 or d7, one each")
    check.add_argument("--json", action="store_true", help="print one JSON object")
    arrange = choices.add_parser("arrange", help="swap replicas until each partition is safe")
    rebalance = choices.add_parser("rebalance", help="rebalance and arrange in one step")
    rebalance.add_argument("--seed", help="for Swift's builder")
    rebalance.add_argument("-f", "--force", action="store_true",
                           help="write the ring even where a safer one can be had")
    for verb in (arrange, rebalance):
        verb.add_argument("file", type=Path, help="object-N.builder or object-N.composite")
        verb.add_argument("-n", "--dry-run", action="store_true", help="write nothing")
    for verb in (check, arrange, rebalance):
        verb.epilog = STATUSES
        default = "1" if verb is check else "as last given, or else 2, or 1 with --repair-first"
        verb.add_argument("code", nargs="?", metavar="K+M", help="the code; by default the "
                          "policy's, from the swift.conf beside the file or in /etc/swift")
        verb.add_argument("-k", type=_count, help="data fragments")
        verb.add_argument("-m", type=_count, help="parity fragments")
        verb.add_argument("-d", "--distance", type=_count, default=0, metavar="D",
                          help="any D - 1 losses decode")
        verb.add_argument("-l", "--groups", type=_count, default=0, metavar="L",
                          help="repair groups")
        verb.add_argument("--swift-conf", type=Path, metavar="FILE", help="read the policy here")
        verb.add_argument("--survive", type=_count, metavar="N",
                          help=f"any N zones at once, where that can be (default: {default})")
        verb.add_argument("--repair-first", action=argparse.BooleanOptionalAction,
                          help="also have the fewest rebuild reads across zones"
                          + "; the builder remembers it" * (verb is not check))
    options = parser.parse_args(argv)
    if options.code is not None:
        counts = re.fullmatch(r"([0-9]{1,4})\+([0-9]{1,4})", options.code)
        if counts is None or options.k or options.m:
            parser.error("give the code once, as 16+8 or as -k 16 -m 8")
        options.k, options.m = map(int, counts.groups())
    given = [options.k is not None, options.m is not None]
    if not all(given) and (any(given) or options.distance or options.groups):
        parser.error("a code needs both -k and -m")
    if options.verb == "check" and options.survive is None:
        options.survive = 1
    return options


def main(argv: Sequence[str] | None = None) -> int:
    options = _parse(argv)
    run = {"check": verbs.check, "arrange": verbs.arrange, "rebalance": verbs.rebalance}
    try:
        # Swift reads this when it is first asked about policies, and another may be broken.
        utils.SWIFT_CONF_FILE = str(options.swift_conf or policy.find_swift_conf(options.file))
        if options.verb == "check" or options.dry_run:
            return run[options.verb](options)
        options.file.stat()  # or the lock would make its folder
        with utils.lock_parent_directory(os.path.abspath(options.file), LOCK_SECONDS):
            return run[options.verb](options)
    except LockTimeout:
        print("blrc-swift-ring: another program has locked the builder's folder", file=sys.stderr)
    except (Refusal, OSError, ECDriverError) as error:
        print(f"blrc-swift-ring: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        return INTERRUPTED
    return REFUSED
