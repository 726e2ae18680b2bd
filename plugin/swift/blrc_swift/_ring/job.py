"""One ring's table, with the code and the goal that it is judged by."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from .._host.pyeclib import parse_ec_type
from .._native import Codec, Ring
from . import Refusal, policy
from .progress import in_steps
from .sites import TIERS, Devices, Sites, Table


@dataclasses.dataclass(frozen=True)
class Code:
    codec: Codec
    copies: int | None  # unknown without swift.conf
    pins: tuple[int, int]  # the d and groups that were asked for, or 0


def find_code(options: argparse.Namespace) -> Code:
    if options.k is not None:
        pins = options.distance, options.groups
        return Code(Codec(options.k, options.m, *pins, False), None, pins)
    found = policy.read_policy(options.swift_conf or policy.find_swift_conf(options.file),
                               options.file)
    return Code(found.pyeclib_driver.ec_lib_reference.codec, found.ec_duplication_factor,
                parse_ec_type(found.ec_type) or (0, 0))


class Job:
    def __init__(self, options: argparse.Namespace, code: Code, devices: Devices, table: Table,
                 former: Sequence[Any] = ()) -> None:
        """The devices of a `former` table may be given replicas again."""
        if not table:
            raise Refusal(f"{options.file} has never been rebalanced")
        self.codec = codec = code.codec
        self.pins = code.pins
        self.devices = devices
        self.partitions = range(len(table[0]))
        self.replicas = len(table)
        n = codec.k + codec.m
        self.copies = code.copies or max(self.replicas // n, 1)
        needed = n * self.copies
        if self.replicas != needed or len(table[-1]) != len(table[0]):
            raise Refusal(
                f"{options.file} has {sum(map(len, table)) / len(table[0]):g} replicas, and "
                f"{codec.k}+{codec.m} needs {n}, times its ec_duplication_factor"
                + (f" of {code.copies}" if code.copies else "")
                + ". For a composite ring, give the composite file" * (self.replicas < needed))
        self.sites = Sites(devices, [*table, *former])
        self.ring = Ring(codec, table, self.sites.of_devices, options.survive, options.repair_first)

    def each(self, title: str, work: Callable[[Sequence[int]], list[int] | None],
             partitions: Sequence[int] | None = None) -> list[int]:
        """Gives `work` these partitions, or all, and gathers what it returns."""
        steps = in_steps(title, self.partitions if partitions is None else partitions)
        return [partition for step in steps for partition in work(step) or ()]

    def worst_losses(self) -> dict[str, int]:
        """By tier, the most partitions that one outage loses. For a job that is not yet audited."""
        self.each("Counting", self.ring.audit_outages)
        counts = self.ring.counts
        return {tier: max(lost.values(), default=0)
                for tier, lost in zip(TIERS, (counts.regions, counts.zones, counts.servers))}
