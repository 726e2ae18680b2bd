"""A profile's chunks, and which losses they survive. libblrc decides that."""

import ctypes
import functools
import itertools
import math
import random
import weakref
from collections.abc import Iterable

from .failure import Failure
from .installed import LIBRARY

Profile = dict[str, str]

BLRC_ERROR_UNRECOVERABLE = -5
SAMPLES = 20_000


@functools.cache
def library() -> ctypes.CDLL:
    try:
        blrc = ctypes.CDLL(LIBRARY)
    except OSError as error:
        raise Failure(f"cannot load libblrc: {error}") from error
    blrc.blrc_error_message.restype = ctypes.c_char_p
    return blrc


def require(status: int) -> None:
    if status != 0:
        raise Failure(library().blrc_error_message().decode())


class Chunks:
    """The chunks of a profile as the plugin has completed it. They are numbered as Ceph does."""

    def __init__(self, profile: Profile) -> None:
        k, self.m, self.d, groups = (int(profile[key]) for key in ("k", "m", "d", "groups"))
        self.n = k + self.m
        self.safe_min_size = self.n - self.d + 2
        self.zone_type = profile.get("crush-zone")
        self.per_zone = -(-self.n // int(profile["zones"])) if self.zone_type else 0
        self.outage_min_size = min(self.n - self.per_zone, self.safe_min_size)
        self._fragments = list(map(int, profile["order"].split(":")) if self.zone_type
                               else range(self.n))
        self._answers: dict[bytes, bool] = {}
        self._code = ctypes.c_void_p()
        require(library().blrc_code_create(ctypes.byref(self._code), k, self.m, self.d, groups))
        weakref.finalize(self, library().blrc_code_destroy, self._code)

    def min_size(self, outage_io: bool) -> int:
        return self.outage_min_size if outage_io else self.safe_min_size

    def survive(self, lost: Iterable[int]) -> bool:
        gone = bytes(sorted(lost))
        if gone not in self._answers:
            left = [fragment for chunk, fragment in enumerate(self._fragments) if chunk not in gone]
            status = library().blrc_code_decodes(
                self._code, (ctypes.c_int * len(left))(*left), len(left))
            if status != BLRC_ERROR_UNRECOVERABLE:
                require(status)
            self._answers[gone] = status == 0
        return self._answers[gone]

    def fatal_share(self, losses: int) -> tuple[float, bool]:
        """Of all sets of so many losses, and whether it is exact. A sample is always the same."""
        exact = math.comb(self.n, losses) <= SAMPLES
        sample = random.Random(0).sample
        sets: Iterable[Iterable[int]] = (
            itertools.combinations(range(self.n), losses) if exact
            else (sample(range(self.n), losses) for _ in range(SAMPLES)))
        survived = [self.survive(lost) for lost in sets]
        return survived.count(False) / len(survived), exact
