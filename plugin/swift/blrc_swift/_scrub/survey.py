"""The leader's check of a stripe, from its archives' digests."""

from __future__ import annotations

from typing import NamedTuple

from .._nodes import Node
from .client import Archive, Client


class Survey(NamedTuple):
    checked: int  # archives
    suspects: list[Node]
    rivals: list[Node]  # whose archives are of another PUT with the same timestamp
    inexplicable: bool = False  # more is wrong than the digests can explain, so all are suspects


def stripes_led_by(client: Client, archive: Archive) -> list[list[Node]]:
    """Each copy of a stripe has one leader: the first archive that is there, in turn from an index
    that the object's hash chooses. Without m + 1 of them, the stripe does not decode."""
    n = archive.policy.ec_n_unique_fragments
    turn = (archive.index - int(archive.path.parent.name, 16)) % n
    if turn > archive.codec.m:
        return []
    stripes = [archive.primaries[node["index"] - archive.index:][:n]
               for node in archive.primaries if archive.may_be_at(node)]
    return [nodes for nodes in stripes
            if not any(client.tell("presence", archive, [nodes[archive.index - back]])
                       for back in range(1, turn + 1))]


def survey(client: Client, archive: Archive, nodes: list[Node]) -> Survey:
    codec = archive.codec
    suspects: dict[int, Node] = {}
    rivals: list[Node] = []
    with client.ask("digests", archive, nodes, rivals) as answers:
        expected = len(archive.fragment_sizes) * codec.digest_size
        for size in archive.fragment_sizes:
            # An archive of another length gets the digest of no fragment.
            digests = {answer: digest for answer in answers
                       if (digest := client.read(answer, codec.digest_size)
                           if answer.size == expected else bytes(codec.digest_size))}
            answers = list(digests)
            indexes = [answer.index for answer in answers]
            if codec.sources(indexes, range(codec.k)) is None:
                return Survey(len(suspects), list(suspects.values()), rivals)
            wrong = codec.wrong_by_digests(indexes, b"".join(digests.values()), size)
            if wrong is None:
                return Survey(0, [answer.node for answer in answers], rivals, inexplicable=True)
            suspects |= {answer.index: answer.node for answer in answers if answer.index in wrong}
    return Survey(len({*indexes, *suspects}), list(suspects.values()), rivals)
