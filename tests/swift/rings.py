"""Rings that Swift's own code makes, judged without the product."""

import contextlib
import importlib
import inspect
import itertools

from swift.common.ring import RingBuilder, RingData

from cluster import swift_conf
from oracle import Oracle
from policies import REED_SOLOMON


def swift_command(module, *arguments):
    """Runs it in this process, which has the adapter. Returns its exit status."""
    try:
        importlib.import_module(f"swift.cli.{module}").main([module, *map(str, arguments)])
    except SystemExit as end:
        return end.code
    return 0


def rebalance_without_adapter(builder, seed):
    return inspect.unwrap(RingBuilder.rebalance)(builder, seed=seed)


def swift_ring_builder(*arguments):
    return swift_command("ringbuilder", *arguments)


def add_servers(builder, region, zone, servers, devices):
    for server, device in itertools.product(servers, range(devices)):
        builder.add_dev({"region": region, "zone": zone, "ip": f"127.0.{zone}.{server + 1}",
                         "port": 6200, "device": f"d{device}", "weight": 100})


class Ring:
    """Policy 1's builder. Each entry of `zones` is (region, servers, devices on each)."""

    def __init__(self, folder, ec, policy, zones, hours=0, rebalanced=True):
        self.path = folder / "object-1.builder"
        self.ring_path = folder / "object-1.ring.gz"
        self.code = Oracle(ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m))
        (folder / "swift.conf").write_text(swift_conf([REED_SOLOMON, policy]))
        builder = RingBuilder(5, policy.n * policy.copies, hours)
        for zone, (region, servers, devices) in enumerate(zones):
            add_servers(builder, region, zone, range(servers), devices)
        if rebalanced:
            rebalance_without_adapter(builder, 1)
            builder.get_ring().save(str(self.ring_path))
        builder.save(self.path)

    def swift(self, *arguments):
        return swift_ring_builder(self.path, *arguments)

    @contextlib.contextmanager
    def editing(self):
        builder = RingBuilder.load(self.path)
        yield builder
        builder.save(self.path)

    def partitions(self):
        """Each one's devices, from the file that servers read."""
        ring = RingData.load(str(self.ring_path))
        return [[ring.devs[number] for number in ids] for ids in zip(*ring._replica2part2dev_id)]

    def addresses(self):
        return [[(device["ip"], device["device"]) for device in devices]
                for devices in self.partitions()]

    def losses(self, tier, count=1):
        """The outages of `count` members of a tier that lose each partition."""
        return [[out for out in itertools.combinations({d[tier] for d in devices}, count)
                 if self.code.rank({replica % self.code.n for replica, device in enumerate(devices)
                                    if device[tier] not in out}) < self.code.k]
                for devices in self.partitions()]

    def files(self):
        return {path: path.read_bytes() for path in self.path.parent.rglob("*")
                if path.is_file() and path.name != ".lock"}
