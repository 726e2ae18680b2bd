"""One ring's table, with the code and the goal that it is judged by."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from .._native import Ring
from . import Refusal
from .progress import in_steps
from .settings import Settings
from .sites import Devices, Sites, Table


class Job:
    def __init__(self, settings: Settings, devices: Devices, table: Table,
                 former: Sequence[Any] = ()) -> None:
        """The devices of a `former` table may be given replicas again."""
        if not table:
            raise Refusal(f"{settings.file} has never been rebalanced")
        self.codec = codec = settings.codec
        self.devices = devices
        self.partitions = range(len(table[0]))
        self.replicas = len(table)
        self.copies = settings.copies_in(self.replicas)
        if not settings.fits(replicas := sum(map(len, table)) / len(table[0])):
            n = codec.k + codec.m
            raise Refusal(
                f"{settings.file} has {replicas:g} replicas, and {codec.k}+{codec.m} needs {n}, "
                "times its ec_duplication_factor" + f" of {self.copies}" * bool(settings.copies)
                + ". For a composite ring, give the composite file" * (replicas < n * self.copies))
        self.sites = Sites(devices, [*table, *former])
        self.ring = Ring(codec, table, self.sites.of_devices, settings.zones, settings.repair_first)

    def each(self, title: str, work: Callable[[Sequence[int]], list[int] | None],
             partitions: Sequence[int] | None = None) -> list[int]:
        """Gives `work` these partitions, or all, and gathers what it returns."""
        steps = in_steps(title, self.partitions if partitions is None else partitions)
        return [partition for step in steps for partition in work(step) or ()]
