"""Times the pyeclib driver beside isa_l_rs_cauchy: swift_driver.py BUILD_DIR OUT.json."""

import argparse
import functools
import json
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "swift"))
import stage  # noqa: E402

# Both survive 4 losses. Swift gets binary_lrc with CRCs and its peer without, so both are timed
# both ways.
CODECS = {
    f"{ec_type} {k}+{m}{suffix}": {"ec_type": ec_type, "k": k, "m": m, "chksum_type": checksum}
    for ec_type, k, m in (("binary_lrc_d5_l3", 15, 6), ("isa_l_rs_cauchy", 10, 4))
    for checksum, suffix in (("none", ""), ("inline_crc32", " with CRC"))
}
SIZES = (4 << 10, 64 << 10, 1 << 20)
ROUNDS = 13
SECONDS_A_ROUND = 0.01


def jobs_of(driver, data):
    """Each job's call, whose result has been checked."""
    fragments = driver.encode(data)

    needed = driver.fragments_needed([0])
    sources = [fragments[i] for i in needed]
    survivors = fragments[1:driver.k] + [f for f in sources if f not in fragments[:driver.k]]
    two = sorted([0, needed[0]])
    for_two = [fragments[i] for i in driver.fragments_needed(two)]
    jobs = {
        "repair of two mates": functools.partial(driver.reconstruct, for_two, two),
        "encode": functools.partial(driver.encode, data),
        "decode": functools.partial(driver.decode, fragments[:driver.k]),
        "decode with one loss": functools.partial(driver.decode, survivors),
        "repair": functools.partial(driver.reconstruct, sources, [0]),
    }
    right = (driver.decode(jobs["encode"]()[4:]) == data and jobs["repair"]() == fragments[:1]
             and jobs["repair of two mates"]() == [fragments[i] for i in two]
             and jobs["decode"]() == jobs["decode with one loss"]() == data)
    if not right:
        sys.exit(f"{driver} gave wrong bytes")
    return jobs


def microseconds(call):
    call()
    start, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < SECONDS_A_ROUND:
        for _ in range(4):
            call()
        calls += 4
    return elapsed / calls * 1e6


def measure(ec):
    calls = {}
    for size in SIZES:
        data = random.Random(size).randbytes(size)
        for codec, options in CODECS.items():
            for job, call in jobs_of(ec.ECDriver(**options), data).items():
                calls[job, size, codec] = call
    times = {case: [] for case in sorted(calls)}
    for _ in range(ROUNDS):
        for case, samples in times.items():
            samples.append(microseconds(calls[case]))
    return [{"job": job, "size": size, "codec": codec, "microseconds": statistics.median(samples)}
            for (job, size, codec), samples in times.items()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build_dir")
    parser.add_argument("out", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="blrc-swift-") as scratch:
        site_dir, _ = stage.install(arguments.build_dir, scratch)
        results = measure(stage.load_pyeclib(site_dir))
    arguments.out.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
