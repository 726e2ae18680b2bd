import configparser
import re

import pytest

from harness import report, run, show


@pytest.fixture(scope="module")
def like():
    return report("choose", "--like", "10+5")


def test_like_takes_the_storage_and_losses_of_reed_solomon(like):
    assert like == report("choose", "--max-overhead", 1.5, "--min-losses", 5)
    assert 0 < len(like) <= 12
    assert [like[0][key] for key in ("k", "m", "d", "group_count", "rows")] == [16, 8, 6, 4, 4]
    assert all(2 * code["n"] <= 3 * code["k"] and code["d"] >= 6 for code in like)
    assert [like[0]["equal_storage"][key] for key in "km"] == [10, 5]


def test_limit_that_is_given_wins_over_like():
    codes = report("choose", "--like", "10+5", "--max-overhead", 2, "--max-length", 20)
    assert [codes[0][key] for key in "kmr"] == [8, 8, 3]


def test_text_leads_with_the_code_to_run_and_its_lines_to_paste():
    text = run("choose", "--like", "10+4").stdout.decode()
    assert ("\nRun 15+6 with d = 5, which repairs from 6 reads instead of 10, on 21 devices "
            "instead of 14.\n") in text
    assert ("\nec_type = binary_lrc_d5_l3\nec_num_data_fragments = 15\nec_num_parity_fragments = 6"
            "\nblrc-ceph-pool create POOL k=15 m=6 d=5 groups=3"
            "\nblrc encode 15+6 -d 5 -l 3 ") in text


@pytest.mark.parametrize("limits, is_better", [
    ("--like 4+2", True), ("--like 10+4", False), ("--like 4+2 --max-locality 3", False),
    ("--like 10+4 --max-length 14", True)])
def test_it_says_when_reed_solomon_is_the_better_choice(limits, is_better):
    result = run("choose", *limits.split())
    assert ("is the better choice" in result.stdout.decode() + result.stderr) == is_better


def test_lines_to_paste_name_the_code(like):
    for code in like:
        policy = configparser.ConfigParser()
        policy.read_string("[policy]\n" + code["swift"])
        assert dict(policy["policy"]) == {
            "ec_type": f"binary_lrc_d{code['d']}_l{code['group_count']}",
            "ec_num_data_fragments": str(code["k"]), "ec_num_parity_fragments": str(code["m"])}
        profile = dict(word.split("=") for word in code["ceph"].split())
        made = report("encode", "-f", "-k", profile["k"], "-m", profile["m"], "-d", profile["d"],
                      "-l", profile["groups"], "-", "a", input=b"")
        assert all(made[key] == code[key] for key in "nkdr")


def test_text_is_one_screen_and_has_what_the_json_has(like):
    text = run("choose", "--like", "10+5").stdout.decode()
    assert len(text.splitlines()) <= 30 and max(map(len, text.splitlines())) <= 100
    for code in like:
        risks = [f"{side['yearly_loss']['per_petabyte']:.1e}"
                 for side in (code, code["equal_storage"])]
        row = (rf"^{code['k']}\+{code['m']} +{code['d']} +{code['group_count']} +\w+ +{code['n']} +"
               rf"{code['write_quorum']} .*{risks[0]} .* {risks[1]}$")
        assert re.search(row, text, re.MULTILINE)


def test_when_nothing_fits_each_limit_that_it_names_gives_a_code():
    limits = {"--max-overhead": "1.4", "--min-losses": "5", "--max-length": "24"}
    result = run("choose", "--json", *sum(limits.items(), ()))
    offers = dict(re.findall(r"(--[a-z-]+) ([\d.]+)", result.stderr))
    assert result.stdout == b"[]\n" and offers.keys() == limits.keys()
    for flag, value in offers.items():
        assert report("choose", *sum((limits | {flag: value}).items(), ()))


def test_show_and_choose_give_the_same_risk(like):
    code = like[0]
    shown = show(f"{code['k']}+{code['m']}", "-d", code["d"], "-l", code["group_count"])
    assert all(shown[key] == code[key] for key in ("yearly_loss", "equal_storage"))


def reed_solomon_risk(*options):
    return report("show", "6+6", *options)["equal_storage"]["yearly_loss"]["per_stripe"]


@pytest.mark.parametrize("options, factor", [
    ("--failure-rate 4%", 16), ("--failure-rate 0.04", 16), ("--disk-size 40TB", 8),
    ("--repair-bandwidth 250MB/s", 8), ("--repair-bandwidth 2Gb/s", 8),
    ("--repair-bandwidth 2Gbps", 8), ("--repair-bandwidth 2Gbit/s", 8),
    ("--repair-delay 33.33", 8), ("--repair-delay 1.389d", 8)])
def test_risk_of_three_parities_scales_with_the_disks_as_the_model_says(options, factor):
    assert reed_solomon_risk(*options.split()) / reed_solomon_risk() == pytest.approx(factor, 0.01)


def test_choose_marks_where_reed_solomon_is_safer():
    limits = "--max-locality", 2, "--max-overhead", 1.575
    assert b"!" not in run("choose", *limits).stdout
    text = run("choose", *limits, "--repair-delay", "30d").stdout.decode()
    assert re.search(r"^40\+23 .*\d! ", text, re.MULTILINE) and "safer" in text


def test_show_says_where_reed_solomon_is_safer():
    text = run("show", "40+23", "-d", 4, "-l", 21).stdout.decode()
    assert re.search(r"per stripe .*\(safer\)\n", text) and text.count("(safer)") == 1
