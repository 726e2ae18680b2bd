#!/usr/bin/python3
"""Create and check Ceph pools that use the blrc plugin.

Ceph's default min_size, k + 1, accepts writes that one more loss makes unreadable with these
codes. A safe pool has min_size = n - d + 2.
"""

import argparse
import contextlib
import ctypes
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any

Pool = dict[str, Any]
Profile = dict[str, str]
Step = dict[str, Any]

NOWHERE = 2**31 - 1
BLRC_ERROR_UNRECOVERABLE = -5
KERNEL_MAX_CHUNKS = 32  # Linux's CEPH_PG_MAX_SIZE


class Failure(Exception):
    """Ends the command with a message."""


def output(command: list[str], *words: str) -> str:
    try:
        done = subprocess.run([*command, *words], capture_output=True, text=True)
    except OSError as error:
        raise Failure(f"cannot run {command[0]}: {error}") from error
    if done.returncode != 0:
        raise Failure(f"{command[0]} {shlex.join(words)}: {done.stderr.strip()}")
    return done.stdout


class Ceph:
    """Runs the ceph command, which finds the cluster and the keys as it always does."""

    def __init__(self, conf: str | None) -> None:
        self.command = ["ceph"] + (["--conf", conf] if conf else [])

    def run(self, *words: str) -> str:
        return output(self.command, *words)

    def query(self, *words: str) -> Any:
        return json.loads(self.run(*words, "--format=json"))

    def pools_and_profiles(self) -> tuple[dict[str, Pool], dict[str, Profile]]:
        osdmap = self.query("osd", "dump")
        pools = {pool["pool_name"]: pool for pool in osdmap["pools"]}
        return pools, osdmap["erasure_code_profiles"]

    def placements(self, pool: Pool) -> list[list[int]]:
        """The OSD of each chunk in each placement group; one that has none gets NOWHERE."""
        with tempfile.NamedTemporaryFile() as osdmap:
            self.run("osd", "getmap", "-o", osdmap.name)
            dump = output(["osdmaptool", "--conf", "/dev/null"], osdmap.name,
                          "--test-map-pgs-dump", "--pool", str(pool["pool"]))
        found = [json.loads(osds.replace("NONE", str(NOWHERE)))
                 for osds in re.findall(r"^\d+\.\w+\t(\[.*\])", dump, re.M)]
        if len(found) != pool["pg_num"]:
            raise Failure(f"osdmaptool lists {len(found)} of {pool['pg_num']} placement groups")
        return found


class Crush:
    """Counts the chunks for which a CRUSH rule has room."""

    def __init__(self, ceph: Ceph) -> None:
        crush = ceph.query("osd", "crush", "dump")
        self.rules = crush["rules"]
        self.buckets = {bucket["id"]: bucket for bucket in crush["buckets"]}
        self.osd_type = next(kind["name"] for kind in crush["types"] if kind["type_id"] == 0)
        self.osds_in = {osd["osd"] for osd in ceph.query("osd", "dump")["osds"] if osd["in"]}

    def below(self, item: int, kind: str) -> Iterator[int]:
        """The items of a type at or below `item` that have weight."""
        if item >= 0:
            if kind == self.osd_type and item in self.osds_in:
                yield item
        elif self.buckets[item]["type_name"] == kind:
            yield item
        else:
            for child in self.buckets[item]["items"]:
                if child["weight"] > 0:
                    yield from self.below(child["id"], kind)

    def zones(self, kind: str) -> dict[str, set[int]]:
        """The OSDs in each bucket of a type, whether they are in or not."""
        def osds(item: int) -> set[int]:
            children = self.buckets[item]["items"] if item < 0 else []
            return {item}.union(*(osds(child["id"]) for child in children))

        return {bucket["name"]: osds(item) for item, bucket in self.buckets.items()
                if bucket["type_name"] == kind and "~" not in bucket["name"]}  # no class's copy

    def room(self, item: int, choices: list[Step], size: int) -> int:
        """The most chunks that these steps can place below `item`."""
        if not choices:
            return int(any(True for _ in self.below(item, self.osd_type)))
        step, *rest = choices
        count = step["num"] if step["num"] > 0 else max(size + step["num"], 0)
        rooms = [self.room(domain, rest, size) for domain in set(self.below(item, step["type"]))]
        return sum(sorted(rooms, reverse=True)[:count])

    def shortage(self, rule_key: int | str, size: int) -> tuple[int, str]:
        """How many of `size` chunks a rule, by id or name, can place, and what it lacks."""
        [rule] = [rule for rule in self.rules if rule_key in (rule["rule_id"], rule["rule_name"])]
        takes: list[tuple[Step, list[Step]]] = []
        for step in rule["steps"]:
            if step["op"] == "take":
                takes.append((step, []))
            elif step["op"].startswith("choose"):
                takes[-1][1].append(step)
        placed = min(size, sum(self.room(take["item"], choices, size) for take, choices in takes))
        needs = " and ".join(
            " times ".join(f"{step['num'] if step['num'] > 0 else size + step['num']} "
                           f"{step['type']}s" for step in choices) + f" under {take['item_name']}"
            for take, choices in takes)
        return placed, (f"its CRUSH rule can place only {placed} of {size} chunks: it needs "
                        f"{needs}, each with an OSD that is in")


def chunk_count(profile: Profile) -> int:
    return int(profile["k"]) + int(profile["m"])


def safe_min_size(profile: Profile) -> int:
    return chunk_count(profile) - int(profile["d"]) + 2


class Code:
    """A pool's code in libblrc, which says what decodes."""

    def __init__(self, profile: Profile) -> None:
        try:
            self.library = ctypes.CDLL("libblrc.so.1")
        except OSError as error:
            raise Failure(f"cannot load libblrc: {error}") from error
        self.library.blrc_error_message.restype = ctypes.c_char_p
        self.handle = ctypes.c_void_p()
        self.require(self.library.blrc_code_create(
            ctypes.byref(self.handle), *(int(profile[key]) for key in ("k", "m", "d", "groups"))))

    def require(self, status: int) -> None:
        if status != 0:
            raise Failure(self.library.blrc_error_message().decode())

    def decodes(self, fragments: list[int]) -> bool:
        status: int = self.library.blrc_code_decodes(
            self.handle, (ctypes.c_int * len(fragments))(*fragments), len(fragments))
        if status != BLRC_ERROR_UNRECOVERABLE:
            self.require(status)
        return status == 0


class Zones:
    """What the outage of a zone does to a pool whose profile has zones, judged by rank."""

    def __init__(self, profile: Profile) -> None:
        if not shutil.which("osdmaptool"):
            raise Failure("a pool with zones needs osdmaptool, which is in ceph-base")
        self.kind = profile["crush-zone"]
        self.size = chunk_count(profile)
        self.run = -(-self.size // int(profile["zones"]))  # the chunks in a zone
        self.outage_min_size = min(self.size - self.run, safe_min_size(profile))
        self.profile = profile
        self.code = Code(profile)
        self.order = [int(fragment) for fragment in profile["order"].split(":")]

    def survives(self, lost: Iterable[int]) -> bool:
        left = set(range(self.size)).difference(lost)
        return self.code.decodes([self.order[chunk] for chunk in left])

    def problem(self, crush: Crush, placements: list[list[int]]) -> str | None:
        zones = crush.zones(self.kind)
        causes = []
        for name, members in sorted(zones.items()):
            lost = sum(not self.survives(chunk for chunk, osd in enumerate(osds)
                                         if osd in members or osd == NOWHERE)
                       for osds in placements if members.intersection(osds))
            if lost:
                causes.append(f"an outage of {name} would make {lost} of {len(placements)} "
                              "placement groups unreadable")
        return "; ".join(causes) or None

    def outage(self, min_size: int, safe: int) -> str | None:
        """What this min_size costs during an outage, if anything."""
        if min_size > self.size - self.run:
            return (f"while a {self.kind} is down, nothing is lost but I/O stops, since "
                    f"{self.size - self.run} chunks remain; see --io-during-outage")
        if min_size >= safe:
            return None
        zones = [range(self.size)[at:at + self.run] for at in range(0, self.size, self.run)]
        cases = [self.survives([*zone, chunk])
                 for zone in zones for chunk in range(self.size) if chunk not in zone]
        losses = self.size - min_size + 1
        shown = json.loads(output(["blrc"], "show", "--json", "-k", self.profile["k"],
                                  "-m", self.profile["m"], "-d", self.profile["d"],
                                  "-l", self.profile["groups"]))
        share = {row["losses"]: row["share"] for row in shown["recoverable"]}.get(losses, 0)
        return (f"with min_size {min_size}, one more failure destroys a write made while a "
                f"{self.kind} is down in {cases.count(False) / len(cases):.1%} of cases, and "
                f"{1 - share:.1%} of all sets of {losses} failures do")


def problem(name: str, pool: Pool, profile: Profile, needed: int | None) -> str | None:
    """What makes a blrc pool unsafe, if anything does."""
    if "format" not in profile:
        return "its profile does not record its code, as erasure-code-profile set would"
    if chunk_count(profile) != pool["size"]:
        return f"it has {pool['size']} chunks, but its profile has since been overwritten"
    needed = needed or safe_min_size(profile)
    if pool["min_size"] < needed:
        return (f"min_size is {pool['min_size']} and must be at least {needed}; run: "
                f"ceph osd pool set {shlex.quote(name)} min_size {needed}")
    return None


def check(ceph: Ceph, names: list[str], outage_io: bool) -> bool:
    """Reports on the named pools, or on every blrc pool. Returns whether all are ok."""
    pools, profiles = ceph.pools_and_profiles()
    ours = {name: profile for name, pool in pools.items()
            if (profile := profiles.get(pool["erasure_code_profile"], {})).get("plugin") == "blrc"}
    for name in names:
        if name not in ours:
            raise Failure(f"pool {name} does not " + ("use blrc" if name in pools else "exist"))
    if not ours:
        print("no pool uses blrc")
    crush = Crush(ceph)
    safe = True
    for name in names or ours:
        pool, profile = pools[name], ours[name]
        if pool["size"] > KERNEL_MAX_CHUNKS:
            print(f"blrc-ceph-pool: warning: {name} has {pool['size']} chunks, and Linux's own "
                  f"client takes at most {KERNEL_MAX_CHUNKS}, so kernel RBD and CephFS mounts "
                  "cannot use it", file=sys.stderr)
        placed, lack = crush.shortage(pool["crush_rule"], pool["size"])
        zones = Zones(profile) if "order" in profile else None
        cause = problem(name, pool, profile, zones.outage_min_size if zones and outage_io else None)
        if zones and not cause:
            cause = zones.problem(crush, ceph.placements(pool))
        if cause:
            print(f"{name}: UNSAFE: {cause}")
            safe = False
        elif placed < pool["min_size"]:
            print(f"{name}: UNUSABLE: min_size is {pool['min_size']}, and {lack}")
            safe = False
        else:
            if placed < pool["size"]:
                print(f"blrc-ceph-pool: warning: {name} stays degraded, since {lack}",
                      file=sys.stderr)
            code = " ".join(f"{key}={profile[key]}" for key in ("k", "m", "d", "groups", "zones")
                            if key in profile)
            print(f"{name}: ok: {code} min_size={pool['min_size']}")
            if zones and (cost := zones.outage(pool["min_size"], safe_min_size(profile))):
                print(f"{name}: note: {cost}")
    return safe


def create_zoned_rule(ceph: Ceph, name: str, profile: Profile, zones: Zones) -> None:
    """Only Ceph's lrc plugin has a monitor make a rule of several steps, so we borrow a profile."""
    steps = [["choose", zones.kind, int(profile["zones"])],
             ["chooseleaf", profile["crush-failure-domain"], zones.run]]
    borrowed = f"{name}.blrc-draft"
    # Its one layer names a plugin, since Ceph 20's default takes at most four parities.
    ceph.run("osd", "erasure-code-profile", "set", borrowed, "plugin=lrc",
             "mapping=" + "DD".ljust(zones.size, "_"),
             "layers=" + json.dumps([["DD".ljust(zones.size, "c"), "plugin=jerasure"]]),
             "crush-steps=" + json.dumps(steps),
             *(f"{key}={profile[key]}" for key in ("crush-root", "crush-device-class")))
    try:
        ceph.run("osd", "crush", "rule", "create-erasure", name, borrowed)
    finally:
        ceph.run("osd", "erasure-code-profile", "rm", borrowed)


def create(ceph: Ceph, name: str, settings: Profile, pg_num: int | None, outage_io: bool) -> bool:
    """Makes a profile, a CRUSH rule and a pool, all called `name`."""
    if settings.get("plugin", "blrc") != "blrc":
        raise Failure("this command makes only pools with plugin=blrc")
    if outage_io and "zones" not in settings:
        raise Failure("--io-during-outage is for a pool with zones=Z")
    settings = {"plugin": "blrc", **settings}
    pools, profiles = ceph.pools_and_profiles()
    if name in pools:
        if not settings.items() <= profiles.get(pools[name]["erasure_code_profile"], {}).items():
            raise Failure(f"pool {name} exists, with another profile")
        return check(ceph, [name], outage_io)

    # The pool gets its name last, so no client finds it with the default min_size, even if we are
    # interrupted. A second run takes up the draft.
    draft = f"{name}.blrc-draft"
    if draft not in pools and name in ceph.query("osd", "crush", "rule", "ls"):
        raise Failure(f"a CRUSH rule called {name} exists, and may not fit the profile; "
                      "remove it or choose another name")

    with contextlib.ExitStack() as undo:
        def undo_with(*words: str) -> None:
            undo.callback(lambda: subprocess.run([*ceph.command, *words], capture_output=True))

        ceph.run("osd", "erasure-code-profile", "set", name,
                 *(f"{key}={value}" for key, value in settings.items()))
        if name not in profiles:
            undo_with("osd", "erasure-code-profile", "rm", name)
        profile = ceph.query("osd", "erasure-code-profile", "get", name)
        zones = Zones(profile) if "order" in profile else None
        min_size = zones.outage_min_size if zones and outage_io else safe_min_size(profile)
        if draft not in pools:
            if zones:
                create_zoned_rule(ceph, name, profile, zones)
            else:
                ceph.run("osd", "crush", "rule", "create-erasure", name, name)
            undo_with("osd", "crush", "rule", "rm", name)
            # Before the pool is made, since monitors refuse to delete one.
            placed, lack = Crush(ceph).shortage(name, chunk_count(profile))
            if placed < min_size:
                raise Failure(f"pool {name} would need min_size {min_size}, and {lack}")
            if zones and placed < zones.size:
                raise Failure(f"pool {name} might not survive a {zones.kind}, since {lack}")
            counts = [] if pg_num is None else [str(pg_num)] * 2
            ceph.run("osd", "pool", "create", draft, *counts, "erasure", name, name)
        undo.pop_all()

    ceph.run("osd", "pool", "set", draft, "min_size", str(min_size))
    ceph.run("osd", "pool", "rename", draft, name)
    return check(ceph, [name], outage_io)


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
    parser = argparse.ArgumentParser(prog="blrc-ceph-pool", description=__doc__)
    parser.add_argument("-c", "--conf", help="Ceph's configuration file")
    verbs = parser.add_subparsers(dest="verb", required=True)
    creating = verbs.add_parser("create", help="create a profile, a rule and a safe pool")
    creating.add_argument("pool")
    creating.add_argument("settings", nargs="+", type=setting, metavar="KEY=VALUE",
                          help="the profile, such as k=10 m=10 crush-failure-domain=host")
    creating.add_argument("--pg-num", type=positive, help="the number of placement groups")
    checking = verbs.add_parser("check", help="exit with 1 if a pool is unsafe or unusable")
    checking.add_argument("pools", nargs="*", metavar="pool", help="default: every blrc pool")
    for verb, action in (creating, "set"), (checking, "accept"):
        verb.add_argument("--io-during-outage", action="store_true",
                          help=f"{action} the lower min_size at which a pool with zones goes on "
                               "while one is down, and print its risk")
    arguments = parser.parse_args()

    ceph = Ceph(arguments.conf)
    try:
        if arguments.verb == "create":
            safe = create(ceph, arguments.pool, dict(arguments.settings), arguments.pg_num,
                          arguments.io_during_outage)
        else:
            safe = check(ceph, arguments.pools, arguments.io_during_outage)
    except Failure as failure:
        print(f"blrc-ceph-pool: {failure}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0 if safe else 1


if __name__ == "__main__":
    sys.exit(main())
