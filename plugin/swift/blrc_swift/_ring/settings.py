"""The code and the goal that a ring is judged by, and what its builder remembers of them."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from .._host.pyeclib import parse_ec_type
from .._native import Codec
from . import policy


@dataclasses.dataclass(frozen=True)
class Settings:
    file: Path
    codec: Codec
    copies: int | None  # unknown without swift.conf
    pins: tuple[int, int]  # the d and groups that were asked for, or 0
    goal: dict[str, Any]  # those of "survive" and "repair_first" that were ever asked for

    @property
    def repair_first(self) -> bool:
        return bool(self.goal.get("repair_first"))

    @property
    def zones(self) -> int:
        return int(self.goal.get("survive", 1 if self.repair_first else 2))

    def copies_in(self, replicas: float) -> int:
        return self.copies or max(int(replicas) // (self.codec.k + self.codec.m), 1)

    def fits(self, replicas: float) -> bool:
        return replicas == (self.codec.k + self.codec.m) * self.copies_in(replicas)

    def memory(self) -> dict[str, Any]:
        """Builders are kept for years, so these keys must keep their meanings."""
        codec = self.codec
        return {"goal": self.goal, "code": (codec.k, codec.m, codec.d, codec.groups)}


def find(file: Path, memory: dict[str, Any], code: tuple[int, int, int, int] | None = None,
         conf: Path | None = None, **goal: Any) -> Settings:
    """What is given comes first, then swift.conf, and then the builder's `memory`."""
    goal = {**memory.get("goal", {}),
            **{name: value for name, value in goal.items() if value is not None}}
    if code is None and conf is None and policy.is_ours(file) is None:
        code = memory.get("code")
    if code is not None:
        return Settings(file, Codec(*code, False), None, code[2:], goal)
    found = policy.read(file, conf)
    return Settings(file, found.pyeclib_driver.ec_lib_reference.codec, found.ec_duplication_factor,
                    parse_ec_type(found.ec_type) or (0, 0), goal)
