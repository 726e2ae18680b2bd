"""Tests that count write calls, to which a sanitizer would add its own, or preload a library."""

import os
import pathlib
import re
import signal

import pytest

from harness import OK, SYSTEM, WRITERS, run, sample, strace, tree


@pytest.mark.parametrize("line", WRITERS)
def test_full_disk_changes_nothing(workplace, line):
    full = strace("-e", "inject=write:error=ENOSPC:when=2")
    assert "No space left" in run(*line.split(), under=full, status=SYSTEM).stderr
    assert tree(".") == workplace


@pytest.mark.parametrize("line", WRITERS)
def test_kill_while_writing_leaves_nothing(workplace, line):
    killer = strace("-e", "inject=write:signal=KILL:when=3")
    run(*line.split(), under=killer, status=-signal.SIGKILL)
    assert tree(".") == workplace


@pytest.mark.parametrize("line", WRITERS)
def test_files_are_synced_before_they_are_named_and_the_directory_after(workplace, line):
    run(*line.split(), under=strace("-e", "trace=/^(write|fsync|link|rename)"))
    calls = re.findall(r"^(write|fsync|link|rename)\w*\((\d*)", open("trace").read(), re.MULTILINE)
    unsynced = set()
    for call, descriptor in calls:
        if call == "write" and int(descriptor) > 2:
            unsynced.add(descriptor)
        elif call == "fsync":
            unsynced.discard(descriptor)
        elif call != "write":
            assert not unsynced
    assert [call for call, _ in calls if call != "write"][-1] == "fsync"


@pytest.mark.parametrize("line", WRITERS)
@pytest.mark.parametrize("interrupted", [False, True])
def test_file_system_without_nameless_files_leaves_no_litter(workplace, line, interrupted):
    # Denying /proc forces the same fallback, to hidden names.
    options = ["-e", "inject=/access:error=ENOENT"]
    if interrupted:
        options += ["-e", "inject=write:signal=TERM:when=3"]
    run(*line.split(), under=strace(*options), status=-signal.SIGTERM if interrupted else OK)
    assert re.search(r'\.blrc-tmp-\d+", \S*O_CREAT', pathlib.Path("trace").read_text())
    assert (tree(".") == workplace) == interrupted
    assert not [path for path in tree(".") if ".blrc" in path]


@pytest.mark.parametrize("when", [1, 5])
def test_disk_that_fills_up_does_not_stop_the_repair_of_the_others(when):
    disks = ["d0", "d1", "d2", "d3"]
    run("encode", "4+8", "--segment-size", 1000, "-", *disks, input=sample(5000))
    original = tree(".")
    missing = sorted((min(pathlib.Path(disk).glob("*.frag")) for disk in disks),
                     key=lambda path: path.name)
    for path in missing:
        os.remove(path)
    full = strace("-e", f"inject=write:error=ENOSPC:when={when}")
    assert f"{missing[0].parent} was not repaired" in run(
        "repair", *disks, under=full, status=SYSTEM).stderr
    del original[str(missing[0])]
    assert tree(".") == original


@pytest.mark.parametrize("line", [*WRITERS, "encode 4+8 in d0 d1", "encode -f 4+8 in archive d1"])
def test_share_that_renames_nothing_over_or_around_an_open_file(archive, workplace, line):
    archive.flip(1, 0)
    run(*line.split(), env=os.environ | {"LD_PRELOAD": os.environ["BLRC_LIKE_SMB"]})
    assert {os.path.basename(path) for path in tree(".") if ".blrc" in path} <= {".blrc-layout"}
    if not line.startswith("decode"):
        run("verify", *[word for word in line.split() if os.path.isdir(word)])


@pytest.mark.parametrize("line", ["repair d0 d1 d2 d3", "encode --force 4+8 old d0 d1 d2 d3",
                                  "decode --force d0 d2 d3 old", "recode 4+4 -d 4 d0 d1 d2 d3"])
def test_what_root_writes_belongs_to_the_owner_of_what_it_replaces(line):
    run("encode", "4+8", "-", "d0", "d1", "d2", "d3", input=b"data")
    script = ('rm -r d1 "$(ls d0/*.frag | head -n 1)" && touch old && chown -R 1234:5678 * && '
              """"$@" >&2 && find * -printf '%U:%G\\n'""")
    # Only root can give a file away. Under fakeroot, anyone can.
    as_root = ["fakeroot"] * (os.geteuid() != 0) + ["sh", "-c", script, "-"]
    owners = run(*line.split(), under=as_root).stdout.split()
    assert owners == [b"1234:5678"] * len(tree("."))
