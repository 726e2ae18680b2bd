"""Has the proxy count fragments by rank, and judge the rings that it loads."""

from collections.abc import Callable
from types import ModuleType
from typing import Any


from . import get, put
from .compat import expect, wrap
from .ring import expect_ring_reloads, watch


def attach(module: ModuleType) -> None:
    if module.__name__ == "swift.proxy.server":
        expect(module, "Application.__init__", uses="POLICIES load_ring logger")
        expect_ring_reloads()
        wrap(module.Application, "__init__", _init)
    else:
        get.attach(module)
        put.attach(module)


def _init(original: Callable[..., None], app: Any, *args: Any, **kwargs: Any) -> None:
    from swift.common.storage_policy import POLICIES
    original(app, *args, **kwargs)
    for policy in POLICIES:
        watch(policy, app.logger)
