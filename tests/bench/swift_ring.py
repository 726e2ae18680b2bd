"""What a ring of 2^18 partitions costs blrc-swift-ring and a service: swift_ring.py BUILD_DIR."""

import array
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from swift.common.ring import RingBuilder

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "swift"))
import stage  # noqa: E402

POWER = 18
SERVERS, DISKS = 6, 6  # in each zone, and in each server
# k, m, d, groups and zones.
CODES = [(15, 6, 5, 3, 4), (16, 8, 6, 4, 3), (16, 8, 4, 6, 3), (40, 20, 6, 12, 3)]
# A service's judgement, with no pause: the CPU seconds that it takes, after the ring has loaded.
SERVICE = """
import sys, time, pyeclib.ec_iface
from blrc_swift import _native
from blrc_swift._ring import monitor
from swift.common.ring import RingData
ring = RingData.load(sys.argv[1])
codec = _native.Codec(*map(int, sys.argv[2:]), False)
start = time.process_time()
monitor.judge(codec, ring.devs, ring._replica2part2dev_id, lambda: None)
print(time.process_time() - start)
"""


def make_builder(path, replicas, zones):
    """As well dispersed as Swift's own rebalance leaves it, which would take many minutes."""
    builder = RingBuilder(POWER, replicas, 0)
    for disk in range(DISKS):
        for server in range(SERVERS):
            for zone in range(zones):
                builder.add_dev({"region": 1, "zone": zone, "ip": f"127.0.{zone}.{server + 1}",
                                 "port": 6200, "device": f"d{disk}", "weight": 100})
    generator, count = random.Random(1), len(builder.devs)
    orders = [generator.sample(range(replicas), replicas) for _ in range(4093)]
    builder._replica2part2dev = [
        array.array("H", ((part + orders[part % len(orders)][replica]) % count
                          for part in range(builder.parts))) for replica in range(replicas)]
    builder.save(path)


def measure(command, environment, expected):
    """CPU seconds, and peak memory."""
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != expected:
        sys.exit(f"{command} exited with {process.returncode}")
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss // 1024} MiB"


def main(build):
    print("| Code | Zones | `arrange` | `check` | `check --down` | A service's verdict |")
    print("|---|---|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory(prefix="blrc-ring-") as scratch:
        site_dir, environment = stage.install(build, scratch)
        builder, ring = Path(scratch, "object.builder"), Path(scratch, "object.ring.gz")
        for *code, zones in CODES:
            k, m, d, groups = map(str, code)
            make_builder(builder, code[0] + code[1], zones)
            cells = [measure([stage.ring_command(site_dir), *words, "-k", k, "-m", m, "-d", d, "-l",
                              groups], environment, 0)
                     for words in (["arrange", builder], ["check", ring],
                                   ["check", ring, "--down", "z0"])]
            service = subprocess.check_output(
                [sys.executable, "-c", SERVICE, ring, k, m, d, groups], env=environment)
            print(f"| {k}+{m}, d={d}, {groups} groups | {zones} | {' | '.join(cells)} | "
                  f"{float(service):.2f} s |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
