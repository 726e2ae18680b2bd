"""./run bench: runs every benchmark program, and writes results.json, tables.md and chart.svg."""

import argparse
import contextlib
import copy
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import figures
import report
from figures import KIB, MIB
from report import LRC, OPEN_PAIR, OURS, RIVAL, Cell

ONE_THREAD = "/hot/.*threads:1"
# The runs of the matrix: size, malloc, rounds, and which cells.
MATRIX = [*((size, malloc, 5, "/(hot|cold)/") for size in (4 * KIB, 64 * KIB, MIB)
            for malloc in ("default", "no faults")), (64 * MIB, "default", 3, ONE_THREAD)]
HEADLINE_ROUNDS = 11
JOB_ROUNDS = 41
LARGE_SIZES = [4 * MIB, 8 * MIB, 16 * MIB, 32 * MIB]


def google_benchmark(*command: Any) -> Any:
    return json.loads(subprocess.check_output([*map(str, command), "--benchmark_format=json"]))


def cell_of(run: dict[str, Any], size: int, malloc: str) -> Cell:
    pair, job, cache = run["name"].split("/")[:3]
    names = [key.removesuffix(":m") for key in run if key.endswith(":m")]
    facts = {"k": "k", "m": "m", "losses": "losses", "fragments_given": "given",
             "fragment_bytes": "length"}
    return {
        "pair": pair, "job": job, "size": size, "cache": cache, "threads": run["threads"],
        "malloc": malloc, "copy_microseconds": run["copy"], "groups": int(run["groups"]),
        "codecs": {name: {"microseconds": run[name],
                          **{fact: int(run[f"{name}:{key}"]) for fact, key in facts.items()}}
                   for name in names}}


def medians(passes: list[list[Cell]]) -> list[Cell]:
    merged = copy.deepcopy(passes[0])
    for cell, *runs in zip(merged, *passes, strict=True):
        cell["copy_microseconds"] = statistics.median(run["copy_microseconds"] for run in runs)
        for name, codec in cell["codecs"].items():
            codec["microseconds"] = statistics.median(report.time_of(run, name) for run in runs)
    return merged


def cpu_name() -> str:
    text = Path("/proc/cpuinfo").read_text()
    found = re.search(r"family\s*: (\d+)\nmodel\s*: (\d+)\nmodel name\s*: (.*)", text)
    return f"{found[3]} (family {found[1]}, model {found[2]})" if found else os.uname().machine


def library(path: str) -> Path:
    if not Path(path).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {path}")
    return Path(path).resolve()


@contextlib.contextmanager
def loading(named: Path) -> Iterator[None]:
    """Programs take this library, and those beside it, before the system's."""
    before = os.environ.get("LD_LIBRARY_PATH", "")
    os.environ["LD_LIBRARY_PATH"] = f"{named.parent}:{before}".rstrip(":")
    yield
    os.environ["LD_LIBRARY_PATH"] = before


class Runner:
    def __init__(self, build: Path, out: Path) -> None:
        self.build, self.out = build, out
        self.context: dict[str, Any] = {}

    # A process for each size, since malloc's thresholds rise with the largest block freed.
    def matrix(self, size: int, malloc: str, rounds: int, only: str, target: str = "best",
               contenders: str = "") -> list[Cell]:
        found = google_benchmark(self.build / "tests/bench/matrix", size, rounds, target,
                                 malloc.replace(" ", "-"), contenders, f"--benchmark_filter={only}")
        self.context = self.context or found["context"]
        return [cell_of(run, size, malloc) for run in found["benchmarks"]]

    # Page faults would slow ISA-L, which frees its buffers, and not blrc.
    def headline(self, target: str = "best") -> list[Cell]:
        return self.matrix(MIB, "no faults", HEADLINE_ROUNDS, ONE_THREAD, target)

    def large(self) -> list[Cell]:
        cells, only = [], f"^{OPEN_PAIR.replace('+', '.')}/encode{ONE_THREAD}"
        for size in LARGE_SIZES:
            [ours], [rival], [shared] = (
                self.matrix(size, "default", 3, only, contenders=names)
                for names in (OURS, RIVAL, f"{OURS},{RIVAL}"))
            cells += [{**ours, "process": "own", "codecs": ours["codecs"] | rival["codecs"]},
                      {**shared, "process": "shared"}]
        return cells

    def host(self, *command: Any) -> Any:
        path = self.out / "host.json"
        subprocess.run([*command, path], check=True, stdout=subprocess.DEVNULL)
        found = json.loads(path.read_text())
        path.unlink()
        return found

    def measure_headline(self, passes: int) -> dict[str, Any]:
        results: dict[str, Any] = {"headline": medians([self.headline() for _ in range(passes)])}
        results["machine"] = {
            "cpu": cpu_name(), "cores": self.context["num_cpus"],
            **{key: self.context[key] for key in ("target", "isal", "liberasurecode")}}
        return results

    def measure_jobs(self, named: Path | None) -> dict[str, Any]:
        with loading(named) if named else contextlib.nullcontext():
            lines = subprocess.check_output([self.build / "tests/bench/jobs", str(JOB_ROUNDS), "."])
        races = [json.loads(line) for line in lines.splitlines()]
        if named and races[0]["isal_file"] != named.name:
            sys.exit(f"{named} was not loaded. It needs a link called libisal.so.2 beside it.")
        return {"races": races}

    def measure_lrc(self, named: Path, passes: int) -> list[Cell]:
        with loading(named):
            cells = medians([self.matrix(MIB, "no faults", HEADLINE_ROUNDS, ONE_THREAD,
                                         contenders=f"{OURS},{OURS} crc,{LRC}")
                             for _ in range(passes)])
        if not any(LRC in cell["codecs"] for cell in cells):
            sys.exit(f"{named} has no {LRC}, which came with liberasurecode 1.8.")
        return cells

    def measure_the_rest(self, passes: int) -> dict[str, Any]:
        results: dict[str, Any] = {"matrix": []}
        results["advised"] = medians([
            self.matrix(MIB, "no faults", HEADLINE_ROUNDS, "/advised/",
                        contenders=f"{OURS},{OURS} crc,{RIVAL}") for _ in range(-(-passes // 3))])
        if self.context["target"].startswith("AVX3") and self.context["isal_can_avx2"] == "1":
            results["headline_avx2"] = medians([self.headline("avx2") for _ in range(passes)])
        for size, malloc, rounds, only in MATRIX:
            print(f"{figures.size_name(size)}, malloc: {malloc}", flush=True)
            results["matrix"] += self.matrix(size, malloc, rounds, only)
        print("large objects, bare buffers, pyeclib and Ceph's plugins", flush=True)
        results["large"] = medians([self.large() for _ in range(-(-passes // 3))])
        results["scaling"] = google_benchmark(self.build / "tests/bench/scaling")["benchmarks"]
        results["buffers"] = self.host(self.build / "tests/bench/buffers")
        results["swift"] = self.host(sys.executable, "-B",
                                     Path(__file__).with_name("swift_driver.py"), self.build)
        results["ceph"] = self.host(self.build / "tests/ceph/ceph_bench")
        return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench")
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("out", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--passes", type=int, default=15, help=argparse.SUPPRESS)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--publish", action="store_true", help="rewrite the docs' figures")
    choice.add_argument("--headline", action="store_true", help="only the headline cells")
    parser.add_argument("--jobs", action="store_true", help="only the jobs of libblrc")
    parser.add_argument("--isal", type=library, metavar="LIBRARY",
                        help="race the jobs with this libisal.so.2")
    parser.add_argument("--liberasurecode", type=library, metavar="LIBRARY",
                        help=f"also measure {LRC} of this liberasurecode.so.1")
    options = parser.parse_args()

    start = time.monotonic()
    options.out.mkdir(parents=True, exist_ok=True)
    runner = Runner(options.build, options.out)
    if options.jobs:
        sections = report.sections({"jobs": runner.measure_jobs(options.isal)})
        (options.out / "jobs.md").write_text(figures.document(sections))
        if options.publish:
            figures.publish(sections, {})
        print(f"{sections['jobs']}Every case is in {options.out}/jobs.md.")
        return
    results = runner.measure_headline(options.passes)
    if options.liberasurecode:
        results["lrc"] = runner.measure_lrc(options.liberasurecode, -(-options.passes // 3))
    if not options.headline:
        results |= runner.measure_the_rest(options.passes)
        results["jobs"] = runner.measure_jobs(options.isal)
    (options.out / "results.json").write_text(json.dumps(results, indent=1) + "\n")
    summary = report.summary(results)
    sections = {"summary": figures.summary_table(summary), **report.sections(results)}
    (options.out / "tables.md").write_text(figures.document(sections))
    report.draw_chart(results["headline"], options.out / "chart.svg")
    if options.publish:
        figures.publish(sections, summary)
        figures.publish(sections, {}, figures.README)
        shutil.copy(options.out / "chart.svg", figures.PAGE.with_suffix(".svg"))
    if not options.headline:
        print("large rings, into rings.md", flush=True)
        (options.out / "rings.md").write_bytes(subprocess.check_output(
            [sys.executable, "-B", Path(__file__).with_name("swift_ring.py"), options.build]))
    for long in ("every cell", "every job", "every advised code", "buffers"):
        sections.pop(long, None)
    print(f"\n{figures.document(sections)}\nThe summary's leads are without CRCs / with them on "
          f"blrc only, and the headline's with\n{' / '.join(report.SETTINGS)}. Times are µs with "
          "CRCs / without / of a copy.")
    print(f"Took {time.monotonic() - start:.0f} s. Every cell is in {options.out}/.")


if __name__ == "__main__":
    main()
