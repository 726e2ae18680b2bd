"""One object server's answer to a GET for a fragment archive."""

from __future__ import annotations

from typing import Any

from swift.common.http import HTTP_PARTIAL_CONTENT, is_success

from .._host.private import response_of
from .._nodes import Node

_NOT_THE_CLIENT = "swift.non_client_disconnect"


class Source:
    def __init__(self, node: Node, req: Any, getter: Any, parts: Any, fragment_count: int) -> None:
        self.node = node
        self.getter = getter
        self.parts = parts
        self._environ = req.environ
        # The getter forgets its headers when its stream breaks.
        headers = getter.last_headers
        self.etag: str | None = headers.get("X-Object-Sysmeta-Ec-Etag")
        self.range_asked = req.range if getter.last_status == HTTP_PARTIAL_CONTENT else None
        index = headers.get("X-Object-Sysmeta-Ec-Frag-Index") or ""
        usable = is_success(getter.last_status) and index.isdecimal()
        self.index = int(index) if usable and int(index) < fragment_count else None

    def close(self, blame_client: bool = False) -> None:
        """Swift's getter logs an early end as the client's doing, unless it is told otherwise."""
        told = self._environ.get(_NOT_THE_CLIENT, False)
        self._environ[_NOT_THE_CLIENT] = told or not blame_client
        try:
            if self.parts is not None:
                self.parts.close()
        finally:
            self._environ[_NOT_THE_CLIENT] = told
            # A generator that never started has no "finally" to close the connection.
            if (response := response_of(self.getter)) is not None:
                response.nuke_from_orbit()
