"""Has a PUT succeed exactly when its durable fragments survive the loss of any one more.

Swift's own count is lowered to k + 1, the fewest that can, and each place where it is checked also
asks for the rank.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from swift.common import storage_policy
from swift.common.http import is_informational, is_success
from swift.common.swob import HTTPServiceUnavailable

from .._driver import codec_of
from .._put import Upload
from .compat import expect, wrap


def attach(module: ModuleType) -> None:
    module.ECObjectController.binary_lrc_upload = None  # Swift makes one for each request
    owner = "ECObjectController."
    expect(module, owner + "_store_object", uses="quorum _transfer_data _get_put_responses")
    expect(module, owner + "_transfer_data",
           uses="_determine_chunk_destinations _check_min_conn _get_put_responses "
                "send_commit_confirmation")
    expect(module, owner + "_determine_chunk_destinations", "putters policy", uses="node_index")
    expect(module, owner + "_check_min_conn", "req putters min_conns msg")
    expect(module, owner + "_get_put_responses", "req putters num_nodes final_phase min_responses",
           uses="failed _get_conn_response _have_adequate_put_responses")
    expect(module, owner + "_get_conn_response",
           "putter path logger_thread_locals final_phase kwargs")
    expect(module, owner + "_have_adequate_put_responses", "statuses num_nodes min_responses")
    expect(storage_policy, "ECStoragePolicy.quorum", "")

    controller = module.ECObjectController
    wrap(controller, "_determine_chunk_destinations", _determine_chunk_destinations)
    wrap(controller, "_check_min_conn", _check_min_conn)
    wrap(controller, "_get_conn_response", _get_conn_response)
    wrap(controller, "_have_adequate_put_responses", _have_adequate_put_responses)
    wrap(controller, "_get_put_responses", _get_put_responses)
    # Last, so that it is never lower without them. From it Swift also works out how many nodes
    # must update the container, for any quorum of them to include enough that do.
    quorum = storage_policy.ECStoragePolicy.quorum.fget
    storage_policy.ECStoragePolicy.quorum = property(
        lambda policy: quorum(policy) if codec_of(policy) is None else policy.ec_ndata + 1)


def _require_safe(controller: Any, upload: Upload, req: Any, putters: list[Any]) -> None:
    if not upload.is_safe_with(putters):
        controller.logger.error("Object PUT returning 503, since these %d binary_lrc fragments "
                                "would not survive one more loss", len(putters))
        controller.app.logger.increment("binary_lrc.refused.put")
        raise HTTPServiceUnavailable(request=req)


def _determine_chunk_destinations(original: Callable[..., dict[Any, int]], controller: Any,
                                  putters: list[Any], policy: Any) -> dict[Any, int]:
    indexes = original(controller, putters, policy)
    if (codec := codec_of(policy)) is not None:
        upload = Upload(codec, policy.ec_duplication_factor, indexes)
        controller.binary_lrc_upload = upload
        upload.choose_for_handoffs()
        _require_safe(controller, upload, None, putters)  # before the client sends its body
    return indexes


def _check_min_conn(original: Callable[..., None], controller: Any, req: Any, putters: list[Any],
                    *args: Any, **kwargs: Any) -> None:
    original(controller, req, putters, *args, **kwargs)
    if (upload := controller.binary_lrc_upload) is not None:
        _require_safe(controller, upload, req, putters)


def _get_conn_response(original: Callable[..., Any], controller: Any, putter: Any, path: str,
                       logger_thread_locals: Any, final_phase: bool, **kwargs: Any) -> Any:
    _, response = answer = original(controller, putter, path, logger_thread_locals, final_phase,
                                    **kwargs)
    if (upload := controller.binary_lrc_upload) is not None and response is not None:
        if final_phase and is_success(response.status):
            upload.durable.append(putter)
        elif not final_phase and is_informational(response.status):
            upload.received.append(putter)
    return answer


def _have_adequate_put_responses(original: Callable[..., bool], controller: Any,
                                 *args: Any) -> bool:
    """Whether Swift may stop waiting for the slower nodes."""
    upload = controller.binary_lrc_upload
    return original(controller, *args) and (upload is None or upload.is_safe_with(upload.durable))


def _get_put_responses(original: Callable[..., Any], controller: Any, req: Any, putters: list[Any],
                       num_nodes: int, final_phase: bool = True, min_responses: int = 0) -> Any:
    answers = original(controller, req, putters, num_nodes, final_phase, min_responses)
    if (upload := controller.binary_lrc_upload) is not None:
        stored = upload.durable if final_phase else upload.received
        # With fewer, Swift's own answer stands, which may be the nodes' 4xx.
        if sum(is_success(s) or is_informational(s) for s in answers[0]) >= min_responses:
            _require_safe(controller, upload, req, stored)
    return answers
