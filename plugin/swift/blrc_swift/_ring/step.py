"""One rebalance, whoever asks for it: after Swift's moves, the swaps that keep the ring safe."""

from collections.abc import Collection

from . import Refusal, overload
from .builders import Builder, differences
from .job import Job
from .settings import Settings


def due(job: Job, builder: Builder, unarranged: list[int]) -> list[int]:
    """Safety does not wait for min_part_hours, since a swap takes no fragment off the primaries."""
    recent = [partition for partition in unarranged if not builder.may_move(partition)]
    unsafe = job.each("Checking", lambda step: job.ring.unarranged(step, for_safety=True), recent)
    waiting = set(recent).difference(unsafe)
    return [partition for partition in unarranged if partition not in waiting]


class Step:
    """Arranges the table of a builder that has noticed Swift's moves. Only commit() keeps it."""

    def __init__(self, settings: Settings, builder: Builder) -> None:
        self._settings, self._builder = settings, builder
        # Or the former one is no ring that Swift could have loaded, and so holds no data.
        self.is_first = [*map(len, builder.former)] != [*map(len, builder.table)]
        former = [] if self.is_first else builder.former
        job = Job(settings, builder.devices, builder.table, former)
        if self.is_first:
            _require_distance(settings)
            job.each("Arranging", lambda step: job.ring.arrange(step, True))
        else:
            partitions = {*differences(former, builder.table),
                          *due(job, builder, job.each("Checking", job.ring.unarranged))}
            job.each("Arranging", lambda step: job.ring.step(step, former), sorted(partitions))
        self.changes = job.ring.changes
        self.moves = differences(former, builder.table)
        self.changed: Collection[int] = job.partitions if self.is_first else self.moves
        self.outcome = Job(settings, builder.devices, builder.table)
        self.outcome.each("Counting", self.outcome.ring.audit_outages)

    def commit(self) -> None:
        self._builder.put_off(self.changes.put_off)
        self._builder.commit(self.changed, self._settings.memory())

    def danger(self) -> str:
        """Empty if the ring survives every single outage."""
        worst = self.outcome.sites.worst_outages(self.outcome.ring.counts)
        if not worst:
            return ""
        tier = [*worst][-1]
        name, lost = worst[tier]
        return (f"an outage of {tier} {name} would make {lost:,} of "
                f"{len(self.outcome.partitions):,} partitions unreadable")

    def objection(self) -> str:
        """Why the ring should not be written, and what is safer. Empty where nothing is."""
        job, builder = self.outcome, self._builder
        if self.changes.stranded:
            return (f"{self.changes.stranded:,} partitions do not decode without the removed "
                    "devices. If those still work, give them a weight of 0 instead, and remove "
                    "them once empty.")
        worst = job.sites.worst_outages(job.ring.counts)
        if not worst or (not self.is_first and self._was_as_bad(worst)):
            return ""
        if advice := overload.advice(builder.members, job.replicas - job.codec.k):
            return f"{self.danger()}. {advice}"
        present = {device["id"] for device in builder.devices if device}
        if self.is_first or not all(map(present.issuperset, builder.former)):
            return ""  # a dead device's replicas must go somewhere
        return (f"{self.danger()}, so the present ring is safer. Spread the weight over more "
                f"{[*worst][-1]}s, and remove a device that is dead.")

    def _was_as_bad(self, worst: dict[str, tuple[str, int]]) -> bool:
        old = Job(self._settings, *self._builder.old)
        old.each("Counting", old.ring.audit_outages)
        return all(lost <= max(getattr(old.ring.counts, tier + "s").values(), default=0)
                   for tier, (_, lost) in worst.items())


def _require_distance(settings: Settings) -> None:
    """Stored data depends on what the numbers select, so only a first ring can still ask."""
    codec = settings.codec
    if stronger := codec.stronger_for_free(*settings.pins):
        d, groups = stronger
        raise Refusal(
            f"{codec.k}+{codec.m} without a distance survives any {codec.d - 1} losses, where "
            f"another code survives {d - 1} and reads no more. For a new policy, set ec_type = "
            f"binary_lrc_d{d}_l{groups} in swift.conf. If the policy holds data, set ec_type = "
            f"binary_lrc_d{codec.d}_l{codec.groups}, which is the code that it has. With -k and "
            "-m, add -d")
