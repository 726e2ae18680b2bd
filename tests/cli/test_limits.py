"""Limits on memory and descriptors, which leave a sanitizer none for itself."""

import filecmp
import json
import os
import random
import re
import shutil

import pytest

from harness import (DAMAGED, HEADER, LOST, OK, SYSTEM, USAGE, Archive, Fragment, name, report, run,
                     sample)

MIB = 1 << 20


def run_in_64_mib(*arguments, status=OK):
    # The limit is on address space, which is more than what is resident.
    return run(*arguments, under=["prlimit", f"--as={64 * MIB}"], status=status)


@pytest.mark.parametrize("shape", ["-k 10 -m 10", "-k 4 -m 11", "-k 246 -m 10 -d 4 -l 4"])
def test_file_larger_than_the_limit_streams_in_the_largest_segments(shape):
    with open("in", "wb") as file:
        file.write(sample(MIB + 1) * 70)
    refusal = run("encode", *shape.split(), "--segment-size", "9M", "in", "a", status=USAGE).stderr
    largest = re.search(r"at most (\d+)", refusal)[1]
    run_in_64_mib("encode", *shape.split(), "--segment-size", largest, "in", "a")
    for index in range(3):
        os.remove(f"a/{name(index)}")
    run_in_64_mib("decode", "a", "out")
    run_in_64_mib("verify", "a", status=DAMAGED)
    run_in_64_mib("repair", "--scrub", "a")
    assert filecmp.cmp("in", "out", shallow=False)
    assert report("verify", "a")["status"] == "intact"
    os.remove(f"a/{name(0)}")
    run_in_64_mib("recode", "--segment-size", largest, "a")
    run("decode", "--force", "a", "out")
    assert filecmp.cmp("in", "out", shallow=False)
    shutil.rmtree("a")
    os.remove("in")
    os.remove("out")


def test_plans_for_ever_new_damage_do_not_pile_up():
    shape = "-k 169 -m 87 -d 12 -l 64".split()
    archive = Archive.encode("a", sample(400 * 1000), shape)
    chance = random.Random(0)
    for segment in range(400):
        for index in chance.sample(range(169), 11):
            archive.flip(index, segment)
    assert run_in_64_mib("decode", "a", "-").stdout == archive.data
    run_in_64_mib("repair", "a")
    run("verify", "a")


def test_lost_ranges_do_not_pile_up():
    # As JSON values in memory, these would take more than the limit.
    ranges = 40_000
    archive = Archive.encode("a", bytes(2 * ranges + 1), ("-k", 2, "-m", 4), segment=1)
    archive.remove(range(2, 6))
    damaged = bytearray(archive.original[name(0)])
    damaged[archive.stride + HEADER::2 * archive.stride] = b"x" * ranges
    archive.file(0).write_bytes(damaged)
    result = run("decode", "--salvage", "--json", "a", "out", status=LOST,
                 under=["prlimit", f"--data={6 * MIB}"])
    shutil.rmtree("a")
    assert json.loads(result.stdout)["lost"] == [
        {"offset": offset, "length": 1} for offset in range(1, 2 * ranges, 2)]


def test_a_hundred_thousand_other_files_fit():
    archive = Archive.encode("a", sample(3000))
    for number in range(100_000):
        with open(f"a/{number:050}", "wb") as file:
            file.truncate(1000)
    archive.file(0).rename("a/stray")
    assert len(json.loads(run_in_64_mib("repair", "a", "--json").stdout)["others"]) == 100_001
    run_in_64_mib("verify", "a")
    assert archive.file(0).read_bytes() == archive.original[name(0)]
    shutil.rmtree("a")


def test_sizes_in_headers_are_not_allocated():
    archive = Archive.encode("a", b"data")
    size = 7 * 64 << 21
    archive.forge(0, 0, size=size, segment_size=size, payload_size=size // 7)
    os.truncate(archive.file(0), HEADER + Fragment.parse(archive.file(0).read_bytes()).payload_size)
    assert run_in_64_mib("decode", "a", "-").stdout == b"data"


def test_failed_allocation_is_an_error_that_leaves_nothing():
    result = run("encode", "--segment-size", "3M", "/dev/null", "a", status=SYSTEM,
                 under=["prlimit", f"--data={4 * MIB}"])
    assert "out of memory" in result.stderr and not os.listdir()


def test_lack_of_descriptors_is_not_taken_for_damage(archive):
    result = run("verify", archive.path, under=["prlimit", "--nofile=12"], status=SYSTEM)
    assert "Too many open files" in result.stderr
