"""Loses a device and then a zone in a throw-away Swift cluster: demo.py BUILD_DIR [FILE]."""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import swiftclient

import stage
from cluster import ACCOUNT, Cluster, Policy
from stored import in_each_partition

# Both store 1.4 times the data, and survive any four losses.
POLICIES = [Policy("binary-lrc", "binary_lrc_d5_l3", 15, 6, segment_size=1 << 20, zones=4,
                   handoffs=11, unit=256),
            Policy("reed-solomon", "isa_l_rs_cauchy", 10, 4, segment_size=1 << 20, zones=4,
                   handoffs=18)]
ROW = "{:<25}{:>14}{:>14}{:>14}{:>16}{:>14}"


def lose_and_rebuild(cluster, client, policy, data):
    client.put_object(policy.name, "file", data)
    primaries, _, folder = cluster.locate(policy, "file")
    (archive,) = (cluster.device(primaries[0]) / folder).glob("*.data")
    lost = archive.read_bytes()
    cluster.wipe(primaries[:1])
    if client.get_object(policy.name, "file")[1] != data:
        sys.exit(f"{policy.ec_type}: the file did not read back")
    cluster.wait_until_idle()
    with cluster.recording_gets() as gets:
        cluster.reconstruct()
    if not archive.exists() or archive.read_bytes() != lost:
        sys.exit(f"{policy.ec_type}: the archive was not rebuilt\n{cluster.logs()}")
    cluster.wipe()
    # Swift asks every other node, and uses the first k answers.
    used = sum(get["size"] for get in gets[:policy.k])
    return [f"{number:,}" for number in (
        len(lost) * policy.n, len(lost), len(gets), sum(get["size"] for get in gets), used)]


def lose_a_zone(cluster, policy):
    """Stores an object in each partition, and returns how many read back without the first zone."""
    objects = [obj.put() for obj in in_each_partition(cluster, policy)]
    with cluster.down(policy.zone(0)):
        read = sum(obj.reads_back() for obj in objects)
    cluster.wait_until_idle()
    cluster.wipe()
    print(f"With one zone of four down, {read} of {len(objects)} objects read back.", flush=True)
    return read == len(objects)


def show_zones(cluster, ring_command, environment):
    policy = POLICIES[0]
    builder = cluster.builder(policy).name
    print(f"\n$ blrc-swift-ring arrange {builder}", flush=True)
    subprocess.run([ring_command, "arrange", builder], cwd=cluster.home, env=environment,
                   check=True)
    cluster.notice_rings()
    print()
    if not lose_a_zone(cluster, policy):
        sys.exit(f"an object did not read back\n{cluster.logs()}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build_dir")
    parser.add_argument("file", nargs="?", type=argparse.FileType("rb"),
                        help="the file to store; by default, 20 MiB of random bytes")
    arguments = parser.parse_args()
    data = arguments.file.read() if arguments.file else random.randbytes(20 << 20)
    os.environ["no_proxy"] = "127.0.0.1"
    with tempfile.TemporaryDirectory(prefix="blrc-swift-") as scratch:
        site_dir, environment = stage.install(arguments.build_dir, scratch)
        print("Starting Swift on 127.0.0.1.", flush=True)
        with Cluster(Path(scratch, "cluster"), environment, POLICIES) as cluster:
            client = swiftclient.Connection(
                preauthurl=f"http://127.0.0.1:{cluster.ports['proxy']}{ACCOUNT}",
                preauthtoken="unused", retries=0)
            print(f"Each policy stores {len(data):,} bytes, loses a device and rebuilds it.\n")
            print(ROW.format("policy", "bytes stored", "bytes lost", "rebuild GETs",
                             "bytes asked for", "bytes used"))
            for policy in POLICIES:
                print(ROW.format(f"{policy.ec_type} {policy.k}+{policy.m}",
                                 *lose_and_rebuild(cluster, client, policy, data)), flush=True)
            print("\nBoth files read back with the device wiped, and both rebuilt archives are "
                  "identical.")
            show_zones(cluster, stage.ring_command(site_dir), environment)


if __name__ == "__main__":
    main()
