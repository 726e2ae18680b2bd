"""Has the object server answer the scrub, and tell a reconstructor which archives are suspects.

    SCRUB /device/partition/account/container/object?WANT=INDEX-TIMESTAMP-ETAG

is about exactly that durable archive, and gets 404 if the device has none. ETAG is the start of the
object's MD5, which tells apart two PUTs with one timestamp. WANT is one of:

    digests    the digest of each fragment
    fragments  the archive
    presence   nothing
    mark       nothing, and the archive is marked as a suspect

Nodes of different releases exchange these requests, so their meanings must stay. A GET with ranges
would not do: it takes only 50, and its headers alone are over 1% of a small archive.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

from eventlet import sleep
from swift.common.exceptions import DiskFileError
from swift.common.request_helpers import get_name_and_placement
from swift.common.swob import HTTPBadRequest, HTTPNotFound, Response
from swift.common.utils import drop_buffer_cache, public

from . import _suspect
from ._compat import expect, wrap
from ._driver import codec_of
from ._tuning import DIGESTS_PER_WRITE

_QUERY = re.compile(r"(digests|fragments|presence|mark)=([0-9]{1,3})-([^-]+)-(.+)")


def attach(module: ModuleType) -> None:
    expect(module, "ObjectController.__call__", uses="allowed_methods")
    expect(module, "ObjectController.GET", uses="get_diskfile X-Backend-Data-Timestamp")
    module.ObjectController.SCRUB = public(_scrub)
    wrap(module.ObjectController, "GET", _get)


def _get(original: Callable[..., Any], server: Any, request: Any) -> Any:
    response = original(server, request)
    if "X-Backend-Replication" in request.headers and response.is_success:
        *place, policy = get_name_and_placement(request, 5, 5, True)
        if codec_of(policy) is not None:
            name = "{}#{}#d.data".format(response.headers["X-Backend-Data-Timestamp"],
                                         response.headers["X-Object-Sysmeta-Ec-Frag-Index"])
            folder = server.get_diskfile(*place, policy=policy)._datadir
            if _suspect.is_marked(os.path.join(folder, name)):
                response.headers[_suspect.HEADER] = "True"
    return response


def _scrub(server: Any, request: Any) -> Any:
    request.headers["X-Backend-Replication"] = "True"  # so that it is logged only for debugging
    *place, policy = get_name_and_placement(request, 5, 5, True)
    codec, query = codec_of(policy), _QUERY.fullmatch(request.query_string or "")
    if codec is None or query is None:
        return HTTPBadRequest(request=request)
    want, index, timestamp, etag = query.groups()
    try:
        with server.get_diskfile(*place, policy=policy, frag_index=index).open() as archive:
            path, size = archive._data_file, archive.content_length
            md5 = archive.get_metadata().get("X-Object-Sysmeta-Ec-Etag", "")
            if archive.data_timestamp.internal != timestamp or not md5.startswith(etag):
                return HTTPNotFound(request=request)
    except DiskFileError:
        return HTTPNotFound(request=request)

    response = Response(request=request, body=b"")
    del response.headers["Content-Type"]
    if want == "mark":
        _suspect.mark(path)
    elif want == "fragments":
        response.app_iter = _fragments(path, policy.fragment_size)
        response.content_length = size
    elif want == "digests":
        response.app_iter = (codec.digest(int(index), fragment)
                             for fragment in _fragments(path, policy.fragment_size))
        response.content_length = len(range(0, size, policy.fragment_size)) * codec.digest_size
        request.environ["eventlet.minimum_write_chunk_size"] = DIGESTS_PER_WRITE * codec.digest_size
    return response


def _fragments(path: str, size: int) -> Iterator[bytes]:
    """Swift's reader would quarantine a damaged archive, whatever the others' state."""
    with open(path, "rb") as file:
        while fragment := file.read(size):
            yield fragment
            sleep()  # digests never fill the socket, so nothing else would let other requests run
        drop_buffer_cache(file.fileno(), 0, file.tell())
