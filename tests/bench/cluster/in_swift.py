"""Measures Swift: in_swift.py BUILD_DIR. Prints each sample as a line of JSON."""

import contextlib
import dataclasses
import itertools
import json
import random
import re
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import meter
import stage
from cluster import Cluster, Policy
from figures import KIB, MIB, column
from meter import Cost
from stored import Stored

# Each pair has the same storage, and survives the same number of losses. It has the fewest zones of
# which one may fail.
PAIRS = [(("binary_lrc_d5_l3", 15, 6), ("isa_l_rs_cauchy", 10, 4), 4),
         (("binary_lrc_d6_l5", 10, 10), ("isa_l_rs_cauchy", 5, 5), 3),
         (("binary_lrc_d4_l6", 16, 8), ("isa_l_rs_cauchy", 6, 3), 3),
         (("binary_lrc_d6_l12", 40, 20), ("isa_l_rs_cauchy", 10, 5), 3)]
OBJECTS_IN_A_ROUND = {16 * MIB: 3, 4 * KIB: 10}
ROUNDS = 8
REBUILDS = 12
# They share those out. Each code goes first once, so that a drift in speed falls on both.
TURNS = 2
# Our driver has glibc keep freed buffers, which spares its whole process their page faults. These
# are the limits that it brings about, and both clusters get them.
KEEP_FREED = {"MALLOC_MMAP_THRESHOLD_": str(8 * MIB), "MALLOC_TRIM_THRESHOLD_": str(16 * MIB)}


def name_of(code):
    ec_type, k, m = code
    ours = re.match(r"binary_lrc_d(\d+)", ec_type)
    return f"blrc {column(f'{k}+{m}', int(ours[1]))}" if ours else f"RS {k}+{m}"


class Contender:
    """A cluster of one policy. Its objects share a partition, as a real partition holds many."""

    def __init__(self, stack, home, environment, code, zones, devices, ring_command=None):
        ec_type, k, m = code
        self.name = name_of(code)
        self.policy = Policy("bench", ec_type, k, m, segment_size=MIB, zones=zones,
                             handoffs=devices - k - m)
        self.zones = {device: zone for zone in range(zones) for device in self.policy.zone(zone)}
        self.cluster = stack.enter_context(
            Cluster(home, environment, [self.policy], probed=False, ring_command=ring_command))
        self._servers = [self.cluster.pid(role) for role in self.cluster.ports]
        self._start_rebuilder(stack, environment)
        if self._hear()["adapter"] and not ring_command:
            sys.exit("Remove the installed blrc_swift first: Reed-Solomon must run without it.")
        self.objects = []
        self._first = Stored(self.cluster, self.policy)
        self._partition = self._first.folder.parts[1]
        named = (Stored(self.cluster, self.policy, f"object-{i}") for i in itertools.count())
        self._unused = (obj for obj in named if obj.folder.parts[1] == self._partition)

    def _start_rebuilder(self, stack, environment):
        ours, theirs = socket.socketpair()
        with ours, theirs, open(self.cluster.home / "reconstructor.log", "a") as log:
            process = stack.enter_context(subprocess.Popen(
                [sys.executable, "-B", Path(__file__).with_name("rebuilder.py"), self.cluster.home,
                 str(theirs.fileno())], env=environment, pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log))
            stack.callback(process.kill)
            self._rebuilder = stack.enter_context(ours.makefile("rw"))

    def _hear(self):
        return json.loads(self._rebuilder.readline() or self._fail("the reconstructor has died"))

    def _fail(self, why):
        sys.exit(f"{self.name}: {why}\n{self.cluster.logs()}")

    @contextlib.contextmanager
    def _metered(self, amount):
        cost = Cost(amount)
        with meter.cpu_of(self._servers, cost):
            yield cost
            self.cluster.wait_until_idle()

    def put(self, contents):
        with self._metered(len(contents)) as cost:
            for data, obj in zip(contents, self._unused):
                with meter.seconds_of(cost):
                    status = self.cluster.request("PUT", obj.path, data).status
                if status != 201:
                    self._fail(f"a PUT gave {status}")
                obj.data = data
                self.objects.append(obj)
        return cost

    def get(self, objects):
        with self._metered(len(objects)) as cost:
            for obj in objects:
                with meter.seconds_of(cost):
                    reply = obj.get()
                if (reply.status, reply.body) != (200, obj.data):
                    self._fail(f"{obj.path} did not read back")
        return cost

    def degraded_get(self, objects, number):
        with self._first.without([meter.spread(range(self.policy.k), number, ROUNDS)]):
            return self.get(objects)

    def _archives(self, device):
        return {file: file.read_bytes() for obj in self.objects for file in obj.files(device)}

    def rebuild(self, number):
        """Wipes a device. Each of its three partners in turn is the first to notice."""
        n, primaries = self.policy.n, self._first.primaries
        lost = meter.spread(range(n), number, REBUILDS)
        target, partner = primaries[lost], primaries[(lost - (1, -1, n // 2)[number % 3]) % n]
        archives = self._archives(target)
        self.cluster.wipe([target])
        server = [self.cluster.pid("object")]
        read_before = meter.io_bytes(server, "rchar")
        with self._metered(sum(map(len, archives.values()))) as cost:
            print(json.dumps({"devices": partner, "partitions": self._partition}),
                  file=self._rebuilder, flush=True)
            answer = self._hear()
        if len(archives) != len(self.objects) or self._archives(target) != archives:
            self._fail(f"the archives of fragment {lost} were not rebuilt as they had been")
        transfers = [(source, partner, size) for source, size in answer["received"].items()]
        return dataclasses.replace(
            cost, seconds=answer["seconds"], cpu=cost.cpu + answer["cpu"],
            read=meter.io_bytes(server, "rchar") - read_before,
            across=meter.across_zones([*transfers, (partner, target, cost.amount)], self.zones))

    def hash_suffixes(self):
        """A pass with nothing to mend, since a cluster has long had its hashes when a disk dies."""
        print(json.dumps({"partitions": self._partition}), file=self._rebuilder, flush=True)
        self._hear()

    def empty(self):
        self.cluster.wipe()
        self.objects.clear()


def samples(contender, size, turn):
    """Yields (contender, job, cost)."""
    contents = [random.Random(number).randbytes(size) for number in range(OBJECTS_IN_A_ROUND[size])]
    for number in range(turn, ROUNDS, TURNS):
        yield contender, "PUT", contender.put(contents)
        newest = contender.objects[-len(contents):]
        yield contender, "GET", contender.get(newest)
        yield contender, "degraded GET", contender.degraded_get(newest, number)
    contender.hash_suffixes()
    for number in range(turn, REBUILDS, TURNS):
        yield contender, "rebuild", contender.rebuild(number)
    contender.empty()


def measure_pair(scratch, ours, rival, zones, environment, ring_command):
    """Each turn has a new cluster, and the machine to itself."""
    devices = zones * (-(-(ours[1] + ours[2]) // zones) + 1)  # a spare in each zone
    environment = {**environment, **KEEP_FREED}
    plain = {name: value for name, value in environment.items() if name != "PYTHONUSERBASE"}
    setups = [(environment, ours, zones, devices, ring_command), (plain, rival, zones, devices)]
    for turn, setup in meter.in_turns(setups, TURNS):
        with tempfile.TemporaryDirectory(dir=scratch) as home, contextlib.ExitStack() as stack:
            contender = Contender(stack, home, *setup)
            for size in OBJECTS_IN_A_ROUND:
                meter.print_samples(name_of(ours), size, samples(contender, size, turn))


def main(build):
    with tempfile.TemporaryDirectory(prefix="blrc-swift-") as scratch:
        site_dir, environment = stage.install(build, scratch)
        for pair in PAIRS:
            measure_pair(scratch, *pair, environment, stage.ring_command(site_dir))


if __name__ == "__main__":
    main(sys.argv[1])
