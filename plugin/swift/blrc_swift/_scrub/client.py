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
from swift.common.bufferedhttp import http_connect

from .._native import Codec
from .._nodes import Doubt, HungNodes, Node, name_of, read_exactly
from .._tuning import SCRUB_HUNG_SECONDS


class Archive:
    def __init__(self, codec: Codec, policy: Any, metadata: dict[str, str], path: str) -> None:
        self.codec = codec
        self.policy = policy
        self.path = Path(path)
        self.device = self.path.parents[4]
        self.name = metadata["name"]
        self.etag = metadata["X-Object-Sysmeta-Ec-Etag"]
        # The metadata's timestamp is that of the last POST.
        self.timestamp, index, *_ = self.path.stem.split("#")
        self.index = int(index)
        whole, rest = divmod(int(metadata["X-Object-Sysmeta-Ec-Content-Length"]),
                             policy.ec_segment_size)
        self.fragment_sizes: list[int] = [policy.fragment_size] * whole
        if rest:
            self.fragment_sizes.append(codec.fragment_size(rest))
        self.partition, self.primaries = policy.object_ring.get_nodes(*self.name.split("/", 3)[1:])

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
        self._hung = HungNodes()
        self._hung_since = time.monotonic()

    @contextlib.contextmanager
    def ask(self, want: str, archive: Archive, nodes: list[Node]) -> Iterator[list[Answer]]:
        """The answers of those that have their archive. verb.py lists the wants."""
        if time.monotonic() > self._hung_since + SCRUB_HUNG_SECONDS:
            self._hung, self._hung_since = HungNodes(), time.monotonic()
        with contextlib.ExitStack() as stack:
            answers = GreenPool().imap(
                lambda node: self._open(want, archive, node, stack),
                [node for node in nodes if self._hung.doubt(node) < Doubt.SILENT])
            yield [answer for answer in answers if answer is not None]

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
            with Timeout(self._conn_timeout):
                connection = http_connect(
                    node["replication_ip"], node["replication_port"], node["device"],
                    archive.partition, "SCRUB", archive.name,
                    {"X-Backend-Storage-Policy-Index": int(archive.policy)},
                    f"{want}={index}-{archive.timestamp}-{archive.etag[:8]}")
            stack.callback(connection.close)
            with Timeout(self._node_timeout):
                response = connection.getresponse()
            stack.callback(response.close)
            if response.status == HTTPStatus.OK:
                return Answer(node, index, int(response.getheader("Content-Length")), response)
            self._logger.debug("%s answers %d to %s", name_of(node), response.status, want)
        return None

    @contextlib.contextmanager
    def _excused(self, node: Node) -> Iterator[None]:
        try:
            yield
        except Timeout:
            self._hung.was_silent(node)
            self._logger.warning("%s has timed out, and is left alone for now", name_of(node))
        except Exception as error:  # the counts show it, and a line for each object would flood
            self._logger.debug("%s fails: %r", name_of(node), error)
