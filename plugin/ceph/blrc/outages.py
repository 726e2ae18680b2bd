"""What the outage of each CRUSH bucket would do to a pool, and how to mend that."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from .chunks import Chunks
from .maps import NOWHERE, Maps, Placement, Pool


class Outage(NamedTuple):
    """A bucket without which some placement groups cannot be read."""

    text: str
    remedies: list[str]
    # The rule does not spread chunks over such buckets, and Reed-Solomon would be lost too.
    inevitable: bool


def chunks_on(osds: list[int], among: set[int]) -> list[int]:
    return [chunk for chunk, osd in enumerate(osds) if osd in among]


class Outages:
    def __init__(self, maps: Maps, pool: Pool, chunks: Chunks) -> None:
        self.maps, self.chunks = maps, chunks
        self.rule = pool["crush_rule"]
        self.placements = maps.placements(pool)
        self.kept_apart = maps.crush.types_kept_apart(self.rule) | {chunks.zone_type}

    def __iter__(self) -> Iterator[Outage]:
        total = len(self.placements)
        readable = [pg for pg in self.placements
                    if self.chunks.survive(chunks_on(pg.acting, {NOWHERE}))]
        if len(readable) < total:
            yield Outage(f"{total - len(readable)} of {total} placement groups are unreadable",
                         ["bring back the OSDs that are down"], False)
        for kind, names in self.maps.crush.domains(self.rule).items():
            members = {name: self.maps.crush.osds(name) for name in names}
            if kind not in self.kept_apart and len(names) == 1:
                continue  # as the root: there is no other to spread over
            for name, broken in sorted(self._broken(members, readable).items()):
                lost = members[name] | {NOWHERE}
                inevitable = kind not in self.kept_apart and any(
                    len(chunks_on(osds, lost)) > self.chunks.m
                    for pg in broken for osds in (pg.up, pg.acting))
                later = all(self.chunks.survive(chunks_on(pg.acting, lost)) for pg in broken)
                yield Outage(f"an outage of {name} would make {len(broken)} of {total} placement "
                             "groups unreadable" + (" once their data has moved" if later else ""),
                             [self._remedy(pg, kind, members[name]) for pg in broken], inevitable)

    def _broken(self, members: dict[str, set[int]],
                placements: list[Placement]) -> dict[str, list[Placement]]:
        """Whom each of one type's buckets would break, if any holds more than one chunk."""
        buckets_of = defaultdict(list)
        for name, osds in members.items():
            for osd in osds:
                buckets_of[osd].append(name)
        broken: dict[str, dict[str, Placement]] = defaultdict(dict)
        shared = False
        for pg in placements:
            for placed in [pg.acting] if pg.up == pg.acting else [pg.acting, pg.up]:
                missing = chunks_on(placed, {NOWHERE})
                held = defaultdict(list)
                for chunk, osd in enumerate(placed):
                    for name in buckets_of[osd]:
                        held[name].append(chunk)
                for name, lost in held.items():
                    shared |= len(lost) > 1
                    if not self.chunks.survive(lost + missing):
                        broken[name][pg.pgid] = pg
        return {name: list(pgs.values()) for name, pgs in broken.items()} if shared else {}

    def _remedy(self, pg: Placement, kind: str, bucket: set[int]) -> str:
        survive = self.chunks.survive
        if survive(chunks_on(pg.up, bucket | {NOWHERE})):
            return "let the data finish moving"
        if survive(chunks_on(pg.up, bucket)):
            return "bring back the OSDs that are down, or replace them"
        if pg.pgid in self.maps.upmapped:
            return f"run: ceph osd rm-pg-upmap {pg.pgid}"
        chosen = [self.maps.upmap_items.get(pg.pgid, {}).get(osd, osd) for osd in pg.up]
        if survive(chunks_on(chosen, bucket)):
            return f"run: ceph osd rm-pg-upmap-items {pg.pgid}"
        return (f"give the pool a rule that puts at most {self.chunks.d - 1} chunks in a {kind}, "
                f"or copy it to one that blrc-ceph-pool makes with zones=Z crush-zone={kind}")
