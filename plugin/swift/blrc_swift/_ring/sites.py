"""Numbers a ring's regions, zones and servers, as Swift's own tiers tell them apart."""

from typing import Any

TIERS = ("region", "zone", "server")


class Sites:
    def __init__(self, devices: list[dict[str, Any] | None], table: list[Any]) -> None:
        used = set().union(*table)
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
