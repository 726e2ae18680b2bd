"""The owner's check of a suspect, from the others' bytes. All the scrub's safety rests on this."""

from __future__ import annotations

import hashlib
import os
from typing import BinaryIO

from pyeclib.ec_iface import ECDriverError

from .._native import examine
from .._stripe import Piece, is_right, majority
from .client import Archive, Client


class Undecided(Exception):
    """Says why a suspect is neither cleared nor quarantined."""


def must_go(client: Client, archive: Archive, file: BinaryIO) -> bool:
    """True if the archive is wrong and the others can spare it, and False if it is sound.

    Only archives that are right throughout count as others. No scrub takes one of those away, so
    any number of owners may decide at once.
    """
    codec = archive.codec
    if archive.policy.object_ring.next_part_power is not None:
        raise Undecided("nothing is rebuilt while the partition power changes")
    size = sum(archive.fragment_sizes)
    sound = os.fstat(file.fileno()).st_size == size
    md5 = hashlib.md5(usedforsecurity=False)
    nodes = [node for node in archive.primaries if not archive.may_be_at(node)]
    with client.ask("fragments", archive, nodes) as answers:
        others = [answer for answer in answers if answer.size == size]
        for fragment_size in archive.fragment_sizes:
            pieces = {other: Piece(other.node, other.index, fragment) for other in others
                      if (fragment := client.read(other, fragment_size))}
            try:
                stripe = majority(pieces.values())
                segment = codec.decode(stripe)
            except ECDriverError as error:
                raise Undecided(f"the others do not decode: {error}") from None
            md5.update(segment)
            header, right = examine(stripe[0]), codec.encode(segment)
            others = [other for other, piece in pieces.items() if is_right(piece, header, right)]
            sound &= is_right(Piece({}, archive.index, file.read(fragment_size)), header, right)
    if md5.hexdigest() != archive.etag:
        raise Undecided("the others do not give the object's MD5")
    if sound:
        return False
    # A long object takes minutes to read, and an open file outlives its name.
    present = client.tell("presence", archive, [other.node for other in others])
    if not codec.survives_a_loss(present, archive.policy.ec_duplication_factor):
        raise Undecided("it is wrong, but the others would not survive one more loss")
    return True
