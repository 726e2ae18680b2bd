"""What a job costs a cluster, as the kernel counts it."""

import contextlib
import ctypes
import dataclasses
import json
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
Transfer = tuple[Any, Any, int]  # from a device, to a device, bytes


@dataclasses.dataclass
class Cost:
    amount: int = 0  # requests, or bytes rebuilt
    seconds: float = 0
    cpu: float = 0
    read: int = 0
    across: int = 0


def cpu_seconds(pids: Iterable[int]) -> float:
    """User and system time of every thread. /proc would round each process to 10 ms."""
    libc, clock, total = ctypes.CDLL(None), ctypes.c_int(), 0.0
    for pid in pids:
        if libc.clock_getcpuclockid(pid, ctypes.byref(clock)) != 0:
            raise ProcessLookupError(f"process {pid} has gone")
        total += time.clock_gettime(clock.value)
    return total


def io_bytes(pids: Iterable[int], counter: str) -> int:
    """A counter of /proc/PID/io: rchar for what read() gave, or read_bytes for the disk's."""
    lines = (line.split(": ") for pid in pids
             for line in Path(f"/proc/{pid}/io").read_text().splitlines())
    return sum(int(value) for name, value in lines if name == counter)


@contextlib.contextmanager
def cpu_of(pids: Sequence[int], cost: Cost) -> Iterator[None]:
    before = cpu_seconds(pids)
    yield
    cost.cpu += cpu_seconds(pids) - before


@contextlib.contextmanager
def seconds_of(cost: Cost) -> Iterator[None]:
    before = time.perf_counter()
    yield
    cost.seconds += time.perf_counter() - before


class Moment(NamedTuple):
    read: int
    seconds: float
    cpu: float


class Trace:
    """Follows a job by the bytes that its processes read from disk."""

    def __init__(self, pids: Sequence[int]) -> None:
        self._pids = pids
        self.moments: list[Moment] = []
        self.sample()

    def sample(self) -> None:
        time.sleep(0.01)
        self.moments.append(Moment(io_bytes(self._pids, "read_bytes"), time.perf_counter(),
                                   cpu_seconds(self._pids)))

    def is_still(self) -> bool:
        """Whether nothing was read in the last period. It is asked only as a period ends."""
        period = 30
        return len(self.moments) % period == 0 and (
            self.moments[-period].read == self.moments[-1].read)


def steady_cost(moments: Sequence[Moment], amount: int) -> Cost:
    """The whole job, at its rate between a tenth and nine tenths of its reads."""
    total = moments[-1].read - moments[0].read
    first, last = (next(each for each in moments if each.read - moments[0].read >= share * total)
                   for share in (0.1, 0.9))
    scale = total / (last.read - first.read)
    return Cost(amount, scale * (last.seconds - first.seconds), scale * (last.cpu - first.cpu))


def across_zones(transfers: Iterable[Transfer], zones: Mapping[Any, Any]) -> int:
    return sum(size for source, target, size in transfers if zones[source] != zones[target])


def in_turns(contenders: Sequence[T], rounds: int) -> Iterator[tuple[int, T]]:
    """Each round has every contender once, and begins with the next."""
    for number in range(rounds):
        for place in range(len(contenders)):
            yield number, contenders[(number + place) % len(contenders)]


def spread(choices: Sequence[T], number: int, rounds: int) -> T:
    """A round's choice, so that the rounds cover all the choices evenly."""
    return choices[(2 * number + 1) * len(choices) // (2 * rounds)]


def print_samples(ours: str, size: int, samples: Iterable[tuple[Any, str, Cost]]) -> None:
    for contender, job, cost in samples:
        print(json.dumps({"ours": ours, "code": contender.name, "job": job, "size": size,
                          **dataclasses.asdict(cost)}), flush=True)
