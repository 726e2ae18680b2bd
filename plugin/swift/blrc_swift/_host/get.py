"""Has a GET count fragments by rank, where Swift's proxy takes any k of them."""

import copy
import functools
from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

from eventlet.wsgi import MINIMUM_CHUNK_SIZE
from pyeclib.ec_iface import ECDriverError
from swift.common import bufferedhttp, storage_policy
from swift.common.exceptions import ChunkReadError
from swift.common.http import HTTP_SERVICE_UNAVAILABLE
from swift.common.swob import HTTPServiceUnavailable
from swift.common.utils import CloseableChain
from swift.proxy.controllers import base

from .._driver import codec_of
from .._get.download import Download
from .._get.stream import Stream
from .compat import expect, wrap

_CORRECTOR = "binary_lrc.corrector"  # in a request's environment, while its response is made


def attach(module: ModuleType) -> None:
    expect(module, "ECObjectController._get_or_head_response", "req node_iter partition policy",
           uses="_fragment_GET_request ECGetResponseCollection add_response get_responses "
                "shortfall ECAppIter kickoff feed_remaining_primaries get_policy_options "
                "concurrent_gets concurrent_ec_extra_requests")
    expect(module, "ECObjectController.feed_remaining_primaries",
           "safe_iter pile req partition policy buckets feeder_q logger_thread_locals",
           uses="spawn _fragment_GET_request get_extra_headers")
    expect(module, "ECObjectController._fragment_GET_request",
           "req node_iter partition policy header_provider logger_thread_locals",
           uses="ECFragGetter response_parts_iter")
    collection = "ECGetResponseCollection."
    expect(module, collection + "add_response", uses="add_good_response")
    expect(module, collection + "add_good_response", "get parts_iter", uses="_get_bucket")
    expect(module, collection + "_get_bucket", uses="buckets")
    expect(module, collection + "_get_frag_prefs", uses="gets timestamp exclude")
    expect(module, collection + "_get_alternate_nodes", uses="gets")
    expect(module, "ECGetResponseBucket.add_response", uses="gets X-Object-Sysmeta-Ec-Frag-Index")
    expect(module, "ECGetResponseBucket.get_responses", uses="gets")
    expect(module, "ECGetResponseBucket.shortfall", uses="get_responses durable")
    expect(module, "ECGetResponseBucket.close_conns", uses="source")
    expect(module, "ECFragGetter.last_status", uses="status")
    expect(module, "ECFragGetter.last_headers")
    expect(module, "ECAppIter._next_ranges", uses="part_iter headers")
    expect(module, "ECAppIter.kickoff", "req resp", uses="stashed_iter close")
    expect(module, "ECAppIter.__init__", uses="policy internal_parts_iters")
    expect(module, "ECAppIter._decode_segments_from_fragments", uses="policy pyeclib_driver decode")
    expect(module, "ECFragGetter._make_node_request", uses="header_provider app")
    expect(storage_policy, "ECStoragePolicy.get_backend_index", "node_index")
    expect(base, "NodeIter._node_gen", uses="primary_nodes nodes_left error_limited")
    expect(bufferedhttp, "BufferedHTTPResponse.nuke_from_orbit", "")

    wrap(module.ECObjectController, "_get_or_head_response", _get_or_head_response)
    wrap(module.ECObjectController, "_fragment_GET_request", _fragment_get_request)
    wrap(module.ECObjectController, "feed_remaining_primaries", _feed_remaining_primaries)
    wrap(module.ECGetResponseCollection, "add_good_response", _add_good_response)
    wrap(module.ECAppIter, "kickoff", _kickoff)


def _get_or_head_response(original: Callable[..., Any], controller: Any, req: Any, node_iter: Any,
                          partition: int, policy: Any) -> Any:
    codec = codec_of(policy)
    if codec is None or req.method == "HEAD":
        return original(controller, req, node_iter, partition, policy)
    # Swift makes a controller for each request.
    download = controller.binary_lrc_download = Download(codec, policy, controller, node_iter)
    req.environ[_CORRECTOR] = download.corrector(partition)
    try:
        response = original(controller, req, node_iter, partition, policy)
    except (ChunkReadError, ECDriverError):
        return HTTPServiceUnavailable(request=req)
    finally:
        del controller.binary_lrc_download, req.environ[_CORRECTOR]
        download.close_unread()
    if response.status_int == HTTP_SERVICE_UNAVAILABLE and download.lacks_rank():
        controller.app.logger.increment("binary_lrc.refused.get")
    if download.progress.failed and response.is_success:
        # No byte has gone out yet, so there is time for a true status.
        response.app_iter.close()
        return HTTPServiceUnavailable(request=req)
    return response


def _kickoff(original: Callable[..., None], app_iter: Any, req: Any, resp: Any) -> None:
    if codec_of(app_iter.policy) is None:
        original(app_iter, req, resp)
        return
    app_iter.policy = copy.copy(app_iter.policy)  # the real one is shared by every request
    app_iter.policy.pyeclib_driver = SimpleNamespace(
        decode=functools.partial(req.environ[_CORRECTOR].decode, app_iter.internal_parts_iters))
    original(app_iter, req, resp)
    # The server holds a short start back, such as a part's header, and answers 500 to an error
    # that follows. Reading that far now leaves time for a true status.
    start, size = [], 0
    try:
        while size < MINIMUM_CHUNK_SIZE and (chunk := next(app_iter, None)) is not None:
            start.append(chunk)
            size += len(chunk)
    except Exception:
        app_iter.close()
        raise
    app_iter.stashed_iter = CloseableChain(start, app_iter.stashed_iter)


def _fragment_get_request(original: Callable[..., Any], controller: Any, req: Any, node_iter: Any,
                          partition: int, policy: Any, header_provider: Any,
                          logger_thread_locals: Any) -> Any:
    if codec_of(policy) is None:
        return original(controller, req, node_iter, partition, policy, header_provider,
                        logger_thread_locals)

    def get(request: Any, nodes: Any, headers: Any) -> Any:
        return original(controller, request, nodes, partition, policy, headers,
                        logger_thread_locals)

    return controller.binary_lrc_download.ask_next_node(get, req, node_iter, header_provider)


def _feed_remaining_primaries(original: Callable[..., None], controller: Any, safe_iter: Any,
                              pile: Any, req: Any, partition: int, policy: Any, buckets: Any,
                              feeder_q: Any, logger_thread_locals: Any) -> None:
    """Runs only with concurrent_gets, and is the one hook that can add requests."""
    if codec_of(policy) is not None:
        controller.binary_lrc_download.hedge_with(lambda: pile.spawn(
            controller._fragment_GET_request, req, safe_iter, partition, policy,
            buckets.get_extra_headers, logger_thread_locals))
    try:
        original(controller, safe_iter, pile, req, partition, policy, buckets, feeder_q,
                 logger_thread_locals)
    finally:
        if (download := getattr(controller, "binary_lrc_download", None)) is not None:
            download.hedge_with(None)  # Swift is closing its pool, or has no primary left


def _add_good_response(original: Callable[..., None], collection: Any, get: Any,
                       parts_iter: Any) -> None:
    """Keeps each bucket's fragments independent, so that Swift's count of them is their rank.

    An index with an empty list in `gets` counts for nothing, and Swift neither asks an alternate
    node for it nor lets an object server choose it over another.
    """
    codec = codec_of(collection.policy)
    if codec is None:
        original(collection, get, parts_iter)
        return
    stream: Stream = parts_iter
    if stream.index is None:
        stream.close()
        raise ValueError("the fragment index is missing or out of range")
    original(collection, get, stream)
    for bucket in collection.buckets.values():
        others = [other for _, other in bucket.get_responses() if other is not stream]
        sources = bucket.gets.get(stream.index, [])
        if (get, stream) in sources:
            if stream.index in codec.determined_by(other.index for other in others):
                sources.remove((get, stream))
                stream.close()
            else:
                stream.join(bucket.timestamp, others)
        # Until then, a useless fragment may be the only one that proves the version durable.
        if bucket.durable:
            for index in codec.determined_by(other.index for _, other in bucket.get_responses()):
                bucket.gets.setdefault(index, [])
