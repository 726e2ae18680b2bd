"""Has a service judge a policy's ring now, and whenever Swift loads it again."""

from __future__ import annotations

from typing import Any

from swift.common.ring import ring as swift_ring

from .._driver import codec_of
from .._ring.monitor import Monitor
from .compat import expect, wrap
from .private import table_of


def attach(proxy_server: Any) -> None:
    def init(original: Any, app: Any, *args: Any, **kwargs: Any) -> None:
        original(app, *args, **kwargs)
        for policy in proxy_server.POLICIES:
            watch(policy, app.logger)

    expect(proxy_server, "Application.__init__", uses="POLICIES load_ring logger")
    expect_ring_reloads()
    wrap(proxy_server.Application, "__init__", init)


def expect_ring_reloads() -> None:
    expect(swift_ring, "Ring._reload", uses="_validation_hook _replica2part2dev_id")


def watch(policy: Any, logger: Any, recon_cache: str | None = None) -> None:
    codec, ring = codec_of(policy), policy.object_ring
    if codec is None or not hasattr(ring, "_validation_hook"):
        return
    if not hasattr(ring, "binary_lrc"):
        _monitor(ring, Monitor(codec, policy, logger, recon_cache))
    ring.binary_lrc.go_on()


def _monitor(ring: Any, monitor: Monitor) -> None:
    def validate(original: Any, ring_data: Any) -> None:
        original(ring_data)
        monitor.start(ring_data.devs, table_of(ring_data))

    ring.binary_lrc = monitor
    wrap(ring, "_validation_hook", validate)
    monitor.start_up(ring._devs, table_of(ring))
