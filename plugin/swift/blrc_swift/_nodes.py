"""A ring's nodes: their names, reading from them, and which of them hang."""

from enum import IntEnum
from typing import Any

from eventlet import Timeout

Node = dict[str, Any]


def name_of(node: Node) -> str:
    return "{ip}:{port}/{device}".format(**node)


def read_exactly(response: Any, size: int, timeout: float) -> bytes:
    with Timeout(timeout):
        data: bytes = response.read(size)
        while len(data) < size and (more := response.read(size - len(data))):
            data += more
    if len(data) < size:
        raise EOFError("the archive ends early")
    return data


class Doubt(IntEnum):
    NONE = 0
    SERVER = 1  # another device of its server did not answer, and none has since
    SILENT = 2  # it did not answer, and has not since
    BROKEN = 3  # it answered and then let us down, so a further answer would prove nothing


def server_of(node: Node) -> tuple[str, int]:
    return node["replication_ip"], node["replication_port"]


def device_of(node: Node) -> tuple[str, int, str]:
    return (*server_of(node), node["device"])


class HungNodes:
    """Those that one pass of a daemon has waited for in vain."""

    def __init__(self) -> None:
        self._silent: set[tuple[object, ...]] = set()  # devices, and their servers
        self._stalled: set[tuple[object, ...]] = set()

    def was_silent(self, node: Node) -> None:
        self._silent |= {server_of(node), device_of(node)}

    def answered(self, node: Node) -> None:
        self._silent -= {server_of(node), device_of(node)}

    def stalled(self, node: Node) -> None:
        self._stalled.add(device_of(node))

    def doubt(self, node: Node) -> Doubt:
        if self._stalled and device_of(node) in self._stalled:
            return Doubt.BROKEN
        if not self._silent:
            return Doubt.NONE
        if device_of(node) in self._silent:
            return Doubt.SILENT
        return Doubt.SERVER if server_of(node) in self._silent else Doubt.NONE
