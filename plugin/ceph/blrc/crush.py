"""The CRUSH map: which OSDs fail together, and for how many chunks a rule has room."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .failure import Failure

Step = dict[str, Any]


class Crush:
    def __init__(self, crush: dict[str, Any], osds_in: set[int]) -> None:
        """`crush` is what `ceph osd crush dump` prints."""
        self.rules = crush["rules"]
        self.buckets = {bucket["id"]: bucket for bucket in crush["buckets"]}
        self.ids = {item["name"]: item["id"] for item in crush["buckets"] + crush["devices"]}
        self.osd_type = next(kind["name"] for kind in crush["types"] if kind["type_id"] == 0)
        self.osds_in = osds_in

    def subtree(self, item: int) -> set[int]:
        children = self.buckets[item]["items"] if item < 0 else []
        return {item}.union(*(self.subtree(child["id"]) for child in children))

    def osds(self, name: str) -> set[int]:
        """The OSDs that a bucket's name, `osd.N` or `N` stands for, whether they are in or not."""
        item = self.ids.get(name, self.ids.get(f"osd.{name}"))
        if item is None:
            raise Failure(f"{name} is neither an OSD nor a CRUSH bucket")
        return {each for each in self.subtree(item) if each >= 0}

    def takes(self, rule_key: int | str) -> list[tuple[Step, list[Step]]]:
        """Each take step of a rule, by id or name, with the steps that choose below it."""
        [rule] = [rule for rule in self.rules if rule_key in (rule["rule_id"], rule["rule_name"])]
        takes: list[tuple[Step, list[Step]]] = []
        for step in rule["steps"]:
            if step["op"] == "take":
                takes.append((step, []))
            elif step["op"].startswith("choose"):
                takes[-1][1].append(step)
        return takes

    def _taken(self, rule_key: int | str) -> set[int]:
        # A device class has a copy of each bucket, called BUCKET~CLASS.
        return {self.ids[take["item_name"].partition("~")[0]] for take, _ in self.takes(rule_key)}

    def reach(self, rule_key: int | str) -> set[int]:
        """The OSDs to which a rule may give a chunk."""
        return {item for take, _ in self.takes(rule_key) for item in self.subtree(take["item"])
                if item >= 0}

    def types_kept_apart(self, rule_key: int | str) -> set[str]:
        """The types of bucket over which a rule sets out to spread the chunks."""
        types = {step["type"] for _, choices in self.takes(rule_key) for step in choices}
        if len(taken := self._taken(rule_key)) > 1:
            types |= {self.buckets[item]["type_name"] for item in taken if item < 0}
        return types

    def domains(self, rule_key: int | str) -> dict[str, list[str]]:
        """By type, the names of the buckets in the trees from which a rule takes."""
        taken = self._taken(rule_key)
        items = set().union(*(tree for tree in map(self.subtree, self.buckets) if tree & taken))
        names: dict[str, list[str]] = {}
        for item in sorted(items & self.buckets.keys(), reverse=True):
            names.setdefault(self.buckets[item]["type_name"], []).append(self.buckets[item]["name"])
        return names

    def below(self, item: int, kind: str) -> Iterator[int]:
        """The items of a type at or below `item` that have weight."""
        if item >= 0:
            if kind == self.osd_type and item in self.osds_in:
                yield item
        elif self.buckets[item]["type_name"] == kind:
            yield item
        else:
            for child in self.buckets[item]["items"]:
                if child["weight"] > 0:
                    yield from self.below(child["id"], kind)

    def room(self, item: int, choices: list[Step], size: int) -> int:
        """The most chunks that these steps can place below `item`."""
        if not choices:
            return int(any(True for _ in self.below(item, self.osd_type)))
        step, *rest = choices
        count = step["num"] if step["num"] > 0 else max(size + step["num"], 0)
        rooms = [self.room(domain, rest, size) for domain in set(self.below(item, step["type"]))]
        return sum(sorted(rooms, reverse=True)[:count])

    def shortage(self, rule_key: int | str, size: int) -> tuple[int, str]:
        """How many of `size` chunks a rule can place, and what it lacks."""
        takes = self.takes(rule_key)
        placed = min(size, sum(self.room(take["item"], choices, size) for take, choices in takes))
        needs = " and ".join(
            " times ".join(f"{step['num'] if step['num'] > 0 else size + step['num']} "
                           f"{step['type']}s" for step in choices) + f" under {take['item_name']}"
            for take, choices in takes)
        return placed, (f"its CRUSH rule can place only {placed} of {size} chunks: it needs "
                        f"{needs}, each with an OSD that is in")
