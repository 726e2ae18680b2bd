"""Turns the samples of one host into Markdown tables."""

import statistics
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from figures import Summary, lead, number, size_name, summary_table, table

Sample = dict[str, Any]
Rounds = list[Sample]

GIB = 1 << 30


def median(rounds: Rounds, key: str) -> float:
    """For each request, or each byte rebuilt."""
    return statistics.median(sample[key] / sample["amount"] for sample in rounds)


def mean(rounds: Rounds, key: str) -> float:
    """For bytes, which differ between rounds by which fragment was lost, and not by chance."""
    return sum(sample[key] for sample in rounds) / sum(sample["amount"] for sample in rounds)


def cpu_lead(ours: Rounds, rival: Rounds) -> str:
    return lead(median(rival, "cpu") / median(ours, "cpu"))


def contests(samples: list[Sample]) -> Iterator[tuple[str, int, str, dict[str, Rounds]]]:
    """(our code, size, job, the rounds of each code with ours first), large objects first."""
    found: dict[tuple[str, int, str], dict[str, Rounds]] = {}
    for sample in sorted(samples, key=lambda sample: -sample["size"]):
        key = sample["ours"], sample["size"], sample["job"]
        found.setdefault(key, defaultdict(list, {key[0]: []}))[sample["code"]].append(sample)
    return ((*key, codes) for key, codes in found.items())


def rebuilds(samples: list[Sample]) -> str:
    return table(
        ["Objects", "Code", "Seconds", "CPU seconds", "GiB read", "GiB across zones",
         "CPU over blrc's"],
        ([size_name(size), code, *(number(GIB * median(rounds, key)) for key in ("seconds", "cpu")),
          *(number(mean(rounds, key)) for key in ("read", "across")),
          "" if code == ours else cpu_lead(codes[ours], rounds)]
         for ours, size, job, codes in contests(samples) if job == "rebuild"
         for code, rounds in codes.items()))


def requests(samples: list[Sample]) -> str:
    rows: dict[tuple[int, str, str], dict[str, str]] = defaultdict(dict)
    for ours, size, job, codes in contests(samples):
        for code, rounds in codes.items() if job != "rebuild" else ():
            cell = " / ".join(number(1000 * median(rounds, key)) for key in ("seconds", "cpu"))
            rows[size, ours, code][job] = cell + (
                "" if code == ours else f", {cpu_lead(codes[ours], rounds)}")
    jobs = list(dict.fromkeys(job for cells in rows.values() for job in cells))
    return table(["Objects", "Code", *jobs],
                 ([size_name(size), code, *(cells[job] for job in jobs)]
                  for (size, _, code), cells in rows.items()))


def scrub(samples: list[Sample]) -> str:
    """The share of the stored bytes that a pass moves, in bold from 1%, and its requests."""
    rows: Summary = defaultdict(dict)
    for sample in samples:
        share = 100 * sample["moved"] / sample["stored"]
        moved = f"{number(share)}%" if share < 1 else f"**{number(share)}%**"
        rows[f"{size_name(sample['size'])} objects"][sample["ours"].removeprefix("blrc ")] = (
            f"{moved}, {number(sample['requests'] / sample['archives'])}")
    return summary_table(rows)


def summary(host: str, samples: list[Sample]) -> Summary:
    """Against each code's first rival, which is Reed-Solomon: for large objects / for small."""
    rows: Summary = defaultdict(dict)
    for ours, _, job, codes in contests(samples):
        cells, head = rows[f"{host.title()}: {job}"], ours.removeprefix("blrc ")
        found = cpu_lead(*list(codes.values())[:2])
        cells[head] = f"{cells[head]}/{found}" if head in cells else found
    return rows


def sections(host: str, samples: list[Sample]) -> dict[str, str]:
    return {f"{host} rebuilds": rebuilds(samples), f"{host} requests": requests(samples)}
