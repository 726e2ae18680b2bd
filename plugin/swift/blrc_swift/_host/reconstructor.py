"""Has the reconstructor rebuild from a lost fragment's group, and from others as sources fail."""

from collections.abc import Callable
from types import ModuleType, SimpleNamespace
from typing import Any

from .._driver import codec_of
from .._nodes import HungNodes, Node
from .._rebuild.peers import Peers
from .._rebuild.search import Rebuild
from .compat import expect, wrap
from .private import FragmentRequests
from .ring import expect_ring_reloads, watch


def attach(module: ModuleType) -> None:
    expect(module, "ResponseBucket.__init__", uses="useful_responses etag")
    owner = "ObjectReconstructor."
    expect(module, owner + "reconstruct_fa", "job node df",
           uses="_make_fragment_requests useful_responses make_rebuilt_fragment_iter")
    expect(module, owner + "_make_fragment_requests", "job node df buckets error_responses",
           uses="backend_index headers request_node_count X-Backend-Fragment-Preferences")
    expect(module, owner + "make_rebuilt_fragment_iter", "responses path policy frag_index")
    expect(module, owner + "_get_response", "node policy partition path headers",
           uses="node_timeout")
    expect(module, owner + "_handle_fragment_response",
           "node policy partition fi_to_rebuild path buckets error_responses resp",
           uses="status headers etag X-Object-Sysmeta-Ec-Frag-Index")
    expect(module, owner + "reconstruct", uses="_reset_stats")
    expect(module, owner + "load_object_ring", "policy")
    expect(module, owner + "final_recon_dump", uses="rcache")
    expect_ring_reloads()
    wrap(module.ObjectReconstructor, "load_object_ring", _load_object_ring)
    wrap(module.ObjectReconstructor, "_reset_stats", _reset_stats)
    wrap(module.ObjectReconstructor, "_make_fragment_requests", _make_fragment_requests)
    wrap(module.ObjectReconstructor, "make_rebuilt_fragment_iter", _make_rebuilt_fragment_iter)


def _load_object_ring(original: Callable[..., Any], daemon: Any, policy: Any) -> Any:
    ring = original(daemon, policy)
    watch(policy, daemon.logger, daemon.rcache)
    return ring


def _reset_stats(original: Callable[..., None], daemon: Any) -> None:
    """Begins a pass, in which every node has a new chance."""
    vars(daemon).pop("binary_lrc_hung", None)
    original(daemon)


def _make_fragment_requests(original: Callable[..., Any], daemon: Any, job: dict[str, Any],
                            node: Node, df: Any, buckets: Any, error_responses: Any) -> Any:
    codec = codec_of(job["policy"])
    if codec is None:
        return original(daemon, job, node, df, buckets, error_responses)
    hung = vars(daemon).setdefault("binary_lrc_hung", HungNodes())
    requests = FragmentRequests(daemon, job, node, df, buckets, error_responses)
    rebuild = Rebuild(codec, Peers(requests, hung))
    sources = rebuild.find_sources()
    # Swift logs the keys, and hands the values to make_rebuilt_fragment_iter.
    return SimpleNamespace(useful_responses=dict.fromkeys(sources, rebuild)) if sources else None


def _make_rebuilt_fragment_iter(original: Callable[..., Any], daemon: Any, responses: list[Any],
                                *args: Any, **kwargs: Any) -> Any:
    if responses and isinstance(responses[0], Rebuild):
        return responses[0].fragments()
    return original(daemon, responses, *args, **kwargs)
