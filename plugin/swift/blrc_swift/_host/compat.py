"""Attaches a hook, and checks what it attaches to."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable
from types import CodeType, ModuleType
from typing import Any


class Incompatible(Exception):
    def __init__(self, cause: str) -> None:
        super().__init__(f"binary_lrc does not fit this version of Swift or pyeclib: {cause}")


def expect(module: ModuleType, path: str, parameters: str | None = None, uses: str = "") -> None:
    """Raises Incompatible unless `path` exists, takes `parameters` after self, and has `uses`.

    `uses` lists the names and strings by which that code reaches a hook or keeps the state that
    a hook reads: a method that still exists is of no use if its caller has stopped calling it.
    """
    where = f"{module.__name__}.{path}"
    try:
        found: Any = functools.reduce(getattr, path.split("."), module)
    except AttributeError:
        raise Incompatible(f"{where} is missing") from None
    if parameters is None and not uses:
        return
    function = inspect.unwrap(getattr(found, "fget", found))
    if not inspect.isfunction(function):
        raise Incompatible(f"{where} is not a function")
    actual = " ".join(list(inspect.signature(function).parameters)[1:])
    if parameters is not None and actual != parameters:
        raise Incompatible(f"{where} takes ({actual}), not ({parameters})")
    if unused := set(uses.split()) - _words_in(function.__code__):
        raise Incompatible(f"{where} does not use {', '.join(sorted(unused))}")


def _words_in(code: CodeType) -> set[str]:
    words = set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            words |= _words_in(constant)
        elif isinstance(constant, str):
            words.add(constant)
        elif isinstance(constant, tuple):
            words.update(map(str, constant))
    return words


def wrap(owner: Any, name: str, hook: Callable[..., Any]) -> None:
    """Makes `owner.name(...)` call `hook(original, ...)`."""
    original = getattr(owner, name)
    is_class_method = isinstance(inspect.getattr_static(owner, name), classmethod)
    if is_class_method:
        original = original.__func__

    @functools.wraps(original)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return hook(original, *args, **kwargs)

    setattr(owner, name, classmethod(wrapper) if is_class_method else wrapper)


def expect_eventlet() -> None:
    """The hooks wait and time out by eventlet's means, which do nothing to native threads."""
    import eventlet
    from swift.common.exceptions import ChunkReadTimeout
    from swift.common.utils import ContextPool
    if not (getattr(sys.modules.get("swift.common.concurrency"), "USE_EVENTLET", True)
            and issubclass(ChunkReadTimeout, eventlet.Timeout)
            and issubclass(ContextPool, eventlet.GreenPool)):
        raise Incompatible("it runs without eventlet")
