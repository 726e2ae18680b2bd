"""The leader's check of a stripe, from its archives' digests."""

from __future__ import annotations

from typing import NamedTuple

from .._nodes import Node
from .client import Archive, Client


class Survey(NamedTuple):
    sound: int  # archives
    suspects: list[Node]
    inexplicable: bool = False  # more is wrong than the digests can explain


def stripes_led_by(archive: Archive) -> list[list[Node]]:
    """Each copy of a stripe has one leader. The object's hash chooses it, to share the work."""
    n = archive.policy.ec_n_unique_fragments
    if archive.index != int(archive.path.parent.name, 16) % n:
        return []
    return [archive.primaries[node["index"] - archive.index:][:n]
            for node in archive.primaries if archive.may_be_at(node)]


def survey(client: Client, archive: Archive, nodes: list[Node]) -> Survey:
    codec = archive.codec
    suspects: list[Node] = []
    with client.ask("digests", archive, nodes) as answers:
        expected = len(archive.fragment_sizes) * codec.digest_size
        for size in archive.fragment_sizes:
            # An archive of another length gets the digest of no fragment.
            digests = {answer: digest for answer in answers
                       if (digest := client.read(answer, codec.digest_size)
                           if answer.size == expected else bytes(codec.digest_size))}
            indexes = [answer.index for answer in digests]
            if not codec.survives_a_loss(indexes, 1):
                return Survey(0, suspects)
            wrong = codec.wrong_by_digests(indexes, b"".join(digests.values()), size)
            if wrong is None:
                return Survey(0, suspects, inexplicable=True)
            suspects += (answer.node for answer in digests if answer.index in wrong)
            answers = [answer for answer in digests if answer.index not in wrong]
    return Survey(len(answers), suspects)
