"""The verb `create`."""

from __future__ import annotations

import contextlib
import json
import re
import subprocess

from .ceph import Ceph
from .check import check
from .chunks import Chunks, Profile
from .failure import Failure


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


def create(ceph: Ceph, name: str, settings: Profile, pg_num: int | None, outage_io: bool) -> bool:
    """Makes a profile, a CRUSH rule and a pool, all called `name`."""
    if settings.get("plugin", "blrc") != "blrc":
        raise Failure("this command makes only pools with plugin=blrc")
    if outage_io and "zones" not in settings:
        raise Failure("--io-during-outage is for a pool with zones=Z")
    settings = {"plugin": "blrc", **settings}
    maps = ceph.maps()
    pools, profiles = maps.pools, maps.profiles
    if name in pools:
        if not settings.items() <= profiles.get(pools[name]["erasure_code_profile"], {}).items():
            raise Failure(f"pool {name} exists, with another profile")
        return check(maps, [name], outage_io)

    # The pool gets its name last, so no client finds it with the default min_size, even if we are
    # interrupted. A second run takes up the draft.
    draft = f"{name}.blrc-draft"
    if draft not in pools and name in ceph.query("osd", "crush", "rule", "ls"):
        raise Failure(f"a CRUSH rule called {name} exists, and may not fit the profile; "
                      "remove it or choose another name")

    with contextlib.ExitStack() as undo:
        def undo_with(*words: str) -> None:
            undo.callback(lambda: subprocess.run([*ceph.command, *words], capture_output=True))

        remarks = set_profile(ceph, name, settings, profiles.get(name))
        if name not in profiles:
            undo_with("osd", "erasure-code-profile", "rm", name)
        profile = ceph.query("osd", "erasure-code-profile", "get", name)
        chunks = Chunks(profile)
        min_size = chunks.outage_min_size if outage_io else chunks.safe_min_size
        if draft not in pools:
            if chunks.zone_type:
                create_zoned_rule(ceph, name, profile, chunks)
            else:
                ceph.run("osd", "crush", "rule", "create-erasure", name, name)
            undo_with("osd", "crush", "rule", "rm", name)
            # Before the pool is made, since monitors refuse to delete one.
            placed, lack = ceph.maps().crush.shortage(name, chunks.n)
            if placed < min_size:
                raise Failure(f"pool {name} would need min_size {min_size}, and {lack}")
            if chunks.zone_type and placed < chunks.n:
                raise Failure(f"pool {name} might not survive a {chunks.zone_type}, since {lack}")
            counts = [] if pg_num is None else [str(pg_num)] * 2
            ceph.run("osd", "pool", "create", draft, *counts, "erasure", name, name)
        undo.pop_all()

    ceph.run("osd", "pool", "set", draft, "min_size", str(min_size))
    ceph.run("osd", "pool", "rename", draft, name)
    safe = check(ceph.maps(), [name], outage_io)
    # In the plugin's words: what a folded code gives up, and what a higher d would gain.
    for note in re.findall(r"blrc: ([^.]* any \d+ losses[^.]*)", remarks):
        print(f"{name}: note: {note}")
        ceph.run("log", f"blrc pool {name}: {note}")
    return safe
