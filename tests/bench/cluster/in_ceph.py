"""Measures Ceph: in_ceph.py BUILD_DIR. Prints each sample as a line of JSON."""

import contextlib
import dataclasses
import json
import os
import random
import sys
import tempfile
from pathlib import Path

import meter
from cluster import Cluster, Pool, link_plugins
from figures import KIB, MIB, column
from meter import Cost
from pools import CHUNK, create_pool

# What "plugin=lrc k=10 m=5 l=3" makes before Ceph 20, whose default inner plugin refuses m=5.
LAYERS = ["DDc_" * 5, *(("____" * group + "DDDc").ljust(20, "_") for group in range(5))]
LRC = f"plugin=lrc mapping={'DD__' * 5} layers=" + json.dumps(
    [[layer, "plugin=jerasure"] for layer in LAYERS], separators=(",", ":"))


@dataclasses.dataclass
class Contest:
    """Codes that store as much, and survive as many losses and a rack."""
    k: int
    m: int
    d: int
    racks: int
    rivals: dict  # by name: the profile, and the chunks that hold data

    @property
    def name(self):
        return "blrc " + column(f"{self.k}+{self.m}", self.d)

    @property
    def osds_in_a_rack(self):
        return -(-(self.k + self.m) // self.racks) + 1  # with a spare

    @property
    def rack_of(self):
        return {osd: f"rack{osd // self.osds_in_a_rack}"
                for osd in range(self.racks * self.osds_in_a_rack)}


# The only ones whose OSDs fit a small machine.
CONTESTS = [
    Contest(15, 6, 5, 4, {"RS 10+4": ("plugin=isa technique=cauchy k=10 m=4", range(10))}),
    Contest(10, 10, 6, 3, {"RS 5+5": ("plugin=isa technique=cauchy k=5 m=5", range(5)),
                           "lrc 10+5 l=3": (LRC, [i for i in range(20) if i % 4 < 2])})]
OBJECTS_IN_A_ROUND = {16 * MIB: 6, 4 * KIB: 60}
ROUNDS = 5


class Contender:
    """A pool of one placement group. Moving one of its chunks leaves the other pools alone."""

    def __init__(self, contest, name, pool, data_chunks):
        self.name, self.pool, self.cluster = name, pool, pool.cluster
        self.objects = {}
        self._data_chunks = data_chunks
        self._rack_of = contest.rack_of
        size = pool.get("size")
        run = -(-size // contest.racks)
        self._place([i // run * contest.osds_in_a_rack + i % run for i in range(size)])
        pool.wait_until("clean")

    def _place(self, osds):
        self.cluster.mon("osd pg-upmap", pgid=self.pool.pgs[0], id=osds)
        self._osds = osds

    def _cold_daemons(self):
        for osd in self.cluster.running_osds():
            self.cluster.tell(osd, "cache drop")
        return [daemon.pid for daemon in self.cluster.daemons.values()]

    @contextlib.contextmanager
    def _metered(self, amount):
        cost = Cost(amount)
        with meter.cpu_of(self._cold_daemons(), cost), meter.seconds_of(cost):
            yield cost

    def put(self, contents):
        with self._metered(len(contents)) as cost:
            for data in contents:
                name = f"object{len(self.objects)}"
                self.pool.io.write_full(name, data)
                self.objects[name] = data
        return cost

    def get(self, count):
        wanted = dict(list(self.objects.items())[-count:])
        with self._metered(count) as cost:
            found = {name: self.pool.io.read(name, len(data)) for name, data in wanted.items()}
        if found != wanted:
            sys.exit(f"{self.name}: an object did not read back")
        return cost

    def lose(self, number):
        """Kills the OSD of a data chunk, but never the primary's. Returns the chunk."""
        chunk = meter.spread([each for each in self._data_chunks if each != 0], number, ROUNDS)
        self.cluster.kill([self._osds[chunk]])
        self.pool.wait_until("active")
        return chunk

    def _disk_reads(self):
        return {osd: meter.io_bytes([self.cluster.daemons[f"osd.{osd}"].pid], "read_bytes")
                for osd in self.cluster.running_osds()}

    def _recovered(self):
        answer = self.cluster.wait(lambda: self.pool.query(self.pool.pgs[0]))
        return answer["info"]["stats"]["stat_sum"]["num_objects_recovered"]

    def rebuild(self, chunk):
        """Gives a lost chunk to the empty spare in its rack."""
        spare = next(osd for osd, rack in self._rack_of.items()
                     if rack == self._rack_of[self._osds[chunk]] and osd not in self._osds)
        self.cluster.mon("osd set", key="norecover")
        self._place([*self._osds[:chunk], spare, *self._osds[chunk + 1:]])
        self.pool.wait_until("backfilling", "recovering")
        stripe = len(self._data_chunks) * CHUNK
        size = sum(-(-len(data) // stripe) * CHUNK for data in self.objects.values())
        goal, before = self._recovered() + len(self.objects), self._disk_reads()
        # Recovery begins when the OSDs happen to hear of it, and asking about it costs them CPU.
        trace = meter.Trace(self._cold_daemons())
        self.cluster.mon("osd unset", key="norecover")
        while not (trace.is_still() and self._recovered() >= goal):
            trace.sample()
        cost = meter.steady_cost(trace.moments, size)
        reads = {osd: size - before[osd] for osd, size in self._disk_reads().items()}
        primary = self._osds[0]
        cost.read = sum(reads.values())
        cost.across = meter.across_zones(
            [*((osd, primary, size) for osd, size in reads.items()), (primary, spare, size)],
            self._rack_of)
        return cost

    def empty(self):
        for name in self.objects:
            self.pool.io.remove_object(name)
        self.objects.clear()


def samples(contenders, size):
    """Yields (contender, job, cost)."""
    count = OBJECTS_IN_A_ROUND[size]
    contents = [random.Random(number).randbytes(size) for number in range(count * ROUNDS)]
    for number, contender in meter.in_turns(contenders, ROUNDS):
        yield contender, "PUT", contender.put(contents[number * count:][:count])
        yield contender, "GET", contender.get(count)
    for number, contender in meter.in_turns(contenders, ROUNDS):
        chunk = contender.lose(number)
        yield contender, "degraded GET", contender.get(count)
        yield contender, "rebuild", contender.rebuild(chunk)
        contender.cluster.revive()
        for each in contenders:
            each.pool.wait_until("clean")
    for contender in contenders:
        contender.get(len(contender.objects))  # by now, through rebuilt chunks
        contender.empty()


def create_contenders(cluster, contest):
    cluster.mon("osd set-require-min-compat-client", version="luminous")  # for pg-upmap
    # Neither throttles recovery.
    cluster.mon("config set", who="osd", name="osd_op_queue", value="wpq")
    cluster.mon("config set", who="osd", name="osd_delete_sleep_hdd", value="0")
    rack_of = contest.rack_of
    cluster.add_osds(len(rack_of))
    cluster.mon("osd crush add-bucket", name="site", type="root")
    for rack in dict.fromkeys(rack_of.values()):
        cluster.mon("osd crush add-bucket", name=rack, type="rack", args=["root=site"])
    for osd, rack in rack_of.items():
        cluster.mon("osd crush add", id=osd, weight=1.0, args=[f"rack={rack}"])

    domain = "crush-failure-domain=osd"
    pool = create_pool(cluster, "blrc", [f"k={contest.k}", f"m={contest.m}", f"d={contest.d}",
                                         f"zones={contest.racks}", "crush-root=site", domain], 1)
    order = cluster.mon("osd erasure-code-profile get", name="blrc")["order"].split(":")
    contenders = [Contender(contest, contest.name, pool,
                            [i for i, held in enumerate(order) if int(held) < contest.k])]
    for name, (profile, data_chunks) in contest.rivals.items():
        short = name.split()[0]
        cluster.mon("osd erasure-code-profile set", name=short, profile=[*profile.split(), domain])
        cluster.mon("osd pool create", pool=short, pg_num=1, pool_type="erasure",
                    erasure_code_profile=short)
        contenders.append(Contender(contest, name, Pool(cluster, short), data_chunks))
    return contenders


def measure(build, contest):
    with tempfile.TemporaryDirectory(prefix="ceph") as scratch:
        plugins = link_plugins(Path(scratch), Path(build, "plugin/ceph/libec_blrc.so"))
        cluster = Cluster(Path(scratch), plugins)
        try:
            cluster.start()
            contenders = create_contenders(cluster, contest)
            for size in OBJECTS_IN_A_ROUND:
                meter.print_samples(contest.name, size, samples(contenders, size))
        finally:
            cluster.stop()


def main(build):
    os.environ["PATH"] = f"{build}/src/cli:{os.environ['PATH']}"
    os.environ["LD_LIBRARY_PATH"] = f"{build}/src/libblrc"
    for contest in CONTESTS:
        measure(build, contest)


if __name__ == "__main__":
    main(sys.argv[1])
