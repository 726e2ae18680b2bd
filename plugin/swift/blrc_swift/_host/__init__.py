"""All that touches a private name of Swift's: the hooks, and private.py for the other folders.

This file decides when Swift's services are adapted: only once a binary_lrc driver exists.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
from importlib.machinery import PathFinder
from types import ModuleType

from .. import _EAGER_HOOKS, _SWIFT_HOOKS
from .compat import Incompatible, expect_eventlet

_lock = threading.RLock()
_needed = False
_waiting: list[ModuleType] = []
_incompatible: Incompatible | None = None


def require() -> None:
    """Adapts the Swift modules that are loaded, and from now on the rest. Raises Incompatible."""
    global _needed, _incompatible
    with _lock:
        _needed = True
        try:
            _check_swift()
            while _waiting and _incompatible is None:
                _attach(_SWIFT_HOOKS, _waiting.pop(0))
        except Incompatible as error:
            _incompatible = error
        except ImportError as error:
            _incompatible = Incompatible(str(error))
        if _incompatible is not None:
            raise _incompatible


def module_loaded(module: ModuleType) -> None:
    if module.__name__ in _EAGER_HOOKS:
        _attach(_EAGER_HOOKS, module)
        return
    with _lock:
        _waiting.append(module)
        if _needed:
            try:
                require()
            except Incompatible as error:
                # As Swift does for a bad policy; no "except Exception" may swallow it.
                raise SystemExit(f"ERROR: {error}") from None


def _attach(hooks: dict[str, str], module: ModuleType) -> None:
    for name in hooks[module.__name__].split():
        importlib.import_module("." + name, __package__).attach(module)


def _check_swift() -> None:
    if "swift.common" not in sys.modules:
        return
    expect_eventlet()
    # A hook whose module is never imported would wait for ever, while Swift ran without it.
    roots = sys.modules["swift"].__path__
    script = os.path.realpath(getattr(sys.modules["__main__"], "__file__", None) or "")
    for name in _SWIFT_HOOKS:
        folders = [os.path.join(root, *name.split(".")[1:-1]) for root in roots]
        spec = PathFinder.find_spec(name, folders)
        if spec is None or spec.origin is None:
            raise Incompatible(f"there is no module {name}")
        # An object server's pipeline imports that module again, under its own name.
        if os.path.realpath(spec.origin) == script and name != "swift.obj.server":
            raise Incompatible(f"{name} is run as a script; start it with Swift's own command")
