"""Changing a pool's min_size."""

import shlex

from .maps import Pool
from .records import Monitor


def settings(pool: Pool, min_size: int) -> list[tuple[str, str]]:
    """What to set, in order. A pool's nosizechange is lifted meanwhile."""
    wanted = "min_size", str(min_size)
    if "nosizechange" in pool["flags_names"].split(","):
        return [("nosizechange", "false"), wanted, ("nosizechange", "true")]
    return [wanted]


def command_line(pool: Pool, min_size: int) -> str:
    return "; ".join(shlex.join(["ceph", "osd", "pool", "set", pool["pool_name"], *setting])
                     for setting in settings(pool, min_size))


def set_min_size(monitor: Monitor, pool: Pool, min_size: int) -> None:
    for key, value in settings(pool, min_size):
        monitor("osd pool set", pool=pool["pool_name"], var=key, val=value)
