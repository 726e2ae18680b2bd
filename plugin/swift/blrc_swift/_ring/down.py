"""What taking some devices down would do."""

import dataclasses

from swift.common.ring import RingBuilder
from swift.common.ring.utils import parse_search_value

from . import Refusal
from .job import Job
from .progress import in_steps


@dataclasses.dataclass(frozen=True)
class Downtime:
    devices: int
    too_few: int  # partitions that are left with fewer than k fragments
    unreadable: int  # those, and the ones whose fragments lack the rank
    without_margin: int  # readable, but not after one more loss


def judge(job: Job, search_values: list[str]) -> Downtime:
    finder = RingBuilder(1, 1, 0)
    finder.devs = job.devices
    down = [False] * len(job.devices)
    for value in search_values:
        try:
            found = finder.search_devs(parse_search_value(value)) if value else []
        except (ValueError, IndexError):
            raise Refusal(f"--down {value!r} is no search value of swift-ring-builder, such as "
                          "r1z2, 10.0.0.1, 10.0.0.1/sdb or d7") from None
        if not found:
            raise Refusal(f"--down {value!r} matches no device")
        for device in found:
            down[device["id"]] = True
    steps = [job.ring.margins(step, down) for step in in_steps("Trying", job.partitions)]
    too_few, undecodable, without_margin, _ = map(sum, zip(*steps))
    return Downtime(sum(down), too_few, too_few + undecodable, without_margin)
