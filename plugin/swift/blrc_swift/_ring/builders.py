"""What a ring is made from: one builder, or those of a composite ring's components."""

from __future__ import annotations

import collections
import copy
import inspect
import itertools
import json
import operator
from array import array
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from swift.common.exceptions import RingBuilderError
from swift.common.ring.composite_builder import compose_rings

from .._host.private import BuilderState, table_of
from .._tuning import PARTITIONS_PER_STEP
from . import Refusal, files
from .sites import Devices, Table


def differences(table: Table, other: Table) -> collections.Counter[int]:
    """By partition, the number of replicas that are on another device."""
    return collections.Counter(itertools.chain.from_iterable(
        itertools.compress(itertools.count(), map(operator.ne, *replicas))
        for replicas in zip(table, other)))


def _addresses(devices: Devices) -> list[object]:
    """`swift-ring-builder set_info` changes these, and flags no change."""
    return [device and (device["ip"], device["port"], device["device"], device.get("meta", ""),
                        device.get("replication_ip", device["ip"]),
                        device.get("replication_port", device["port"])) for device in devices]


def load(path: Path) -> "Builder":
    return Composite(path) if files.is_composite(path) else Builder(path, files.load_builder(path))


class Builder:
    """`table` is a copy of the ring's, for the caller to change and then to commit()."""

    def __init__(self, path: Path, builder: Any) -> None:
        self.path = path
        self.ring_path = path.with_name(path.name.removesuffix(".builder") + ".ring.gz")
        self._adopt({path: builder})
        self._compose()

    def _adopt(self, members: dict[Path, Any]) -> None:
        self.members = members
        self._states = [*map(BuilderState, members.values())]
        self._first = next(iter(members.values()))
        self.memory = self._first.binary_lrc_memory
        self.min_part_hours: int = self._first.min_part_hours
        self.resizing = any(builder.next_part_power is not None for builder in members.values())
        self.devices_changed = any(builder.devs_changed for builder in members.values())
        for state in self._states:
            state.start_clock()

    def _compose(self) -> None:
        self.devices: Devices = copy.deepcopy(self._first.devs)
        self.table: Table = copy.deepcopy(self._states[0].table)

    def may_move(self, partition: int) -> bool:
        """False within min_part_hours of its last move."""
        return self._states[0].may_move(partition)

    def balance(self) -> float:
        return float(max(builder.get_balance() for builder in self.members.values()))

    def rebalance(self, seed: str | None) -> None:
        """Only Swift's part of it."""
        before = [copy.deepcopy(builder.to_dict()) for builder in self.members.values()]
        for (path, builder), state in zip(self.members.items(), self._states):
            try:
                state.rebalance_as_swift_does(seed)
                builder.validate()
            except RingBuilderError as error:
                raise Refusal(f"Swift cannot rebalance {path}: {error}") from None
        self.notice_moves(before)

    def notice_moves(self, before: list[dict[str, Any]]) -> None:
        """Sets `old` to the ring as it was, and `former` to its table in the ids that now hold."""
        self._before = [*map(table_of, before)]
        self.old = before[0]["devs"], self._before[0]
        self.former = self._before[0]
        for state in self._states:
            state.start_clock()
        self._compose()

    def commit(self, moved: Collection[int], memory: dict[str, Any]) -> None:
        """Gives Swift's builders the table, but writes no file."""
        for state, partition in itertools.product(self._states, moved):
            state.mark_moved(partition)
        self._store(memory)

    def _store(self, memory: dict[str, Any]) -> None:
        self._states[0].table, self._first.binary_lrc_memory = self.table, memory

    def put_off(self, partitions: list[int]) -> None:
        """Takes back Swift's moves in partitions that have lost no device."""
        if not partitions:
            return
        for builder, state, before in zip(self.members.values(), self._states, self._before):
            for replica, old_replica in zip(state.table, before):
                for partition in partitions:
                    builder.devs[replica[partition]]["parts"] -= 1
                    builder.devs[old_replica[partition]]["parts"] += 1
                    replica[partition] = old_replica[partition]
            state.measure_dispersion()

    def is_saved(self) -> bool:
        """False after a new goal or address, or a run that was killed between its files."""
        if self._first.binary_lrc_memory.get("goal", {}) != self.memory.get("goal", {}):
            return False
        try:
            ring = files.load_ring(self.ring_path)
        except Refusal:
            return False
        return (table_of(ring) == self.table
                and _addresses(ring.devs) == _addresses(self.devices))

    def save(self) -> list[Path]:
        for builder in self.members.values():
            builder.version += 1
        return files.save({**{path: builder.save for path, builder in self.members.items()},
                           **self._other_files()})

    def _other_files(self) -> dict[Path, files.Writer]:
        return {self.ring_path: files.ring_writer(self._first.get_ring(), self.ring_path)}


class Composite(Builder):
    """Swift gives each component a fixed run of replicas, which is seldom safe, and a component
    cannot hold another's devices. So only the ring records which replica each device has."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.ring_path = path.with_name(path.name.partition(".")[0] + ".ring.gz")
        self._composite, members = files.load_composite(path)
        self._adopt(members)
        if not self.ring_path.exists():
            raise Refusal(f"{path} needs the cluster's present ring beside it, as {self.ring_path}")
        ring = files.load_ring(self.ring_path)
        self.devices, self.table = ring.devs, table_of(ring)
        self._ring = ring

    def _store(self, memory: dict[str, Any]) -> None:
        """A component is not of that code by itself."""
        self._first.binary_lrc_memory = {"goal": memory["goal"]}

    def _compose(self) -> None:
        """Leaves each fragment on its device, and gives the new devices the free replicas."""
        try:
            ring = inspect.unwrap(compose_rings)(list(self.members.values()))
        except ValueError as error:
            raise Refusal(f"Swift cannot compose {self.path}: {error}") from None
        table = table_of(ring)
        if [*map(len, table)] != [*map(len, self.table)]:
            raise Refusal(f"{self.ring_path} was not composed from {self.path}")
        self.old = self.devices, self.table
        new_ids = self._new_ids(gone=len(ring.devs))
        self.former = [array("I", map(new_ids.__getitem__, replica)) for replica in self.table]
        for partition, (old, new) in enumerate(zip(zip(*self.former), zip(*table))):
            kept = set(old).intersection(new)
            arrivals = (device for device in new if device not in kept)
            for replica, device in zip(table, old):
                replica[partition] = device if device in kept else next(arrivals)
        self._ring, self.devices, self.table = ring, ring.devs, table

    def _new_ids(self, gone: int) -> list[int]:
        """What the present ring's device ids become. An address may change, so a device is known
        by its id in its component, to which a composite ring adds the earlier components' sizes."""
        new_ids, new_base = [gone] * len(self.devices), 0
        bases = [*self._present_bases(), len(self.devices)]
        for builder, base, end in zip(self.members.values(), bases, bases[1:]):
            for number, device in zip(range(base, end), builder.devs):
                if device is not None:
                    new_ids[number] = new_base + device["id"]
            new_base += len(builder.devs)
        return new_ids

    def _present_bases(self) -> Iterator[int]:
        """What the present ring has added to each component's ids, which no file records. Unused
        ids leave a choice, and the right one makes the component's table agree with the ring's."""
        sample = [sorted(ids) for ids in itertools.islice(zip(*self.table), PARTITIONS_PER_STEP)]
        yield 0
        first_replica = len(self._before[0])
        for replicas in self._before[1:]:
            agreement = {
                base: sum(base + device in ids for replica in replicas
                          for device, ids in zip(replica, sample))
                for base in range(max(ids[first_replica - 1] for ids in sample) + 1,
                                  min(ids[first_replica] for ids in sample) + 1)}
            if not agreement:
                raise Refusal(f"{self.ring_path} was not composed from {self.path}")
            yield max(agreement, key=agreement.__getitem__)
            first_replica += len(replicas)

    def _other_files(self) -> dict[Path, files.Writer]:
        composite = self._composite
        composite.version += 1
        for component, builder in zip(composite.components, self.members.values()):
            component["version"] = builder.version
        return {self.path: self._write,
                self.ring_path: files.ring_writer(self._ring, self.ring_path)}

    def _write(self, staged: str) -> None:
        self._composite.save(staged)
        saved = json.loads(Path(staged).read_text())
        Path(staged).write_text(json.dumps({**saved, "saved_path": str(self.path.absolute())}))


class NewComposite(Builder):
    """A ring that Swift has just composed for the first time. `table` is that ring's own."""

    def __init__(self, path: Path, ring: Any, members: dict[Path, Any]) -> None:
        self.path = path
        self._adopt(members)
        self.devices, self.table, self.former = ring.devs, table_of(ring), []
