"""The scrub's request, and an object server's answer.

    SCRUB /device/partition/account/container/object?WANT=INDEX-TIMESTAMP-ETAG

is about exactly that durable archive, and gets 404 if the device has none. ETAG is the start of the
object's MD5, which tells apart two PUTs with one timestamp: the other's archive gets 409. WANT is
one of:

    digests    the digest of each fragment
    fragments  the archive
    presence   nothing
    mark       nothing, and the archive is marked as a suspect

Nodes of different releases exchange these requests, so their meanings must stay. A GET with ranges
would not do: it takes only 50, and its headers alone are over 1% of a small archive.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from eventlet import sleep
from swift.common.bufferedhttp import http_connect
from swift.common.exceptions import DiskFileError
from swift.common.request_helpers import get_name_and_placement
from swift.common.swob import HTTPBadRequest, HTTPConflict, HTTPNotFound, Response
from swift.common.utils import drop_buffer_cache

from .._driver import codec_of
from .._host.private import file_of
from .._tuning import DIGESTS_PER_WRITE
from . import mark

_QUERY = re.compile(r"(digests|fragments|presence|mark)=([0-9]{1,3})-([^-]+)-(.+)")
_DISK = re.compile(r"[^\0]{1,255}/[0-9]{1,10}")  # a device and a partition


class Version(NamedTuple):
    """What one PUT stored."""

    policy: Any
    partition: int
    name: str
    timestamp: str
    etag: str


def send(ip: str, port: int, device: str, want: str, version: Version, index: int) -> Any:
    return http_connect(ip, port, device, version.partition, "SCRUB", version.name,
                        {"X-Backend-Storage-Policy-Index": int(version.policy)},
                        f"{want}={index}-{version.timestamp}-{version.etag[:8]}")


def answer(server: Any, request: Any) -> Any:
    request.headers["X-Backend-Replication"] = "True"  # so that it is logged only for debugging
    *place, policy = get_name_and_placement(request, 5, 5, True)
    codec, query = codec_of(policy), _QUERY.fullmatch(request.query_string or "")
    if codec is None or query is None or not _DISK.fullmatch("/".join(place[:2])):
        return HTTPBadRequest(request=request)
    want, index, timestamp, etag = query.groups()
    try:
        with server.get_diskfile(*place, policy=policy, frag_index=index).open() as archive:
            path, size = file_of(archive), archive.content_length
            md5 = archive.get_metadata().get("X-Object-Sysmeta-Ec-Etag", "")
            if archive.data_timestamp.internal != timestamp:
                return HTTPNotFound(request=request)
            if not md5.startswith(etag):
                return HTTPConflict(request=request)
            if want == "mark":
                mark.mark(path)
    except (DiskFileError, FileNotFoundError):
        return HTTPNotFound(request=request)

    response = Response(request=request, body=b"")
    del response.headers["Content-Type"]
    if want == "fragments":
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
