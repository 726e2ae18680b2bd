import itertools
import re

import pytest

from harness import USAGE, report, run, show, survives


@pytest.mark.parametrize("code, zones, survived", [
    ("10+10", "4", 2), ("16+8", "3", 1), ("10+10", "10,5,5", 1), ("28+14 -d 6 -l 7", "3", 1)])
def test_every_claim_holds_by_rank(code, zones, survived):
    layout, code = report("layout", *code.split(), "--zones", zones), show(*code.split())
    assert sorted(sum(layout["zones"], [])) == list(range(code["n"]))
    assert layout["zones_survived"] == survived
    for lost in itertools.combinations(layout["zones"], survived):
        assert survives(code, sum(lost, []))
    assert layout["writable_without"] == [
        number for number, zone in enumerate(layout["zones"])
        if all(survives(code, {*zone, index}) for index in range(code["n"]))]
    assert layout["one_zone_and_one_more"] == (
        len(layout["writable_without"]) == len(layout["zones"]))
    across = sum(len(set(group) - set(zone)) * len(set(group) & set(zone))
                 for group in code["groups"] for zone in layout["zones"])
    assert layout["cross_zone_reads"] == across / code["n"]


def test_the_zones_that_writes_can_do_without_are_named():
    assert b"while zone 1 or 2 or 3 is down" in run("layout", "15+6", "-d", 5, "--zones", 4).stdout


def test_zones_get_no_more_than_their_room():
    assert list(map(len, report("layout", "10+10", "--zones", "9,9,3")["zones"])) == [9, 8, 3]


def test_repair_first_trades_zones_survived_for_reads():
    plain = report("layout", "10+10", "--zones", 7)
    thrifty = report("layout", "10+10", "--zones", 7, "--repair-first")
    assert (plain["zones_survived"], thrifty["cross_zone_reads"]) == (3, 1.5)
    assert thrifty["cross_zone_reads"] < plain["cross_zone_reads"]


def test_table_has_each_groups_fragments_by_zone():
    layout = report("layout", "10+10", "--zones", 5)
    text = run("layout", "10+10", "--zones", 5).stdout.decode()
    rows = re.findall(r"^group \d+ +(.*)", text, re.MULTILINE)
    assert [row.split() for row in rows] == [
        [",".join(str(index) for index in group if index in zone) or "-"
         for zone in layout["zones"]] for group in show("10+10")["groups"]]
    assert "any 2 of the 5 zones may be lost" in text


def test_code_that_survives_no_zone_gets_the_cause_and_codes_that_do():
    result = run("layout", "18+6", "--zones", 3, status=USAGE)
    assert "8 fragments, and the code has 6 parities" in result.stderr and not result.stdout
    others = result.stderr.split("These would: ")[1].split(", ")
    assert len(others) == 3
    for other in others:
        assert report("layout", *other.split(), "--zones", 3)["zones_survived"] >= 1


def test_one_zone_is_never_survived():
    assert report("layout", "10+10", "--zones", 1, status=USAGE)["zones_survived"] == 0
    assert "--zones" in run("choose", "--zones", 1).stderr


@pytest.mark.parametrize("limits, zones", [("--like 6+3", "8,8,4"), ("--like 5+5", "8,8")])
def test_choose_shows_only_codes_that_survive_a_zone(limits, zones):
    codes = report("choose", *limits.split(), "--zones", zones)
    assert codes and codes != report("choose", *limits.split())
    for code in codes:
        assert report("layout", f"{code['k']}+{code['m']}", "-d", code["d"], "-l",
                      code["group_count"], "--zones", zones)["zones_survived"] >= 1
