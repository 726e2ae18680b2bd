"""Measures a scrub of sound objects: in_scrub.py BUILD_DIR. Prints samples as lines of JSON."""

import json
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import stage
from cluster import Cluster, Policy
from figures import KIB, MIB
from in_swift import PAIRS, name_of
from stored import Stored

OBJECTS = {4 * KIB: 8, 64 * KIB: 8, MIB: 8, 16 * MIB: 2, 128 * MIB: 1}


def measure(cluster, environment, size):
    objects = [Stored(cluster, cluster.policies[0], f"object-{i}") for i in range(OBJECTS[size])]
    for obj in objects:
        if cluster.request("PUT", obj.path, random.Random(obj.path).randbytes(size)).status != 201:
            sys.exit(f"A PUT failed.\n{cluster.logs()}")
    files = [file for obj in objects for device in obj.primaries for file in obj.files(device)]
    sample = json.loads(subprocess.check_output(
        [sys.executable, "-B", Path(__file__).with_name("scrubber.py"), cluster.home],
        env=environment))
    if sample["checked"] != len(files):
        sys.exit(f"The scrub checked {sample['checked']} of {len(files)} archives.")
    sample.update(size=size, archives=len(files), stored=sum(f.stat().st_size for f in files))
    cluster.wipe()
    return sample


def main(build):
    with tempfile.TemporaryDirectory(prefix="blrc-scrub-") as scratch:
        _, environment = stage.install(build, scratch)
        for code, *_ in PAIRS:
            policy = Policy("bench", *code, segment_size=MIB)
            with tempfile.TemporaryDirectory(dir=scratch) as home, \
                    Cluster(home, environment, [policy], probed=False) as cluster:
                for size in OBJECTS:
                    sample = measure(cluster, environment, size)
                    print(json.dumps({"ours": name_of(code), **sample}), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
