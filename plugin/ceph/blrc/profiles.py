"""Whether a pool's profile still tells the code of its chunks. Ceph lets anyone overwrite one."""

from __future__ import annotations

import re
import shlex

from .chunks import Profile
from .maps import Maps
from .records import Records

CODE_KEYS = "plugin", "k", "m", "d", "groups", "format", "order"
PAGE = 4096


def change(maps: Maps, name: str) -> str | None:
    """How the pool's code differs from the remembered one, and the line that undoes that."""
    pool, now = maps.pools[name], maps.ours[name]
    before = maps.remembered.get(pool["pool"], now)
    changed = [key for key in CODE_KEYS if now.get(key) != before.get(key)]
    if not changed:
        return None
    undo = ["ceph", "osd", "erasure-code-profile", "set", pool["erasure_code_profile"],
            *(f"{key}={value}" for key, value in before.items()), "--force"]
    if maps.release > "pacific":
        undo.append("--yes-i-really-mean-it")
    return (f"its profile was overwritten, with another {' and '.join(changed)}, so an OSD that "
            "has started since returns wrong bytes; stop the clients, restart such OSDs after "
            f"this, and run: {shlex.join(undo)}")


def doubt(maps: Maps, name: str) -> str | None:
    """Why the profile does not tell the pool's code, even if none is remembered."""
    pool, profile = maps.pools[name], maps.ours[name]
    if "format" not in profile:
        return "its profile does not record its code, as erasure-code-profile set would"
    if int(profile["k"]) + int(profile["m"]) != pool["size"]:
        return f"it has {pool['size']} chunks, but its profile has since been overwritten"
    return None


def wrong_stripe_width(width: int, profile: Profile) -> str | None:
    """Without a stripe_unit in the profile, the monitor took the one that it had at the time."""
    unit, rest = divmod(width, int(profile["k"]))
    if given := re.match(r"(\d+)([KMG]?)", profile.get("stripe_unit", "")):
        fits = unit == int(given[1]) << 10 * ["", "K", "M", "G"].index(given[2])
    else:
        fits = unit % PAGE == 0 or PAGE % unit == 0
    if fits and not rest:
        return None
    return (f"stripe_width is {width}, which is not k={profile['k']} times its stripe_unit; "
            "make the pool anew, with stripe_unit in its profile")


def remember(maps: Maps, records: Records) -> None:
    """Records the profiles of new pools, and forgets those of removed ones."""
    new = {maps.pools[name]["pool"]: profile for name, profile in maps.ours.items()
           if not doubt(maps, name)}
    ids = {pool["pool"] for pool in maps.pools.values()}
    records.store_profiles(new | {pool: profile for pool, profile in records.profiles.items()
                                  if pool in ids or pool > maps.last_pool})
