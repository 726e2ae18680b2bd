"""Numbers a ring's regions, zones and servers, as Swift's own tiers tell them apart."""

from collections.abc import Callable
from typing import Any, Optional

from .._native import Counts
from .._tuning import REPLICAS_PER_TURN

TIERS = ("region", "zone", "server")

Devices = list[Optional[dict[str, Any]]]
Table = list[Any]  # an array of device ids for each replica


def _in_use(devices: Devices, table: Table, pause: Callable[[], None]) -> set[int]:
    unused = {number for number, device in enumerate(devices) if device}
    everything = set(unused)
    for replica in table:
        for start in range(0, len(replica), REPLICAS_PER_TURN):
            if not unused:
                return everything
            unused.difference_update(replica[start:start + REPLICAS_PER_TURN])
            pause()
    return everything - unused


class Sites:
    def __init__(self, devices: Devices, table: Table,
                 pause: Callable[[], None] = lambda: None) -> None:
        used = _in_use(devices, table, pause)
        paths = [(device["region"], device["zone"], device["ip"])
                 if device and number in used else None for number, device in enumerate(devices)]
        # Each tier's names, by number. A zone's number is its own only within its region.
        self.names: dict[str, list[str]] = {}
        numbers = []
        for depth, tier in enumerate(TIERS, 1):
            domains = sorted({path[:depth] for path in paths if path})
            numbers.append({domain: number for number, domain in enumerate(domains)})
            self.names[tier] = ["".join(map("{}{}".format, "rz-", domain)) for domain in domains]
        self.of_devices = [(numbers[0][path[:1]], numbers[1][path[:2]], numbers[2][path])
                           if path else None for path in paths]

    def outages(self, counts: Counts) -> dict[str, dict[str, int]]:
        """By tier, the partitions that each member's outage makes unreadable, if any.

        A tier with a single member is left out: no layout is to blame for its loss.
        """
        tiers = zip(TIERS, (counts.regions, counts.zones, counts.servers))
        return {tier: {self.names[tier][number]: count for number, count in lost.items()}
                for tier, lost in tiers if len(self.names[tier]) > 1}

    def without_margin(self, counts: Counts) -> dict[str, int]:
        """By zone, the partitions whose other primaries would not survive one more loss."""
        return {self.names["zone"][number]: count
                for number, count in counts.zones_without_margin.items()}

    def worst_outages(self, counts: Counts) -> dict[str, tuple[str, int]]:
        """Of each tier that has one, the outage that loses most."""
        return {tier: max(lost.items(), key=lambda outage: outage[1])
                for tier, lost in self.outages(counts).items() if lost}
