"""The overload that keeps Swift from giving a region, zone or server too many replicas."""

import math
import shlex
from pathlib import Path
from typing import Any

from swift.common.exceptions import RingBuilderError

from .._host.private import BuilderState

_ROUNDING = 1e-10  # as Swift's own plan allows


def _least_overload(builder: Any, most: int) -> float:
    """Swift moves each tier's share in proportion, from its weight's to the best dispersed."""
    weighted, wanted = BuilderState(builder).replicas_by_tier()
    way = max(((share - most) / (share - wanted[tier]) for tier, share in weighted.items()
               if wanted[tier] - _ROUNDING <= most < share - _ROUNDING), default=0)
    return float(min(way, 1) * builder.get_required_overload(weighted, wanted))


def advice(builders: dict[Path, Any], most: int) -> str:
    """Empty if no more overload would keep a tier to `most` of a partition's replicas."""
    commands = []
    for path, builder in builders.items():
        try:
            needed = _least_overload(builder, most)
        except (RingBuilderError, ZeroDivisionError):  # too few devices, or no weight
            continue
        if needed > builder.overload + _ROUNDING:
            commands.append(f"`swift-ring-builder {shlex.quote(str(path))} set_overload "
                            f"{math.ceil(100 * needed - _ROUNDING)}%`")
    if not commands:
        return ""
    return (f"By these weights, Swift puts more than {most} of a partition's replicas in one "
            f"place. Run {' and '.join(commands)}, and rebalance again.")
