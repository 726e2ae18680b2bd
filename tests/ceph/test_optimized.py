"""Pools with allow_ec_optimizations, in a real cluster of Ceph 20."""

import itertools
import random

import pytest
from pools import (CHUNK, OBJECTS, assert_deep_scrub_is_clean, assert_intact, create_pool, fill,
                   pool_command, reads_of)

# Ceph uses parity deltas only where they save reads, which takes k > m + 1. The last is folded.
CODES = {"deltas": (9, 5, 4), "short": (4, 8, 6), "odd": (9, 5, 5)}


class Model:
    """Does the same to a pool's objects and to copies of them."""

    def __init__(self, pool, k):
        self.pool = pool
        self.stripe = k * CHUNK
        self.random = random.Random(k)
        self.objects = {f"changing{number}": bytearray() for number in range(4)}
        for name, size in zip(self.objects, [1, CHUNK + 1, self.stripe, 4 * self.stripe - 9]):
            self.write(name, 0, size)

    def write(self, name, offset, size):
        copy, patch = self.objects[name], self.random.randbytes(size)
        copy += bytes(max(offset - len(copy), 0))
        copy[offset:offset + size] = patch
        self.pool.write(name, patch, offset)

    def change(self, times):
        for _ in range(times):
            name, copy = self.random.choice(list(self.objects.items()))
            if self.random.random() < 0.1:
                del copy[self.random.randint(len(copy) // 2 + 1, len(copy)):]
                self.pool.io.trunc(name, len(copy))
            else:
                size = self.random.choice([1, 1, 100, 100, CHUNK, CHUNK + 1, self.stripe + 7])
                self.write(name, self.random.randrange(len(copy) + CHUNK), size)
            start = self.random.randrange(len(copy))
            size = self.random.choice([1, CHUNK, 3 * CHUNK])
            assert self.pool.read(name, start, size) == copy[start:start + size]

    def check(self):
        for name, copy in self.objects.items():
            assert self.pool.read(name) == copy, name


@pytest.fixture(params=CODES)
def optimized(cluster, request):
    """A pool that had objects before it was switched over, with its k, m and d."""
    k, m, d = CODES[request.param]
    settings = [f"k={k}", f"m={m}", f"d={d}", "crush-failure-domain=osd"]
    pool = create_pool(cluster, request.param, settings, 1)
    pool.allow_overwrites()
    fill(pool)
    pool.set("allow_ec_optimizations", "true")
    assert pool.get("allow_ec_optimizations")
    pool.wait_until("clean")
    yield pool, k, m, d
    cluster.remove_pool(pool.name)


def test_random_changes_while_osds_come_and_go(cluster, optimized):
    pool, k, m, d = optimized
    model = Model(pool, k)
    osds = pool.osds()
    model.change(60)
    for round in range(3):
        # Each takes one more OSD while the writes go on. The primary goes in the first round.
        victims = model.random.sample(osds[1:], d - 1)
        victims[0] = victims[0] if round else osds[0]
        for victim in victims[:-1]:
            cluster.kill([victim])
            model.change(20)
        cluster.kill(victims[-1:])
        pool.set("min_size", k + m - d + 1)
        model.check()
        assert_intact(pool)
        pool.set("min_size", k + m - d + 2)
        cluster.revive()
        model.change(20)
        pool.wait_until("clean")

    # A scrub does not compare parities with the data, so read through them.
    assert_deep_scrub_is_clean(cluster, pool)
    for shards in itertools.batched(range(k), d - 1):
        cluster.kill([osds[shard] for shard in shards])
        pool.set("min_size", k + m - d + 1)
        model.check()
        cluster.revive()
        pool.wait_until("clean")


def test_a_small_read_or_write_reads_only_what_it_needs(cluster, optimized):
    pool, k, m, d = optimized
    name = "object1048576"
    with reads_of(pool) as bytes_read:
        assert pool.read(name, 2 * CHUNK, 100) == OBJECTS[name][2 * CHUNK:][:100]
    assert bytes_read[name] == {2: CHUNK}

    with reads_of(pool) as bytes_read:
        pool.write(name, b"patch", 2 * CHUNK)
    by_delta = {2, *range(k, k + m)}
    assert set(bytes_read[name]) == (by_delta if k > m + 1 else set(range(k)))

    cluster.kill([pool.osds()[2]])
    assert pool.read(name, 2 * CHUNK, 100) == b"patch" + OBJECTS[name][2 * CHUNK:][5:100]


def test_recovery_goes_around_chunks_that_fail(cluster, optimized):
    """The primary and a parity are lost. In the small objects, most data chunks are empty."""
    pool, k, m, d = optimized
    osds = pool.osds()
    for lost in [0], [0, k]:
        others = sorted(set(range(k + m)) - set(lost))
        failing = list(itertools.combinations(others, min(d - 1 - len(lost), 2)))
        failing = random.Random(k).sample(failing, min(len(failing), 16))
        objects = {f"failing{len(lost)}-{number}": (shards, random.Random(number).randbytes(size))
                   for number, (shards, size)
                   in enumerate(itertools.product(failing, [100, (k + 1) * CHUNK]))}
        with pool.recovering_later([osds[shard] for shard in lost]):
            for name, (shards, data) in objects.items():
                pool.write(name, data)
                for shard in shards:
                    pool.damage(name, shard)
        for name, (_, data) in objects.items():
            assert pool.read(name) == data
            pool.finish(pool.io.aio_remove(name))


def test_create_says_what_a_pool_loses_that_is_optimized_by_default(cluster):
    with cluster.monitor_option("osd_pool_default_flag_ec_optimizations", "true"):
        done = pool_command(cluster, "create", "eager", "k=4", "m=8", "crush-failure-domain=osd",
                            "--pg-num=1")
    assert "min_size=8\n" in done.stdout and done.returncode == 0, done.stdout + done.stderr
    assert "a parity is rebuilt from 4 chunks and not from its group" in done.stdout
    cluster.remove_pool("eager")
