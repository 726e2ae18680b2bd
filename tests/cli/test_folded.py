"""The command on folded codes."""

import random
import shutil

import pytest

from harness import LOST, Archive, report, run, sample, show, survives, tree

CODES = [("3+3",), ("10+4",), ("15+6", "-d", 5), ("11+5", "-d", 5), ("24+8", "-d", 6)]


@pytest.mark.parametrize("code", CODES, ids=lambda code: code[0])
@pytest.mark.parametrize("size, segment", [(0, 1000), (1, 1), (20000, 7000), (3_000_000, 2 << 20)])
def test_any_losses_within_the_distance_heal(code, size, segment):
    archive = Archive.encode("a", sample(size), code, segment)
    assert archive.code["rows"] == 4 and (archive.stride - 80) % 256 == 0
    archive.remove(range(archive.d - 1))
    archive.assert_heals(dict.fromkeys(range(archive.d - 1), "missing"))


def test_larger_losses_decode_exactly_when_the_printed_matrix_says_so():
    archive = Archive.encode("a", sample(5000), ("10+4",), 5000)
    chance, seen = random.Random(1), set()
    for lost in [range(4)] + [chance.sample(range(14), 4) for _ in range(10)]:
        shutil.copytree("a", "b", dirs_exist_ok=True)
        copy = Archive("b", archive.data, archive.code)
        copy.remove(lost)
        seen.add(decodes := survives(archive.code, lost))
        result = run("decode", "b", "-", status=0 if decodes else LOST)
        assert result.stdout == archive.data * decodes
    assert seen == {True, False}


def test_one_loss_reads_only_its_group():
    archive = Archive.encode("a", sample(9000), ("15+6", "-d", 5))
    archive.remove([3])
    assert len(report("repair", "a")["read"]) == 6 and tree("a") == archive.original


def test_three_disks_survive_the_loss_of_each():
    disks, data = ["x", "y", "z"], sample(50000)
    assert report("encode", "12+6", "-d", 5, "-", *disks, input=data)["zones_survived"] == 1
    for disk in disks:
        before = tree(disk)
        shutil.rmtree(disk)
        assert run("decode", *disks, "-").stdout == data
        run("repair", *disks)
        assert tree(disk) == before


def test_show_and_choose_say_what_the_numbers_of_reed_solomon_give_up():
    assert b"any 3 losses, where Reed-Solomon 10+4 survives 4" in run("show", "10+4").stdout
    assert b"survives 3 losses, not 4" in run("choose", "--like", "10+4").stdout
    assert (show("10+4")["bound"], show("10+4")["optimal"]) == (10, True)


def test_show_says_where_liberasurecode_cannot_select_the_code():
    assert b"cannot select" in run("show", "11+5", "-d", 5).stdout
    assert b"cannot select" not in run("show", "10+4").stdout
