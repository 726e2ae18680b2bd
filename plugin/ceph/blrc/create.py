"""The verb `create`."""

from __future__ import annotations

import contextlib
import json
import re
import subprocess
import sys

from .ceph import Ceph
from .check import check_pools
from .chunks import Chunks, Profile
from .failure import Failure
from .maps import Maps
from .min_size import set_min_size

PRELOADED = "osd_erasure_code_plugins"


def create_zoned_rule(ceph: Ceph, name: str, profile: Profile, chunks: Chunks) -> None:
    """Only Ceph's lrc plugin has a monitor make a rule of several steps, so we borrow a profile."""
    steps = [["choose", chunks.zone_type, int(profile["zones"])],
             ["chooseleaf", profile["crush-failure-domain"], chunks.per_zone]]
    borrowed = f"{name}.blrc-draft"
    # Its one layer names a plugin, since Ceph 20's default takes at most four parities.
    ceph.run("osd", "erasure-code-profile", "set", borrowed, "plugin=lrc",
             "mapping=" + "DD".ljust(chunks.n, "_"),
             "layers=" + json.dumps([["DD".ljust(chunks.n, "c"), "plugin=jerasure"]]),
             "crush-steps=" + json.dumps(steps),
             *(f"{key}={profile[key]}" for key in ("crush-root", "crush-device-class")))
    try:
        ceph.run("osd", "crush", "rule", "create-erasure", name, borrowed)
    finally:
        ceph.run("osd", "erasure-code-profile", "rm", borrowed)


def set_profile(ceph: Ceph, name: str, settings: Profile, existing: Profile | None) -> str:
    """Never changes an existing profile. Returns the plugin's remarks."""
    command = "osd", "erasure-code-profile"
    words = [f"{key}={value}" for key, value in settings.items()]
    if "stripe_unit" not in settings:
        return ceph.run(*command, "set", name, *words)
    # Ceph takes a stripe_unit that is no multiple of 4096 only with --force, which also overwrites.
    if existing is None:
        return ceph.run(*command, "set", name, *words, "--force")
    trial = f"{name}.blrc-draft"
    ceph.run(*command, "rm", trial)
    remarks = set_profile(ceph, trial, settings, None)
    same = ceph.query(*command, "get", trial) == existing
    ceph.run(*command, "rm", trial)
    if not same:
        raise Failure(f"a profile called {name} exists, with other settings")
    return remarks


def set_strongest_profile(ceph: Ceph, name: str, settings: Profile,
                          existing: Profile | None) -> str:
    """Takes the distance that the plugin offers, if numbers without one select a weaker code."""
    try:
        return set_profile(ceph, name, settings, existing)
    except Failure as refusal:
        offer = re.search(r"add d=(\d+)", str(refusal))
        if not offer or settings.keys() & {"order", "format"}:  # those belong to the weaker one
            raise
        return set_profile(ceph, name, {**settings, "d": offer[1]}, existing)


def names_of(osds: set[int]) -> str:
    return ", ".join(f"osd.{osd}" for osd in sorted(osds))


def require_plugin(ceph: Ceph, maps: Maps, rule: str) -> None:
    """An OSD without it aborts when it is given a chunk, and at every start after that."""
    osds = maps.crush.reach(rule)
    answers = ceph.tell_all("osd", list(map(str, maps.osds_up)), "config", "get", PRELOADED)
    loaded = {int(osd) for osd, answer in answers.items()
              if "blrc" in re.findall(r"\w+", answer[PRELOADED])}
    if lacking := (osds & maps.osds_up) - loaded:
        raise Failure(f"the plugin is not loaded in {names_of(lacking)}; install it there, add "
                      f"blrc to {PRELOADED}, and restart each")
    if down := osds - maps.osds_up:
        print(f"blrc-ceph-pool: warning: cannot ask {names_of(down)} for the plugin; see that each "
              "has it before it starts", file=sys.stderr)


def create_pool(ceph: Ceph, maps: Maps, name: str, settings: Profile, pg_num: int | None,
                outage_io: bool) -> str:
    """Makes all three or nothing. Returns the plugin's remarks."""
    if name in ceph.query("osd", "crush", "rule", "ls"):
        raise Failure(f"a CRUSH rule called {name} exists, and may not fit the profile; "
                      "remove it or choose another name")

    with contextlib.ExitStack() as undo:
        def undo_with(*words: str) -> None:
            undo.callback(lambda: subprocess.run([*ceph.command, *words], capture_output=True))

        remarks = set_strongest_profile(ceph, name, settings, maps.profiles.get(name))
        if name not in maps.profiles:
            undo_with("osd", "erasure-code-profile", "rm", name)
        profile = ceph.query("osd", "erasure-code-profile", "get", name)
        chunks = Chunks(profile)
        if chunks.zone_type:
            create_zoned_rule(ceph, name, profile, chunks)
        else:
            ceph.run("osd", "crush", "rule", "create-erasure", name, name)
        undo_with("osd", "crush", "rule", "rm", name)

        # Before the pool is made, since monitors refuse to delete one.
        maps = ceph.maps()
        placed, lack = maps.crush.shortage(name, chunks.n)
        if placed < (min_size := chunks.min_size(outage_io)):
            raise Failure(f"pool {name} would need min_size {min_size}, and {lack}")
        if chunks.zone_type and placed < chunks.n:
            raise Failure(f"pool {name} might not survive a {chunks.zone_type}, since {lack}")
        require_plugin(ceph, maps, name)
        counts = [] if pg_num is None else [str(pg_num)] * 2
        ceph.run("osd", "pool", "create", name, *counts, "erasure", name, name)
        undo.pop_all()
    return remarks


def create(ceph: Ceph, name: str, settings: Profile, pg_num: int | None, outage_io: bool) -> bool:
    """Makes a profile, a CRUSH rule and a pool, all called `name`, and has the manager watch it."""
    if settings.get("plugin", "blrc") != "blrc":
        raise Failure("this command makes only pools with plugin=blrc")
    if outage_io and "zones" not in settings:
        raise Failure("--io-during-outage is for a pool with zones=Z")
    settings = {"plugin": "blrc", **settings}
    maps, remarks = ceph.maps(), ""
    if is_new := name not in maps.pools:
        remarks = create_pool(ceph, maps, name, settings, pg_num, outage_io)
        maps = ceph.maps()
    elif not settings.items() <= {"kernel-clients": "none", **maps.ours.get(name, {})}.items():
        raise Failure(f"pool {name} exists, with another profile")

    if is_new or outage_io:
        others = ceph.records.outage_pools - {name}
        ceph.records.store_outage_pools(others | {name} if outage_io else others)
        # A monitor that still runs an earlier plugin has given it Ceph's default.
        if maps.pools[name]["min_size"] != (wanted := Chunks(maps.ours[name]).min_size(outage_io)):
            set_min_size(ceph.monitor, maps.pools[name], wanted)
    try:
        ceph.run("mgr", "module", "enable", "blrc")
    except Failure as failure:
        print(f"blrc-ceph-pool: warning: no manager will watch the pool: {failure}",
              file=sys.stderr)

    safe = check_pools(ceph, ceph.maps(), [name], outage_io)
    # In the plugin's words, what a folded code gives up.
    for note in re.findall(r"blrc: ([^.]* any \d+ losses[^.]*)", remarks):
        print(f"{name}: note: {note}")
        ceph.run("log", f"blrc pool {name}: {note}")
    return safe
