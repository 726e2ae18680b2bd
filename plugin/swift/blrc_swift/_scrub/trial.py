"""The owner's check of a suspect, from the object's bytes. All the scrub's safety rests on this."""

from __future__ import annotations

import hashlib
import os
from typing import IO, Any

from pyeclib.ec_iface import ECDriverError

from .._native import Codec, Header, examine
from .._stripe import Piece, is_right, majority
from .client import Archive, Client


class Undecided(Exception):
    """Says why a suspect is neither cleared nor replaced."""


def is_sound(client: Client, archive: Archive, file: IO[bytes], right: IO[bytes],
             limiter: Any) -> bool:
    """Also writes the archive as it should be to `right`.

    Every archive is a source, the suspect too: one that is wrong in a segment may be needed in the
    next. The object's MD5 vouches for the result.
    """
    if archive.policy.object_ring.next_part_power is not None:
        raise Undecided("it may have a second link while the partition power changes")
    sound = os.fstat(file.fileno()).st_size == sum(archive.fragment_sizes)
    md5 = hashlib.md5(usedforsecurity=False)
    nodes = [node for node in archive.primaries if not archive.may_be_at(node)]
    with client.ask("fragments", archive, nodes) as others:
        for size in archive.fragment_sizes:
            own = Piece({}, archive.index, file.read(size))
            pieces = {other: Piece(other.node, other.index, fragment) for other in others
                      if (fragment := client.read(other, size))}
            others = list(pieces)
            limiter.wait(incr_by=size * (len(pieces) + 1))
            try:
                stripe = majority([own, *pieces.values()])
                segment = archive.codec.decode(stripe)
            except ECDriverError as error:
                raise Undecided(f"the archives do not decode: {error}") from None
            md5.update(segment)
            header = examine(stripe[0])
            fragments = _encode_like(header, archive.codec, segment)
            sound &= is_right(own, header, fragments)
            right.write(fragments[archive.index])
    if md5.hexdigest() != archive.etag:
        raise Undecided("the archives do not give the object's MD5")
    return sound


def _encode_like(header: Header, codec: Codec, segment: bytes) -> list[bytes]:
    if not header.has_crc:
        codec = Codec(codec.k, codec.m, codec.d, codec.groups, False)
    fragments = codec.encode(segment)
    if not examine(fragments[0]).same_object(header):
        raise Undecided("other software wrote the object, and our fragments would not match")
    return fragments
