"""Adds our version and the verdicts on the rings to /recon/reconstruction/object."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from ._compat import expect, wrap
from ._monitor import RECON_KEY
from ._native import VERSION


def attach(module: ModuleType) -> None:
    expect(module, "ReconMiddleware.get_reconstruction_info", "",
           uses="_from_recon_cache object_recon_cache")
    wrap(module.ReconMiddleware, "get_reconstruction_info", _get_reconstruction_info)


def _get_reconstruction_info(original: Callable[[Any], dict[str, Any]],
                             recon: Any) -> dict[str, Any]:
    return {**original(recon), "binary_lrc_version": VERSION,
            **recon._from_recon_cache([RECON_KEY], recon.object_recon_cache)}
