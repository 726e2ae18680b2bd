"""Checks what every service needs of Swift. Storage policies themselves need no hook."""

from types import ModuleType


from .compat import expect, expect_eventlet


def attach(module: ModuleType) -> None:
    expect_eventlet()
    expect(module, "ECStoragePolicy.get_backend_index", "node_index")
