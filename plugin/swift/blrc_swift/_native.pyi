"""The core, for Python. Any thread may use a Codec, and failures are pyeclib's exceptions."""

from collections.abc import Iterable, Sequence
from typing import Any

_Bytes = bytes | bytearray | memoryview

BACKEND_ID: int
VERSION: str


class Header:
    index: int
    payload_size: int
    object_size: int
    has_crc: bool
    payload_crc: int
    checksum_mismatch: int
    code_id: int

    def packed(self) -> bytes:
        """liberasurecode's fragment_metadata_t."""

    def same_object(self, other: "Header", /) -> bool:
        """Whether the two are of one stripe."""


def examine(fragment: _Bytes, /) -> Header:
    """The checked header of a fragment of any blrc code, and whether its payload has its CRC."""


def commonest(headers: Iterable[Header], /) -> Header | None:
    """One of the stripe that most are of, and None for a tie. See src/fragment/vote.h."""


def some_code_has(d: int, groups: int, /) -> bool:
    """Whether these select a code with some k and m. A 0 means "choose"."""


class Codec:
    name: str
    k: int
    m: int
    d: int
    groups: int
    write_quorum: int
    digest_size: int

    def __init__(self, k: int, m: int, d: int, groups: int, crc: bool, /) -> None:
        """A `d` or `groups` of 0 means "choose"."""

    def fragment_size(self, object_size: int, /) -> int: ...

    def encode(self, data: _Bytes, /) -> list[bytes]: ...

    def decode(self, fragments: Iterable[_Bytes], /) -> bytes: ...

    def reconstruct(self, fragments: Iterable[_Bytes], indexes: Iterable[int], /) -> list[bytes]:
        """One fragment for each of the indexes, in ascending order."""

    def sources(self, available: Iterable[int], wanted: Iterable[int], /) -> list[int] | None:
        """What to read to make `wanted`. Those that are available are read, and used first."""

    def determined_by(self, indexes: Iterable[int], /) -> set[int]:
        """Every fragment that is a sum of these, and so adds nothing to them."""

    def beside_reed_solomon(self) -> str:
        """What the code gives up beside Reed-Solomon of the same numbers, and what it gains."""

    def stronger_for_free(self, d: int, groups: int, /) -> tuple[int, int] | None:
        """The d and groups of a code of a higher distance that fits the same arguments, and whose
        repair reads no more."""

    def group_of(self, index: int, /) -> list[int]: ...

    def survives_a_loss(self, stored: Iterable[int], copies: int, /) -> bool:
        """Whether these decode without any one of them. Each may be there `copies` times."""

    def hedge(self, asked: Iterable[int], candidates: Iterable[int], losses: int, /) -> list[int]:
        """Which of the distinct `candidates`, best first, to ask for besides `asked`, so that the
        set decodes without any `losses` of its members. More than two losses count as two."""

    def is_foreign(self, piece: _Bytes, /) -> bool:
        """Whether a sound header begins it, of another backend or code or another size."""

    def digest(self, index: int, fragment: _Bytes, /) -> bytes:
        """See src/fragment/digest.h. It is all zeros unless these bytes can be that fragment."""

    def wrong_by_digests(self, indexes: Iterable[int], digests: _Bytes, fragment_size: int,
                         /) -> list[int] | None:
        """The wrong ones of these fragments, by their joined digests. None if they do not show."""

    def damaged_in_stripe(self, packed_headers: Iterable[_Bytes], /) -> list[int]:
        """The indexes with a checksum mismatch. Raises unless all are of one stripe."""


class Counts:
    """The partitions that each outage makes unreadable, by the numbers of the sites."""

    regions: dict[int, int]
    zones: dict[int, int]
    servers: dict[int, int]
    zone_pairs: dict[tuple[int, int], int]
    zones_without_margin: dict[int, int]  # unreadable with one more loss, or without
    reads: int  # over one rebuild of every archive
    reads_across_zones: int
    reads_across_regions: int


class Changes:
    swaps: int
    moved: int  # replicas, by those swaps
    put_off: list[int]  # partitions that step() took back to their former devices
    beyond_bound: int  # partitions that it could make safe only by moving more
    stranded: int  # partitions that do not decode without the devices that are gone


class Ring:
    counts: Counts  # of all that audit() and audit_outages() were given
    changes: Changes  # of all that arrange() and step() were given

    def __init__(self, codec: Codec, table: Sequence[Any],
                 sites: Sequence[tuple[int, int, int] | None], zones: int, repair_first: bool,
                 /) -> None:
        """`table` has an array of device ids for each replica, which the calls change. `sites` has
        each device's region, zone and server. The last two are the goal: see src/layout."""

    def audit(self, partitions: Sequence[int], /) -> None: ...

    def audit_outages(self, partitions: Sequence[int], /) -> None:
        """Counts only single outages, which is quicker."""

    def margins(self, partitions: Sequence[int], down: Sequence[bool], /) -> list[int]:
        """Without those devices, how many partitions have fewer than k fragments, have k or more
        that do not decode, decode with no margin, and survive one more loss."""

    def unarranged(self, partitions: Sequence[int], for_safety: bool = False) -> list[int]:
        """Those that fall short of the goal, or else of surviving any one outage, and need not."""

    def arrange(self, partitions: Sequence[int], for_writes: bool, /) -> None:
        """`for_writes` spends further swaps on writes during a zone's outage."""

    def step(self, partitions: Sequence[int], former: Sequence[Any], /) -> None:
        """Arranges them so that the replicas which stay as in the `former` table decode."""
