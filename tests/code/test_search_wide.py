"""The search for wide codes, on one shape at a time."""

import itertools
import os
import subprocess

import pytest


def search(*arguments, records=""):
    command = [os.environ["SEARCH_WIDE"], *map(str, arguments)]
    return subprocess.run(command, input=records, capture_output=True, text=True, check=False)


def groups_of(records, d, rows, count):
    [line] = [line for line in records.splitlines()
              if line.startswith(f"{d} {rows}\t") and line.count("\t") == count]
    return [[int(column) for column in group.split()[1:]] for group in line.split("\t")[1:]]


@pytest.fixture(scope="module")
def records():
    result = search("find", 200, 1, 42, 6, 7)
    assert result.returncode == 0
    return result.stdout


def test_it_finds_the_optimal_code_of_42_fragments(records):
    groups = groups_of(records, 6, 7, 7)
    assert min(map(len, groups)) >= 6
    columns = [column | 128 << g for g, group in enumerate(groups) for column in group]
    sums = [a ^ b for a, b in itertools.combinations(columns, 2)]
    assert len(set(sums)) == len(sums) and 0 not in sums


def test_a_run_repeats_exactly(records):
    assert search("find", 200, 1, 42, 6, 7).stdout == records


def test_records_carry_over_to_the_next_run(records):
    later = search("find", 0, 1, 42, 6, 7, records=records).stdout
    assert groups_of(later, 6, 7, 7) == groups_of(records, 6, 7, 7)


def test_arranging_gives_a_line_for_the_code_that_was_found(records):
    lines = search("arrange", 0, 1, records=records).stdout.splitlines()
    assert any(line.startswith("28\t14\t6\t7\twide_search\t") for line in lines)


@pytest.mark.parametrize("line", ["6 4\t3 0 1 2\t3 0 1 4", "6 2\t2 0 9", "5 4\t2 0 1", "x"])
def test_record_that_is_no_code_is_refused(line):
    result = search("find", 0, 1, records=line)
    assert (result.returncode, result.stdout) == (1, "") and line in result.stderr


@pytest.mark.parametrize("line", ["", "find", "find 1 x", "find -1 1", "find 1 1 65 6 5",
                                  "find 1 1 42 4 7", "arrange 1 1 42 6 7", "lose 1 1"])
def test_bad_arguments_get_the_usage(line):
    result = search(*line.split())
    assert (result.returncode, result.stdout) == (2, "") and result.stderr.startswith("usage:")
