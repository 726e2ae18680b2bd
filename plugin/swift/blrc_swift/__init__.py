"""Adds ec_type = binary_lrc to pyeclib and OpenStack Swift.

Swift validates its policies while it is imported, so blrc_swift.pth imports this file at every
start of Python. It only waits for the modules below, and imports nothing until one arrives.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

# Each module that is adapted, and the modules of _host whose attach() does it.
_EAGER_HOOKS = {
    "pyeclib.ec_iface": "pyeclib",
    "pyeclib.cli.bench": "pyeclib",
    "swift.cli.ringbuilder": "builder",
    "swift.common.ring.builder": "builder",
    "swift.common.ring.composite_builder": "builder",
}
# These wait until a binary_lrc driver exists.
_SWIFT_HOOKS = {
    "swift.common.middleware.recon": "recon",
    "swift.obj.diskfile": "diskfile",
    "swift.obj.reconstructor": "reconstructor",
    "swift.obj.server": "object_server",
    "swift.proxy.controllers.obj": "get put",
    "swift.proxy.server": "ring",
}


def __getattr__(name: str) -> str:
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._native import VERSION
    return VERSION


class _Loader:
    """Stands in for a watched module's loader until the module has run."""

    def __init__(self, spec: "ModuleSpec") -> None:
        self._spec = spec
        self._loader: "Any" = spec.loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._loader, name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self._spec.loader = self._loader
        self._loader.exec_module(module)
        from . import _host
        _host.module_loaded(module)


class _Finder:
    def find_spec(self, name: str, path: "Sequence[str] | None",
                  target: "ModuleType | None" = None) -> "ModuleSpec | None":
        if name not in _EAGER_HOOKS and name not in _SWIFT_HOOKS:
            return None
        for finder in sys.meta_path[sys.meta_path.index(self) + 1:]:
            spec = finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
            if spec is not None:
                spec.loader = _Loader(spec)  # type: ignore[assignment]
                return spec
        return None


sys.meta_path.insert(0, _Finder())
