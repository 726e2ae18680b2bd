"""One segment's fragments, of which some are wrong though they pass their CRCs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from pyeclib.ec_iface import ECBadFragmentChecksum, ECDriverError
from swift.common.storage_policy import get_policy_string
from swift.common.utils import hash_path, quote, storage_directory

from ._native import Header, commonest, examine
from ._nodes import Node, name_of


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
    """The fragments of the segment that most headers name. Of an index's copies, it is the last."""
    headers = [(piece, header) for piece in pieces if (header := _header_of(piece)) is not None]
    stripe = commonest(header for _, header in headers)
    # A header does not tell its offset, so only numbers show which segment belongs here.
    if stripe is None:
        raise ECBadFragmentChecksum("no segment has more of the fragments than every other")
    return list({piece.archive: piece.fragment for piece, header in headers
                 if header.same_object(stripe)}.values())


def is_right(piece: Piece, header: Header, right: list[bytes]) -> bool:
    """Whether a piece is intact, of the stripe of `header`, and has its payload from `right`."""
    own, size = _header_of(piece), header.payload_size
    return (own is not None and not own.checksum_mismatch and own.same_object(header)
            and piece.fragment[-size:] == right[piece.archive][-size:])


class WrongArchives:
    """Counts an object's wrong fragments, and logs each of their archives once."""

    def __init__(self, logger: Any, policy: Any, partition: int, path: str) -> None:
        self._logger = logger
        self._policy = policy
        self._partition = partition
        self._path = path.lstrip("/")
        self._logged: set[tuple[int, int]] = set()  # (device, fragment index)

    def among(self, pieces: list[Piece], right: list[bytes], offset: int) -> list[Piece]:
        """Reports and returns the pieces that differ from the `right` fragments."""
        header = examine(right[0])
        wrong = [piece for piece in pieces if not is_right(piece, header, right)]
        folder = storage_directory(get_policy_string("objects", self._policy), self._partition,
                                   hash_path(*self._path.split("/", 2)))
        for node, index, _ in wrong:
            self._logger.increment("binary_lrc.fragments.wrong")
            if (node["id"], index) not in self._logged:
                self._logged.add((node["id"], index))
                self._logger.error(
                    "Wrong binary_lrc fragment %d of %s at offset %#x: quarantine %s on %s",
                    index, quote(self._path), offset, folder, name_of(node))
        return wrong
