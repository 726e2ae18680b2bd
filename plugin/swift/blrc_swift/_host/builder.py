"""Has Swift's own RingBuilder, its command and its composer make safe rings.

A file's name tells its policy. Every Swift service imports these modules, so nothing more is loaded
until a ring proves to be ours.
"""

from __future__ import annotations

import copy
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._ring import policy
from .compat import wrap


def attach(module: Any) -> None:
    """A later Swift may lack any of these. Its services then still judge the rings."""
    builder = getattr(module, "RingBuilder", None)
    hooks: list[tuple[Any, str, Callable[..., Any]]]
    if module.__name__ == "swift.cli.ringbuilder":
        hooks = [(getattr(module, "Commands", None), "rebalance",
                  lambda original: _rebalance_command(original, module.builder))]
    elif module.__name__ == "swift.common.ring.composite_builder":
        hooks = [(module, "compose_rings", _compose_rings),
                 (getattr(module, "CompositeRingBuilder", None), "compose", _compose)]
    else:
        if builder is not None:  # its file, and what that keeps for us
            builder.binary_lrc_file, builder.binary_lrc_memory = None, {}
        hooks = [(builder, "load", _load), (builder, "save", _save),
                 (builder, "to_dict", _to_dict), (builder, "copy_from", _copy_from),
                 (builder, "rebalance", _rebalance), (builder, "get_ring", _get_ring),
                 (getattr(module, "RingData", None), "save", _save_ring)]
    for owner, name, hook in hooks:
        if hasattr(owner, name):
            wrap(owner, name, hook)


def _path(file: Any) -> Path | None:
    return Path(os.path.abspath(os.fsdecode(file))) if isinstance(
        file, (str, bytes, os.PathLike)) else None


def _load(original: Callable[..., Any], cls: Any, builder_file: Any, *args: Any,
          **kwargs: Any) -> Any:
    builder = original(cls, builder_file, *args, **kwargs)
    builder.binary_lrc_file = _path(builder_file)
    return builder


def _to_dict(original: Callable[[Any], dict[str, Any]], builder: Any) -> dict[str, Any]:
    memory = builder.binary_lrc_memory
    return {**original(builder), "binary_lrc": memory} if memory else original(builder)


def _copy_from(original: Callable[[Any, Any], None], self: Any, builder: Any) -> None:
    original(self, builder)
    self.binary_lrc_memory = (builder.get("binary_lrc", {}) if isinstance(builder, dict)
                              else builder.binary_lrc_memory)


def _is_ours(builder: Any) -> bool | None:
    """None if neither swift.conf nor the builder tells."""
    said = policy.is_ours(builder.binary_lrc_file)
    return True if said is None and "code" in builder.binary_lrc_memory else said


def _rebalance(original: Callable[..., Any], builder: Any, *args: Any, **kwargs: Any) -> Any:
    ours = _is_ours(builder)
    if ours:
        from .._ring import drop_in
        return drop_in.rebalance(builder, lambda: original(builder, *args, **kwargs))
    if ours is None and not hasattr(builder, "binary_lrc_before"):
        # The name under which it is saved may yet show that it is ours.
        builder.binary_lrc_before = copy.deepcopy(builder.to_dict())
    return original(builder, *args, **kwargs)


def _learn_name(builder: Any, file: Any) -> None:
    path = _path(file)
    if path is None or policy.index_of(path) is None:
        return
    builder.binary_lrc_file = path
    if hasattr(builder, "binary_lrc_before") and policy.is_ours(path):
        from .._ring import drop_in
        drop_in.finish(builder, builder.binary_lrc_before)


def _save(original: Callable[..., None], builder: Any, builder_file: Any) -> None:
    _learn_name(builder, builder_file)
    original(builder, builder_file)


def _get_ring(original: Callable[[Any], Any], builder: Any) -> Any:
    ring = original(builder)
    if hasattr(builder, "binary_lrc_before"):
        ring.binary_lrc_builder = builder
    return ring


def _save_ring(original: Callable[..., None], ring: Any, filename: Any, *args: Any,
               **kwargs: Any) -> None:
    path = _path(filename)
    if hasattr(ring, "binary_lrc_builder") and policy.is_ours(path):
        _learn_name(ring.binary_lrc_builder, path)
        vars(ring).update(vars(ring.binary_lrc_builder.get_ring()))
        del ring.binary_lrc_builder
    elif hasattr(ring, "binary_lrc_components") and path and policy.is_ours(path):
        from .._ring import drop_in
        drop_in.compose(path, ring, ring.binary_lrc_components, hasattr(ring, "binary_lrc_again"))
        del ring.binary_lrc_components
    original(ring, filename, *args, **kwargs)


def _compose_rings(original: Callable[[Any], Any], builders: Any) -> Any:
    ring = original(builders)
    ring.binary_lrc_components = builders
    return ring


def _compose(original: Callable[..., Any], composite: Any, *args: Any, **kwargs: Any) -> Any:
    ring = original(composite, *args, **kwargs)
    if composite.version > 1:
        ring.binary_lrc_again = True
    return ring


def _rebalance_command(original: Callable[[], None], builder: Any) -> None:
    """It drops a step that leaves the balance as it was, as swaps do, unless devices changed."""
    if _is_ours(builder):
        from .._ring import drop_in
        builder.devs_changed |= drop_in.has_swaps_due(builder)
    original()
