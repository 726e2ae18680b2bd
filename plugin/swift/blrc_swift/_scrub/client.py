"""One archive that the auditor has passed, and requests for the others of its version."""

from __future__ import annotations

import contextlib
import dataclasses
import time
from collections.abc import Iterator
from http import HTTPStatus
from pathlib import Path
from typing import Any

from eventlet import GreenPool, Timeout

from .._native import Codec
from .._nodes import Node, name_of, read_exactly
from . import verb
from .patience import Patience


class Archive:
    def __init__(self, codec: Codec, policy: Any, metadata: dict[str, str], path: str) -> None:
        self.codec = codec
        self.policy = policy
        self.path = Path(path)
        self.device = self.path.parents[4]
        self.name = metadata["name"]
        self.etag = metadata["X-Object-Sysmeta-Ec-Etag"]
        # The metadata's timestamp is that of the last POST.
        timestamp, index, *_ = self.path.stem.split("#")
        self.index = int(index)
        whole, rest = divmod(int(metadata["X-Object-Sysmeta-Ec-Content-Length"]),
                             policy.ec_segment_size)
        self.fragment_sizes: list[int] = [policy.fragment_size] * whole
        if rest:
            self.fragment_sizes.append(codec.fragment_size(rest))
        partition, self.primaries = policy.object_ring.get_nodes(*self.name.split("/", 3)[1:])
        self.version = verb.Version(policy, partition, self.name, timestamp, self.etag)

    def index_at(self, node: Node) -> int:
        return int(self.policy.get_backend_index(node["index"]))

    def may_be_at(self, node: Node) -> bool:
        """An auditor is not told its address. To mistake a namesake for it only costs requests."""
        return node["device"] == self.device.name and self.index_at(node) == self.index


@dataclasses.dataclass(eq=False)
class Answer:
    node: Node
    index: int
    size: int
    response: Any


class Client:
    """Asks each primary only for the archive that the ring gives it, so none is counted twice."""

    def __init__(self, conf: dict[str, str], logger: Any) -> None:
        self._logger = logger
        self._conn_timeout = float(conf.get("conn_timeout", 0.5))
        self._node_timeout = float(conf.get("node_timeout", 10))
        self._patience = Patience(self._node_timeout)

    @contextlib.contextmanager
    def ask(self, want: str, archive: Archive, nodes: list[Node],
            rivals: list[Node] | None = None) -> Iterator[list[Answer]]:
        """The answers of those that have their archive. verb.py lists the wants.

        Those that have another PUT's under its name are added to `rivals`.
        """
        with contextlib.ExitStack() as stack:
            answers: list[Answer] = list(filter(None, GreenPool().imap(
                lambda node: self._open(want, archive, node, stack),
                [node for node in nodes if not self._patience.is_resting(node)])))
            if rivals is not None:
                rivals += (answer.node for answer in answers
                           if answer.response.status == HTTPStatus.CONFLICT)
            yield [answer for answer in answers if answer.response.status == HTTPStatus.OK]

    def tell(self, want: str, archive: Archive, nodes: list[Node]) -> list[int]:
        """For a want without a body. Returns the indexes of those that have their archive."""
        with self.ask(want, archive, nodes) as answers:
            return [answer.index for answer in answers]

    def read(self, answer: Answer, size: int) -> bytes | None:
        with self._excused(answer.node):
            return read_exactly(answer.response, size, self._node_timeout)
        return None

    def _open(self, want: str, archive: Archive, node: Node,
              stack: contextlib.ExitStack) -> Answer | None:
        index = archive.index_at(node)
        with self._excused(node):
            began = time.monotonic()
            with Timeout(self._conn_timeout):
                connection = verb.send(node["replication_ip"], node["replication_port"],
                                       node["device"], want, archive.version, index)
            stack.callback(connection.close)
            with Timeout(self._patience.limit(node)):
                response = connection.getresponse()
            stack.callback(response.close)
            self._note_wait(node, time.monotonic() - began, "is slow")
            self._logger.debug("%s answers %d to %s", name_of(node), response.status, want)
            return Answer(node, index, int(response.getheader("Content-Length")), response)
        return None

    def _note_wait(self, node: Node, waited: float, complaint: str) -> None:
        if self._patience.was_slow(node, waited):
            self._logger.warning("%s %s, and is left alone for now", name_of(node), complaint)

    @contextlib.contextmanager
    def _excused(self, node: Node) -> Iterator[None]:
        try:
            yield
        except Timeout:
            self._note_wait(node, self._patience.limit(node), "has timed out")
        except Exception as error:  # the counts show it, and a line for each object would flood
            self._logger.debug("%s fails: %r", name_of(node), error)
