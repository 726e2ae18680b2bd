"""The pools between which data moves, and what they hold."""

import contextlib

import rados
from cluster import Pool
from pools import create_pool


def blrc_pool(cluster, name):
    return create_pool(cluster, name, ["k=3", "m=3", "d=3", "crush-failure-domain=osd"], 1)


def replicated_pool(cluster, name):
    cluster.mon("osd pool create", pool=name, pg_num=1, pool_type="replicated")
    return Pool(cluster, name)


def names(pool):
    """What `rados ls` lists, which includes objects that only a snapshot still holds."""
    return {each.key for each in pool.io.list_objects()}


def stored_bytes(pool):
    total = 0
    for name in names(pool):
        with contextlib.suppress(rados.ObjectNotFound):  # deleted since it was listed
            total += pool.io.stat(name)[0]
    return total
