"""The search for folded codes, on lengths short enough to repeat in a test."""

import os
import subprocess
from pathlib import Path

import pytest

TABLE = Path(__file__).parents[2] / "src/code/folded.tsv"


def search(*arguments):
    command = [os.environ["SEARCH_FOLDED"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def shapes(table):
    lines = [line.split("\t") for line in table.splitlines()[1:]]
    return {(k, int(line[1]), *line[2:4]) for line in lines
            for k in range(int(line[7]), int(line[0]) + 1)}


def test_a_run_repeats_exactly_and_the_seed_matters():
    assert search(12, 1, 1).stdout == search(12, 1, 1).stdout != search(12, 1, 2).stdout


def test_it_finds_the_shapes_of_the_table():
    # At an even distance, the paper's codes have some of the shapes already.
    found, stored = ({(k, m, d, groups) for k, m, d, groups in shapes(table)
                      if k + m <= 14 and d in "35"}
                     for table in (search(14, 1, 1).stdout, TABLE.read_text()))
    assert found == stored and len(found) > 30


@pytest.mark.parametrize("m, d, groups, n", [(4, 4, 2, 36), (7, 5, 3, 64), (9, 7, 4, 24)])
def test_it_finds_a_line_of_the_extended_table(m, d, groups, n):
    line = search(n, 1, 1, m, d, groups).stdout.split("\t")
    assert [*map(int, line[:4])] == [n - m, m, d, groups]


@pytest.mark.parametrize("arguments", [[], [33, 1, 1], [12, 0, 1], [12, 1, "x"],
                                       [65, 1, 1, 7, 5, 3], [64, 1, 1, 9, 7, 2]])
def test_bad_arguments_get_the_usage(arguments):
    result = search(*arguments)
    assert (result.returncode, result.stdout) == (2, "")
