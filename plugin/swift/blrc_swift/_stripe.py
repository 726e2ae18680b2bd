"""One segment's fragments, of which some are wrong though they pass their CRCs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from pyeclib.ec_iface import ECBadFragmentChecksum, ECDriverError

from ._native import Header, commonest, examine
from ._nodes import Node


class Piece(NamedTuple):
    node: Node
    archive: int  # the index in its archive's name, which its own header may contradict
    fragment: bytes


def _header_of(piece: Piece) -> Header | None:
    """None for another backend's fragment, or another archive's."""
    try:
        header = examine(piece.fragment)
    except ECDriverError:
        return None
    return header if header.index == piece.archive else None


def majority(pieces: Iterable[Piece]) -> list[bytes]:
    """The fragments of the segment that most headers name."""
    headers = [(piece, header) for piece in pieces if (header := _header_of(piece)) is not None]
    stripe = commonest(header for _, header in headers)
    # A header does not tell its offset, so only numbers show which segment belongs here.
    if stripe is None:
        raise ECBadFragmentChecksum("no segment has more of the fragments than every other")
    return [piece.fragment for piece, header in headers if header.same_object(stripe)]


def is_right(piece: Piece, header: Header, right: list[bytes]) -> bool:
    """Whether a piece is intact, of the stripe of `header`, and has its payload from `right`."""
    own, size = _header_of(piece), header.payload_size
    return (own is not None and not own.checksum_mismatch and own.same_object(header)
            and piece.fragment[-size:] == right[piece.archive][-size:])
