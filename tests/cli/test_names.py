"""A fragment is known by its header, whatever its file is called."""

import itertools
import os
import pathlib
import re
import shutil
import signal

import pytest

from harness import (DAMAGED, LOST, OK, SEGMENT, SYSTEM, USAGE, Archive, kinds, name, report, run,
                     sample, strace, tree)


def lose_names(archive):
    for index in range(archive.n):
        archive.file(index).rename(archive.path / f"#{index * 7 % archive.n + 1200}")


def test_verify_says_where_a_missing_file_was_found(archive):
    archive.file(3).rename(archive.path / "part-a")
    text = run("verify", archive.path, status=DAMAGED).stdout.decode()
    assert text.startswith("003.frag: missing (found as part-a)\ndamaged, but")
    assert report("verify", archive.path, status=DAMAGED)["others"] == [
        {"file": "part-a", "kind": "fragment", "holds": "003.frag"}]


def test_repair_renames_an_intact_file_and_does_not_copy_it(archive):
    inode = archive.file(3).stat().st_ino
    archive.file(3).rename(archive.path / "part-a")
    answer = report("repair", archive.path)
    assert answer["renamed"] == [{"from": "part-a", "to": "003.frag"}]
    assert answer["repaired"] == ["003.frag"] and archive.file(3).stat().st_ino == inode


def test_misnamed_link_to_another_disk_stays_a_link(archive):
    archive.file(3).rename("elsewhere")
    (archive.path / "link").symlink_to("../elsewhere")
    archive.assert_heals({3: "missing"})
    assert archive.file(3).is_symlink()


@pytest.mark.parametrize("line", ["decode archive out", "verify archive", "repair archive"])
def test_other_files_are_mentioned_and_are_no_damage(archive, line):
    (archive.path / "README").write_text("hello")
    os.mkfifo(archive.path / "pipe")
    shutil.copy(archive.file(3), archive.path / "spare")
    shutil.copy(Archive.encode("twin", archive.data).file(3), archive.path / "theirs")
    before = tree(archive.path)
    result = run(*line.split())
    text = result.stdout.decode() + result.stderr
    assert "not fragments: README, pipe\n" in text and "another archive: theirs\n" in text
    assert "copies of fragments: spare\n" in text
    assert tree(archive.path) == before


def test_control_characters_of_a_name_do_not_reach_the_terminal(archive):
    (archive.path / "a\x1b[2Jb").touch()
    assert b"a?[2Jb" in run("verify", archive.path).stdout


@pytest.mark.parametrize("line", [
    "verify {}gone", "encode {}gone new", "encode /dev/null {}", "decode {} {}/000.frag",
    "verify {} {}gone", "repair {} {}new", "verify --json {} {}gone", "show {}", "{}", "help {}",
    "show --construction {} -r 3 -l 4 -d 6", "codes --max-length {}"])
def test_control_characters_of_an_argument_do_not_reach_the_terminal(archive, line):
    word = "\u00e9\x1b[2J\n\x7f\u009b" + os.fsdecode(b"\x9b\xe0\x80\x9b") + "z"
    archive.remove([3])
    archive.path.rename(word)
    result = run(*[part.format(word) for part in line.split()], status=None)
    text = result.stdout.decode() + result.stderr
    assert ("\u00e9\\u001b[2J\\n\\u007f\\u009b" if "--json" in line
            else "\u00e9?[2J???????z") in text
    assert text.replace("\n", "").isprintable()


def test_decode_never_replaces_a_source_under_another_name(archive):
    archive.file(3).rename(archive.path / "part-a")
    assert "own part-a" in run("decode", "-f", archive.path, "archive/part-a", status=USAGE).stderr


@pytest.mark.parametrize("call", ["/^rename", "/^(unlink|rmdir)"])
def test_kill_at_any_step_of_renaming_loses_nothing(call):
    # Just k files are left, in a ring of wrong names, and one is split between two damaged copies.
    whole = Archive.encode("whole", sample(3 * SEGMENT), ("-k", 4, "-m", 4))
    os.mkdir("start")
    whole.flip(3, 0)
    shutil.copy(whole.file(3), "start/stray")
    whole.file(3).write_bytes(whole.original[name(3)])
    whole.flip(3, 1)
    for index in range(4):
        shutil.copy(whole.file(index), f"start/{name((index + 1) % 4)}")
    for step in itertools.count(1):
        shutil.copytree("start", f"a{step}")
        killer = strace("-e", f"inject={call}:signal=KILL:when={step}")
        result = run("repair", f"a{step}", under=killer, status=None)
        assert run("decode", f"a{step}", "-").stdout == whole.data
        run("repair", "--scrub", f"a{step}")
        assert whole.original.items() <= tree(f"a{step}").items()
        if result.returncode != -signal.SIGKILL:
            break
    assert step > 1 and result.returncode == OK


@pytest.mark.parametrize("first_sector", ["intact", "zeros"])
def test_crowded_folder_costs_few_reads_and_descriptors(first_sector):
    archive = Archive.encode("a", sample(100_000), segment=10_000)
    if first_sector == "zeros":
        for index in range(16):
            archive.overwrite(index, 0, bytes(512))
    lose_names(archive)
    for number in range(1000):
        with open(f"a/photo-{number}", "wb") as file:
            file.truncate(1 << 24)
    tracer = ["prlimit", "--nofile=64", *strace("-s", "0", "-e", "trace=pread64")]
    result = run("decode", "--salvage", "a", "-", under=tracer,
                 status=OK if first_sector == "intact" else LOST)
    assert result.stdout[10_000:] == archive.data[10_000:]
    assert "and 995 more" in result.stderr
    reads = re.findall(r"= (\d+)$", pathlib.Path("trace").read_text(), re.MULTILINE)
    assert len(reads) < 20 * 1000 and sum(map(int, reads)) < 8 << 20


def test_archive_without_names_heals_with_five_files_gone(archive):
    lose_names(archive)
    for file in sorted(archive.path.iterdir())[:5]:
        file.unlink()
    assert kinds(report("verify", archive.path, status=DAMAGED)) == dict.fromkeys(
        range(16), "missing")
    archive.assert_decodes()
    run("repair", archive.path)
    assert tree(archive.path) == archive.original


@pytest.mark.parametrize("segment", [0, 4])
def test_one_stray_segment_is_not_taken_for_the_missing_file(archive, segment):
    archive.overwrite(3, segment * archive.stride, archive.fragments(5)[segment])
    archive.remove([5])
    text = run("verify", archive.path, status=DAMAGED).stdout.decode()
    assert "005.frag: missing (a part of it is in 003.frag)\n" in text
    archive.assert_heals({3: "damaged", 5: "missing"})


def test_stray_segment_hides_no_whole_copy(archive):
    archive.overwrite(3, 0, archive.fragments(5)[0])
    archive.file(5).rename(archive.path / "whole")
    assert b"whole" in run("verify", archive.path, status=DAMAGED).stdout


def test_upper_case_is_another_name_where_the_file_system_says_so(archive):
    shutil.copy(archive.file(3), archive.path / "003.FRAG")
    archive.file(4).rename(archive.path / "004.FRAG")
    assert report("repair", archive.path)["renamed"] == [{"from": "004.FRAG", "to": "004.frag"}]
    assert tree(archive.path) == archive.original | {"003.FRAG": archive.original[name(3)]}


def test_rename_that_only_claims_to_have_worked_is_no_success(archive):
    archive.file(3).rename(archive.path / "part-a")
    liar = strace("-P", "archive/part-a", "-e", "inject=/^rename:retval=0")
    assert "003.frag is not there" in run("repair", archive.path, under=liar, status=SYSTEM).stderr
