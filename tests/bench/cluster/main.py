"""./run bench cluster: measures real clusters, and writes cluster.json and cluster.md."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import figures
import tables
from figures import size_name

HERE = Path(__file__).resolve().parent
# Each part, and the host whose tests start its cluster.
PARTS = {"swift": "swift", "ceph": "ceph", "scrub": "swift"}


def measure(part: str, build: Path) -> list[tables.Sample]:
    """In a process of its own, since each host's tests have a module called cluster."""
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith("CEPH_")}
    environment["PYTHONPATH"] = f"{HERE.parents[1] / PARTS[part]}:{HERE.parent}"
    environment["BLRC_CEPH_POOL"] = str(HERE.parents[2] / "plugin/ceph/blrc_ceph_pool.py")
    samples, shown = [], set()
    with subprocess.Popen([sys.executable, "-B", HERE / f"in_{part}.py", build.resolve()],
                          env=environment, stdout=subprocess.PIPE) as process:
        for sample in map(json.loads, process.stdout):
            samples.append(sample)
            if (step := f"{sample['ours']}, {size_name(sample['size'])} objects") not in shown:
                shown.add(step)
                print(f"{part.title()}: {step}", flush=True)
    if process.returncode != 0:
        sys.exit(f"The benchmark failed in its part '{part}'.")
    return samples


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench cluster")
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("out", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("part", nargs="?", choices=PARTS, help="by default, all")
    parser.add_argument("--publish", action="store_true", help="rewrite docs/performance.md")
    options = parser.parse_args()

    start = time.monotonic()
    options.out.mkdir(parents=True, exist_ok=True)
    results, sections, summary = {}, {}, {}
    for part in [options.part] if options.part else PARTS:
        results[part] = measure(part, options.build)
        if part == "scrub":
            sections["scrub"] = tables.scrub(results[part])
        else:
            sections |= tables.sections(part, results[part])
            summary |= tables.summary(part, results[part])
        (options.out / "cluster.json").write_text(json.dumps(results, indent=1) + "\n")
        (options.out / "cluster.md").write_text(figures.document(sections))
    if options.publish:
        figures.publish(sections, summary)
    print(f"\n{figures.document(sections)}")
    if summary:
        print("Rebuilds are for each GiB rebuilt. Requests are milliseconds / CPU milliseconds, "
              "and that CPU over blrc's.")
    print(f"Took {time.monotonic() - start:.0f} s. Every sample is in {options.out}/cluster.json.")


if __name__ == "__main__":
    main()
