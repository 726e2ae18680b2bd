"""The driver behind an ECDriver of type binary_lrc. pyeclib documents its methods."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterable
from typing import Any

from pyeclib.ec_iface import (ECBackendInstanceNotAvailable, ECDriverError,
                              ECInsufficientFragments, ECInvalidFragmentMetadata,
                              ECInvalidParameter)

from ._native import Codec, examine

_EBADCHKSUM = 205  # liberasurecode's
_INT_MAX = 2**31 - 1


def _integer(name: str, value: Any, least: int, most: int = _INT_MAX) -> int:
    try:
        number = int(value) if isinstance(value, str) else operator.index(value)
    except (TypeError, ValueError):
        number = least - 1
    if not least <= number <= most:
        raise ECInvalidParameter(f"{name} must be an integer from {least} to {most}, not {value!r}")
    return number


def _cut(data: bytes, ranges: Iterable[tuple[int, int]]) -> list[bytes]:
    try:
        pairs = [(first, last) for first, last in ranges]
    except (TypeError, ValueError):
        raise ECInvalidParameter("ranges must be pairs of a first and a last byte") from None
    pieces = []
    for first, last in pairs:
        first = _integer("a range's first byte", first, 0, len(data) - 1)
        last = _integer("a range's last byte", last, first, len(data) - 1)
        pieces.append(data[first:last + 1])
    return pieces


class Driver:
    def __init__(self, k: int | str, m: int | str, d: int, groups: int, crc: bool) -> None:
        self.k = _integer("k", k, 1)
        self.m = _integer("m", m, 1)
        self._codec: Codec | None = Codec(self.k, self.m, d, _integer("groups", groups, 0), crc)

    @property
    def codec(self) -> Codec:
        codec = self._codec
        if codec is None:
            raise ECBackendInstanceNotAvailable("the driver is closed")
        return codec

    def close(self) -> None:
        self._codec = None

    def encode(self, data_bytes: bytes) -> list[bytes]:
        return self.codec.encode(data_bytes)

    def decode(self, fragment_payloads: Iterable[bytes],
               ranges: Iterable[tuple[int, int]] | None = None,
               force_metadata_checks: bool = False) -> bytes | list[bytes]:
        """Checks the CRCs and the stripe tag whether or not that is forced."""
        data = self.codec.decode(fragment_payloads)
        return _cut(data, ranges) if ranges else data

    def reconstruct(self, fragment_payloads: Iterable[bytes],
                    indexes_to_reconstruct: Iterable[int]) -> list[bytes]:
        rebuilt = self.codec.reconstruct(fragment_payloads, indexes_to_reconstruct)
        if isinstance(indexes_to_reconstruct, list):
            indexes_to_reconstruct.sort()  # as pyeclib does, and callers pair it with the answer
        return rebuilt

    def fragments_needed(self, reconstruct_indexes: Iterable[int],
                         exclude_indexes: Iterable[int]) -> list[int]:
        wanted = self._indexes(reconstruct_indexes)
        available = set(range(self.k + self.m)) - wanted - self._indexes(exclude_indexes)
        sources = self.codec.sources(available, wanted)
        if sources is None:
            raise ECInsufficientFragments(
                f"fragments {sorted(available)} do not determine {sorted(wanted)}")
        return sources

    def min_parity_fragments_needed(self) -> int:
        """Swift adds k to this for its write quorum."""
        return self.codec.write_quorum - self.k

    def get_metadata(self, fragment: bytes, formatted: int = 0) -> bytes | dict[str, int | str]:
        self.codec  # raises if closed
        header = examine(fragment)
        if not formatted:
            return header.packed()
        return {
            "index": header.index,
            "size": header.payload_size,
            "orig_data_size": header.object_size,
            "chksum_type": "crc32" if header.has_crc else "none",
            "chksum": header.payload_crc.to_bytes(4, sys.byteorder).hex() if header.has_crc else "",
            "chksum_mismatch": header.checksum_mismatch,
            "backend_id": "binary_lrc",
            "backend_version": header.code_id,
        }

    def verify_stripe_metadata(self, fragment_metadata_list: Iterable[bytes]) -> dict[str, Any]:
        damaged = self.codec.damaged_in_stripe(fragment_metadata_list)
        if not damaged:
            return {"status": 0}
        return {"status": -_EBADCHKSUM, "reason": "Bad checksum", "bad_fragments": damaged}

    def get_segment_info(self, data_len: int, segment_size: int) -> dict[str, int]:
        """Any size encodes, so a short last segment is never joined to the one before it."""
        data_len = _integer("data_len", data_len, 0, sys.maxsize)
        segment_size = min(_integer("segment_size", segment_size, 1, sys.maxsize), data_len)
        whole_segments = (data_len - 1) // segment_size if data_len else 0
        last_segment_size = data_len - whole_segments * segment_size
        return {
            "segment_size": segment_size,
            "last_segment_size": last_segment_size,
            "fragment_size": self.codec.fragment_size(segment_size),
            "last_fragment_size": self.codec.fragment_size(last_segment_size),
            "num_segments": whole_segments + 1,
        }

    def _indexes(self, indexes: Iterable[int]) -> set[int]:
        if not isinstance(indexes, Iterable):
            raise ECInvalidParameter(f"expected a list of fragment indexes, not {indexes!r}")
        return {_integer("a fragment index", index, 0, self.k + self.m - 1) for index in indexes}


def codec_of(policy: Any) -> Codec | None:
    """A storage policy's codec, or None if the policy is of another type."""
    driver = getattr(getattr(policy, "pyeclib_driver", None), "ec_lib_reference", None)
    return driver.codec if isinstance(driver, Driver) else None


def is_damaged(fragment: bytes) -> bool:
    """Whether a fragment fails its own checks. An intact one of another format does not."""
    try:
        return bool(examine(fragment).checksum_mismatch)
    except ECDriverError as error:
        return isinstance(error, ECInvalidFragmentMetadata)
