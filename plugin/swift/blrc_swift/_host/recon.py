"""Adds our version, the verdicts on the rings and the scrub's counts to recon's answers."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from .._native import VERSION
from .._ring.monitor import RECON_KEY
from .._scrub import tally
from .compat import expect, wrap


def attach(module: ModuleType) -> None:
    expect(module, "ReconMiddleware.get_reconstruction_info", "",
           uses="_from_recon_cache object_recon_cache")
    expect(module, "ReconMiddleware.get_auditor_info", "recon_type")
    wrap(module.ReconMiddleware, "get_reconstruction_info", _get_reconstruction_info)
    wrap(module.ReconMiddleware, "get_auditor_info", _get_auditor_info)


def _get_reconstruction_info(original: Callable[[Any], dict[str, Any]],
                             recon: Any) -> dict[str, Any]:
    return {**original(recon), "binary_lrc_version": VERSION,
            **recon._from_recon_cache([RECON_KEY], recon.object_recon_cache)}


def _get_auditor_info(original: Callable[..., Any], recon: Any, recon_type: str) -> Any:
    info = original(recon, recon_type)
    if recon_type == "object":
        info.update(recon._from_recon_cache([tally.RECON_KEY], recon.object_recon_cache))
    return info
