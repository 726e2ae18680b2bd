import itertools
import math
import random
import re

import pytest

from harness import columns, rank, report, run, show


def shares(code):
    return {row["losses"]: row for row in code["recoverable"]}


def test_show_describes_the_papers_code():
    code = show("-k", 7, "-m", 9)
    assert [code[key] for key in ("n", "k", "m", "d", "r", "bound")] == [16, 7, 9, 6, 3, 7]
    assert code["optimal"] and code["construction"]
    assert (code["overhead"], code["reads_per_repair"], code["write_quorum"]) == (16 / 7, 3, 12)
    assert code["reed_solomon"] == {
        "n": 12, "overhead": 12 / 7, "reads_per_repair": 7, "write_quorum": 8}


@pytest.mark.parametrize("arguments", [
    "-k 10 -m 10", "-k 9 -m 10", "-k 60 -m 25 -d 6 -l 17",
    "--construction hamming_columns -r 7 -l 5 -d 4", "--construction bch_columns -r 4 -l 12 -d 6"])
def test_groups_partition_the_fragments_and_are_checks(arguments):
    code = show(*arguments.split())
    rows = [int(row[::-1], 2) for row in code["parity_check"]]
    assert {len(row) for row in code["parity_check"]} == {code["n"]}
    assert rank(rows) == len(rows) == code["n"] - code["k"]
    assert sorted(itertools.chain(*code["groups"])) == list(range(code["n"]))
    assert max(map(len, code["groups"])) == code["r"] + 1
    assert all(sum(1 << index for index in group) in rows for group in code["groups"])


def test_distance_and_groups_select_the_code():
    assert show("-k", 10, "-m", 10)["r"] == 3
    assert show("-k", 10, "-m", 10, "--distance", 6, "--groups", 4)["r"] == 4


@pytest.mark.parametrize("k, m", [(4, 8), (7, 5), (4, 11)])
def test_exact_shares_match_a_count_of_all_patterns(k, m):
    code = show("-k", k, "-m", m)
    checks = columns(code)
    assert list(shares(code)) == list(range(1, m + 2))
    for losses, row in shares(code).items():
        good = sum(rank(lost) == losses for lost in itertools.combinations(checks, losses))
        assert row == {"losses": losses, "share": good / math.comb(k + m, losses), "samples": None}


def test_sampled_shares_match_a_closed_form():
    # With r = 1 each group is a pair. Losing both of a pair spends a global check, and the 30 pairs
    # of this code share one, so it survives until a second pair is gone.
    code = show("--construction", "hamming_columns", "-r", 1, "-l", 30, "-d", 4)
    assert code["m"] == 31
    sampled = [row for row in code["recoverable"] if row["samples"]]
    assert len(sampled) > 10
    for row in sampled:
        t = row["losses"]
        good = math.comb(30, t) * 2 ** t + 30 * math.comb(29, t - 2) * 2 ** (t - 2)
        assert row["share"] == pytest.approx(good / math.comb(60, t), abs=0.01)


def test_shares_with_over_64_global_checks_match_another_sample():
    code = show("--construction", "bch_columns", "-r", 7, "-l", 24, "-d", 28)
    assert code["m"] - 24 > 64
    row = min(code["recoverable"], key=lambda row: abs(row["share"] - 0.5))
    checks, chance = columns(code), random.Random(0)
    good = sum(rank(chance.sample(checks, row["losses"])) == row["losses"] for _ in range(300))
    assert row["share"] == pytest.approx(good / 300, abs=0.08)


def test_text_says_when_it_sampled():
    assert b"sampled" in run("show", "-k", 18, "-m", 14).stdout
    assert b"sampled" not in run("show", "-k", 7, "-m", 9).stdout


def test_text_has_what_the_json_has():
    code = show("-k", 7, "-m", 9)
    text = run("show", "-k", 7, "-m", 9).stdout.decode()
    assert "[16,7,6;3]" in text and "(optimal)" in text and "Reed-Solomon 7+5" in text
    assert re.search(r"reads per repair +3 +7\n", text)
    assert re.search(rf"6 lost +{100 * shares(code)[6]['share']:.3f}% +0%\n", text)
    for line in code["parity_check"] + [" ".join(map(str, group)) for group in code["groups"]]:
        assert f"  {line}\n" in text


def test_show_builds_a_code_too_long_to_store_in():
    code = show("--construction", "odd_spread", "-r", 11, "-l", 129, "-d", 6)
    assert (code["n"], code["k"], code["optimal"]) == (1548, 1405, True)


@pytest.mark.parametrize("option, value, keep", [
    ("--max-overhead", 2, lambda code: code["n"] <= 2 * code["k"]),
    ("--min-losses", 5, lambda code: code["d"] >= 6),
    ("--min-losses", 6, lambda code: code["d"] >= 7),
    ("--max-locality", 3, lambda code: code["r"] <= 3),
    ("--max-length", 16, lambda code: code["n"] <= 16),
    ("-k", 10, lambda code: code["k"] == 10),
    ("-m", 10, lambda code: code["m"] == 10),
])
def test_filter_keeps_exactly_the_codes_that_fit(option, value, keep):
    everything = report("codes")
    kept = report("codes", option, value)
    assert kept == list(filter(keep, everything))
    assert 0 < len(kept) < len(everything)


def test_codes_marks_the_default_and_the_optimal():
    codes = report("codes", "-k", 10)
    rows = [line.split() for line in run("codes", "-k", 10).stdout.decode().splitlines()]
    assert len(rows) == len(codes) + 1
    for code, row in zip(codes, rows[1:]):
        cells = dict(zip(rows[0], row))
        assert (cells["optimal"] == "yes") == code["optimal"] == (code["k"] == code["bound"])
        assert (cells["default"] == "yes") == code["default"]
    defaults = [code for code in codes if code["m"] == 10 and code["default"]]
    assert [(code["d"], code["group_count"]) for code in defaults] == [(6, 5)]


def test_longer_codes_are_listed_only_when_a_filter_asks_for_them():
    short, wide = report("codes"), report("codes", "--max-length", 42)
    assert max(code["n"] for code in short) == 32 and max(code["n"] for code in wide) == 42
    assert [code for code in wide if code["n"] <= 32] == short
    exact = report("codes", "28+14")
    assert (6, 7, 5) in [(code["d"], code["group_count"], code["r"]) for code in exact]
    assert all(code in exact for code in wide if (code["k"], code["m"]) == (28, 14))


def test_filter_that_nothing_passes_gives_an_empty_list():
    assert report("codes", "--max-length", 3) == []
    assert "no code" in run("codes", "--max-length", 3).stderr


@pytest.mark.parametrize("line", ["show {}", "layout {} --zones 21"])
def test_stronger_code_is_mentioned_and_not_chosen(line):
    result = run(*line.format("15+6").split(), "--json")
    assert b'"d":4' in result.stdout
    assert "with d=5, 15+6 would survive any 4 losses instead of 3" in result.stderr
    for code in "15+6 -d 4", "15+6 -d 5", "10+4":
        assert not run(*line.format(code).split()).stderr


@pytest.mark.parametrize("code, d, r", [("15+6", 5, 6), ("15+6 -d 4", 4, 6), ("", 7, 3)])
def test_a_new_archive_takes_the_strongest_code_that_reads_no_more(code, d, r):
    result = run("encode", *code.split(), "/dev/null", "a", "--json")
    assert f'"d":{d},"r":{r}'.encode() in result.stdout and not result.stderr
