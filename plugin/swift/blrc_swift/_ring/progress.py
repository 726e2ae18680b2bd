"""Work in steps, with a bar for whoever watches."""

import sys
from collections.abc import Iterator, Sequence

from .._tuning import PARTITIONS_PER_STEP

_WIDTH = 40


def in_steps(title: str, partitions: Sequence[int]) -> Iterator[Sequence[int]]:
    watched = sys.stderr.isatty()
    try:
        for done in range(0, len(partitions), PARTITIONS_PER_STEP):
            if watched:
                bar = "#" * (_WIDTH * done // len(partitions))
                print(f"\r{title} [{bar:.<{_WIDTH}}] {done / len(partitions):4.0%}", end="",
                      file=sys.stderr, flush=True)
            yield partitions[done:done + PARTITIONS_PER_STEP]
    finally:
        if watched:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
