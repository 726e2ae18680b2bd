"""Create and check Ceph pools that use the blrc plugin."""

import argparse
import sys

from .ceph import Ceph
from .check import check
from .create import create
from .failure import Failure
from .installed import VERSION
from .ok_to_stop import ok_to_stop
from .probe import probe

STATUSES = ("Exit status: 0 if the answer is ok, 1 if it is not, and 2 for an error. "
            "It runs ceph, so CEPH_ARGS applies.")


def setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key, value


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser(prog="blrc-ceph-pool", description=__doc__, epilog=STATUSES)
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    parser.add_argument("-c", "--conf", help="Ceph's configuration file")
    verbs = parser.add_subparsers(dest="verb", required=True)
    creating = verbs.add_parser("create", help="create a profile, a rule and a safe pool")
    creating.add_argument("pool")
    creating.add_argument("settings", nargs="+", type=setting, metavar="KEY=VALUE",
                          help="the profile, such as k=15 m=6 d=5 crush-failure-domain=host")
    creating.add_argument("--pg-num", type=positive, help="the number of placement groups")
    checking = verbs.add_parser("check", help="exit with 1 if a pool is unsafe or unusable")
    checking.add_argument("pools", nargs="*", metavar="pool",
                          help="default: every blrc pool, and each daemon's version of blrc")
    for verb, action in (creating, "set"), (checking, "accept"):
        verb.add_argument("--io-during-outage", action="store_true",
                          help=f"{action} the lower min_size at which a pool with zones goes on "
                               "while one is down, and print its risk")
    stopping = verbs.add_parser("ok-to-stop", help="exit with 1 if a pool needs these OSDs now")
    stopping.add_argument("names", nargs="+", metavar="osd-or-bucket",
                          help="such as 7, osd.7 or rack1")
    probing = verbs.add_parser("probe", help="exit with 1 unless this host's Ceph has the plugin "
                                             "and fits it; this needs no cluster")
    for verb in creating, checking, stopping, probing:
        verb.epilog = STATUSES
    arguments = parser.parse_args()

    try:
        if arguments.verb == "probe":
            return 0 if probe(arguments.conf) else 1
        ceph = Ceph(arguments.conf)
        if arguments.verb == "create":
            safe = create(ceph, arguments.pool, dict(arguments.settings), arguments.pg_num,
                          arguments.io_during_outage)
        elif arguments.verb == "check":
            safe = check(ceph, arguments.pools, arguments.io_during_outage)
        else:
            safe = ok_to_stop(ceph, arguments.names)
    except Failure as failure:
        print(f"blrc-ceph-pool: {failure}", file=sys.stderr)
        return 2
    except (LookupError, TypeError, ValueError) as error:
        print(f"blrc-ceph-pool: the cluster's maps cannot be read: {error!r}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0 if safe else 1
