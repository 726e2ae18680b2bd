import itertools
import os
import pathlib
import pty
import random
import subprocess

import pytest

from harness import (BLRC, DAMAGED, SEGMENT, Archive, kinds, name, report, run, sample, survives,
                     tree)


@pytest.mark.parametrize("size", [0, 1, 63, 448, 449, SEGMENT - 1, SEGMENT, SEGMENT + 1,
                                  3 * SEGMENT])
def test_any_size_survives_lost_data_and_parity(size):
    archive = Archive.encode("a", sample(size))
    assert report("verify", "a")["size"] == size
    lost = [0, 1, 6, 7, 15]
    archive.remove(lost)
    archive.assert_heals(dict.fromkeys(lost, "missing"))


def test_defaults_take_a_file_there_and_back():
    data = sample(3_000_001)
    pathlib.Path("in").write_bytes(data)
    assert report("encode", "in", "a") == {
        "n": 20, "k": 10, "m": 10, "d": 7, "r": 3, "size": len(data), "segment_size": 655360}
    assert sorted(os.listdir("a")) == [name(index) for index in range(20)]
    assert run("verify", "a").stdout.startswith(b"intact")
    assert report("decode", "a", "out")["read"] == [name(index) for index in range(10)]
    assert pathlib.Path("out").read_bytes() == data


@pytest.mark.parametrize("shape", ["-k 4 -m 4", "-k 9 -m 10", "-k 18 -m 14",
                                   "-k 10 -m 10 -d 6 -l 4", "-k 183 -m 73 -d 6 -l 64"])
def test_every_kind_of_code_survives_d_minus_one_losses(shape):
    archive = Archive.encode("a", sample(50_000), shape.split(), segment=20_000)
    lost = [0, *random.Random(1).sample(range(1, archive.n), archive.d - 2)]
    archive.remove(lost)
    archive.assert_heals(dict.fromkeys(lost, "missing"))


@pytest.mark.parametrize("shape", [
    "-k 2 -m 4", "-k 16 -m 17 -d 6 -l 11", "-k 40 -m 20 -d 6 -l 12", "-k 246 -m 10 -d 4 -l 4",
    "28+14 -d 6 -l 7", "45+15 -d 6 -l 6", "36+18 -d 6 -l 11", "44+20 -d 8 -l 8",
    "59+25 -d 6 -l 17"])
def test_whole_life_of_an_archive(shape):
    archive = Archive.encode("a", sample(70_000), shape.split(), segment=30_000)
    assert report("verify", "a")["status"] == "intact"
    last = archive.n - 1
    archive.remove([last])
    assert report("repair", "a")["read"] == list(map(name, archive.mates(last)))

    # Index 32 is the first that a 32-bit mask drops, and its header begins with a space.
    lost = list(dict.fromkeys([0, min(32, last), last, *archive.mates(0), *range(9)]))
    lost = lost[:archive.d - 1]
    archive.remove(lost)
    assert kinds(report("verify", "a", status=DAMAGED)) == dict.fromkeys(lost, "missing")
    archive.assert_decodes()
    run("repair", "a")
    assert tree("a") == archive.original


def test_standard_input_may_be_a_file_that_was_read_in_part():
    pathlib.Path("in").write_bytes(b"header, data")
    with open("in", "rb", buffering=0) as file:
        file.read(8)
        run("encode", "-", "a", stdin=file)
    assert run("decode", "a", "-").stdout == b"data"


def test_file_that_is_longer_than_it_says_is_stored():
    run("encode", "/proc/version", "a")
    assert run("decode", "a", "-").stdout == pathlib.Path("/proc/version").read_bytes()


def test_parity_alone_decodes():
    archive = Archive.encode("a", sample(2500), ("-k", 4, "-m", 8))
    archive.remove(range(4))
    archive.assert_heals(dict.fromkeys(range(4), "missing"))


def test_k_files_of_full_rank_decode(archive):
    archive.remove(next(lost for lost in itertools.combinations(range(16), 9)
                        if survives(archive.code, lost)))
    archive.assert_decodes()


def test_more_than_k_files_of_low_rank_do_not(archive):
    archive.remove(next(lost for lost in itertools.combinations(range(16), 6)
                        if not survives(archive.code, lost)))
    archive.assert_lost("do not determine")


@pytest.mark.parametrize("path", ["a b", "ünï", os.fsdecode(b"\xff"), "-x", "slash/", "show",
                                  "[a,b]"])
def test_any_directory_name_works(path):
    run("encode", "--", "-", path, input=b"data")
    assert run("decode", "--", path, "-").stdout == b"data"
    run("encode", "-f", "4+4", "-", "--", path, input=b"new")
    assert len(os.listdir(path)) == 8


def test_other_files_in_the_directory_are_left_alone():
    os.mkdir("a")
    for other in "README", "0.frag", "000.frag.bak", "999.frag":
        pathlib.Path("a", other).write_text(other)
    others = tree("a")
    archive = Archive.encode("a", sample(2000))
    archive.remove([3])
    archive.assert_heals({3: "missing"})
    assert others.items() <= tree("a").items()


def test_fragment_files_may_be_symbolic_links(archive):
    archive.file(0).rename("elsewhere")
    archive.file(0).symlink_to("../elsewhere")
    assert report("verify", archive.path)["status"] == "intact"


def test_pipes_may_be_non_blocking():
    data = sample(1_000_000)
    encoder = subprocess.Popen([BLRC, "encode", "-", "a"], stdin=subprocess.PIPE,
                               preexec_fn=lambda: os.set_blocking(0, False))
    encoder.communicate(data)
    assert encoder.returncode == 0
    assert run("decode", "a", "-", preexec_fn=lambda: os.set_blocking(1, False)).stdout == data


def test_decode_can_be_piped_into_an_encode_of_the_same_directory(archive):
    decoder = subprocess.Popen([BLRC, "decode", archive.path, "-"], stdout=subprocess.PIPE)
    run("encode", "-k", 4, "-m", 4, "--force", "-", archive.path, stdin=decoder.stdout)
    assert decoder.wait() == 0
    assert sorted(os.listdir(archive.path)) == [name(index) for index in range(8)]
    archive.assert_decodes()


@pytest.mark.parametrize("line, verb", [("encode archive/000.frag b", "encoding"),
                                        ("decode archive out", "decoding"),
                                        ("verify archive", "checking"),
                                        ("repair archive", "repairing")])
def test_progress_shows_on_a_terminal(archive, line, verb):
    archive.remove([5])
    screen, terminal = pty.openpty()
    subprocess.run([BLRC, *line.split()], stderr=terminal)
    os.close(terminal)
    shown = os.read(screen, 4096).decode()
    os.close(screen)
    assert shown.startswith(f"\r{verb}: 0 MiB of 0 (")


def test_progress_stays_out_of_logs(archive):
    assert run("decode", archive.path, "out").stderr == ""
