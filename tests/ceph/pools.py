"""What the cluster tests do to a pool."""

import contextlib
import itertools
import json
import os
import random
import re
from collections import Counter, defaultdict

from cluster import RELEASE, Pool

N, K, D, R = 12, 4, 6, 2
MIN_SIZE = N - D + 2
CHUNK = 4096
STRIPE = K * CHUNK
SETTINGS = ["k=4", "m=8", "crush-failure-domain=osd"]
RACKS = {f"rack{number}": range(4 * number, 4 * number + 4) for number in range(3)}
ON_SITE = ["crush-root=site", "crush-failure-domain=osd"]
OBJECTS = {f"object{size}": random.Random(size).randbytes(size)
           for size in [0, 1, CHUNK, STRIPE - 1, STRIPE, STRIPE + 1, 100_000, 1 << 20]}


def pool_command(cluster, *arguments):
    return cluster.run(os.environ["BLRC_CEPH_POOL"], *arguments)


def create_pool(cluster, name, settings, pg_num):
    done = pool_command(cluster, "create", name, *settings, f"--pg-num={pg_num}")
    assert done.returncode == 0, done.stdout + done.stderr
    return Pool(cluster, name)


def assert_nothing_called(cluster, prefix):
    for listing in "osd pool ls", "osd crush rule ls", "osd erasure-code-profile ls":
        assert not [name for name in cluster.mon(listing) if name.startswith(prefix)]


def overwrite_profile(cluster, name, *settings):
    sure = ["--force", *["--yes-i-really-mean-it"] * (RELEASE > 16)]
    cluster.shell(" ".join(["ceph osd erasure-code-profile set", name, *settings, *sure]))


def follow_advice(cluster, text):
    cluster.shell(re.search("run: (.*)", text)[1])


def fill(pool):
    pool.wait_until("clean")
    for name, data in OBJECTS.items():
        pool.write(name, data)
    return pool


def assert_intact(*pools):
    for pool, (name, data) in itertools.product(pools, OBJECTS.items()):
        assert pool.read(name) == data, (pool.name, name)


def turned_away(cluster, pool, send):
    """Sends a request, and waits until the primary drops it for the client to retry later."""
    def dropped():
        history = json.loads(cluster.tell(pool.primary(), "dump_historic_ops"))["ops"]
        pattern = re.compile(rf"osd_op\(client\S+ {pool.pgs[0]}s\d+ \S+ \(undecoded\)")
        return sum(bool(pattern.match(op["description"])) for op in history)

    before = dropped()
    request = send()
    cluster.wait(lambda: dropped() > before)
    return request


def overwrite_at_random(pool, name, k=K):
    stripe = k * CHUNK
    generator = random.Random(name)
    expected = bytearray(generator.randbytes(5 * stripe))
    pool.write(name, bytes(expected))
    for _ in range(10):
        offset = generator.randrange(len(expected))
        patch = generator.randbytes(generator.choice([1, 100, CHUNK, 2 * stripe + 7]))
        expected[offset:offset + len(patch)] = patch
        pool.write(name, patch, offset)
        assert pool.read(name) == expected
    return expected


def assert_deep_scrub_is_clean(cluster, pool):
    for pg in pool.pgs:
        before = cluster.wait(lambda: pool.query(pg))["info"]["stats"]["last_deep_scrub_stamp"]
        # Before Ceph 20, each only moves a stamp back, so that a scrub falls due.
        for command in ["deep-scrub"] if RELEASE >= 20 else ["deep_scrub", "scrub"]:
            cluster.tell(pool.primary(pg), "pg", pgid=pg, cmd=command)
        after = cluster.wait(lambda: (answer := pool.query(pg)) and before <
                             answer["info"]["stats"]["last_deep_scrub_stamp"] and answer)
        assert after["info"]["stats"]["stat_sum"]["num_scrub_errors"] == 0
        assert "inconsistent" not in after["state"]


@contextlib.contextmanager
def reads_of(pool):
    """Gives, once it ends, the bytes that the disks read of each object's shards meanwhile."""
    cluster = pool.cluster
    starts = {osd: len(cluster.log(osd)) for osd in cluster.running_osds()}
    for osd in starts:
        cluster.tell(osd, "config set", var="debug_bluestore", val=["10"])
    bytes_read = defaultdict(Counter)
    yield bytes_read

    # "read 1.0s3_head 3#1:...:::NAME:head# 0x0~1000 = 4096"
    read = re.compile(rf" read {pool.pgs[0]}s(\d+)_head \S+:(\w+):head# \S+ = (\d+)")
    for osd, start in starts.items():
        cluster.tell(osd, "config set", var="debug_bluestore", val=["1"])
        for shard, name, size in read.findall(cluster.log(osd), start):
            bytes_read[name][int(shard)] += int(size)
