"""Output appears whole or not at all, and replaces nothing unasked."""

import itertools
import os
import pathlib
import re
import shutil
import signal
import stat
import subprocess

import pytest

from harness import BLRC, EXISTS, OK, SYSTEM, USAGE, WRITERS, Archive, name, run, strace, tree


@pytest.mark.parametrize("line", ["encode in archive", "decode archive in"])
def test_nothing_is_overwritten_without_force(workplace, line):
    assert "--force" in run(*line.split(), status=EXISTS).stderr
    assert tree(".") == workplace


def test_dangling_link_is_not_overwritten_without_force(archive):
    os.symlink("nowhere", "out")
    run("decode", archive.path, "out", status=EXISTS)
    assert os.readlink("out") == "nowhere"


def test_force_replaces_what_a_link_leads_to(archive):
    pathlib.Path("old").write_bytes(bytes(10_000))
    os.symlink("old", "out")
    run("decode", "--force", archive.path, "out")
    assert os.readlink("out") == "old" and pathlib.Path("old").read_bytes() == archive.data


def test_decode_never_replaces_its_own_source(archive):
    run("decode", "--force", archive.path, archive.file(3), status=USAGE)
    assert tree(archive.path) == archive.original


@pytest.mark.parametrize("way", ["archive/000.frag", "archive/../archive/015.frag", "link",
                                 "hard link", "-", "linked from the archive",
                                 "archive/.blrc-layout", "archive/.blrc-new/001.frag"])
def test_encode_never_replaces_its_own_input(archive, way):
    os.symlink(archive.file(0), "link")
    os.link(archive.file(0), "hard link")
    archive.file(2).rename("linked from the archive")
    archive.file(2).symlink_to("../linked from the archive")
    os.mkdir("archive/.blrc-new")
    archive.file(1).rename("archive/.blrc-new/001.frag")
    pathlib.Path("archive/.blrc-layout").write_text("record")
    before = tree(".")
    with open(archive.file(0), "rb") as file:
        assert "would be replaced" in run("encode", "--force", "4+4", way, "archive", stdin=file,
                                          status=USAGE).stderr
    assert tree(".") == before


def test_encode_takes_an_input_in_its_directory_that_it_leaves_alone(archive):
    pathlib.Path("archive/notes").write_bytes(b"notes")
    run("encode", "--force", "archive/notes", "archive")
    assert run("decode", "archive", "-").stdout == pathlib.Path("archive/notes").read_bytes()


def test_file_stays_closed_to_our_group_if_it_cannot_have_its_fellows(archive):
    archive.remove([0])
    for path in archive.path.iterdir():
        path.chmod(0o664)
    run("repair", archive.path, under=strace("-e", "inject=fchown:error=EPERM"))
    assert stat.S_IMODE(archive.file(0).stat().st_mode) == 0o644


@pytest.mark.parametrize("line", ["encode --force in archive", "repair archive"])
def test_file_system_that_refuses_the_lock_gets_one_warning(workplace, line):
    result = run(*line.split(), under=strace("-e", "inject=flock:error=EBADF"))
    assert result.stderr.count("warning: cannot lock archive") == 1
    run("verify", "archive")


@pytest.mark.parametrize("output", ["archive", "absent/", "absent/out"])
def test_decode_needs_a_file_name(archive, output):
    run("decode", "--force", archive.path, output, status=SYSTEM)
    assert os.listdir() == ["archive"]


def test_decode_writes_into_a_named_pipe(archive):
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE) as reader:
        run("decode", archive.path, "pipe")
        assert reader.stdout.read() == archive.data
    assert stat.S_ISFIFO(os.stat("pipe").st_mode)


def test_private_file_stays_private():
    pathlib.Path("in").touch(0o600)
    run("encode", "in", "a", umask=0)
    os.remove("a/000.frag")
    run("repair", "a", umask=0)
    run("decode", "a", "out", umask=0)
    for path in "a/000.frag", "a/001.frag", "out":
        assert stat.S_IMODE(os.stat(path).st_mode) == 0o600


@pytest.mark.parametrize("old, umask", [(0o600, 0), (0o666, 0o077)])
def test_replacement_is_no_more_open_than_before_or_than_the_umask_allows(archive, old, umask):
    pathlib.Path("out").touch()
    for path in "out", *archive.path.iterdir():
        os.chmod(path, old)
    run("decode", "--force", archive.path, "out", umask=umask)
    run("encode", "--force", "-", archive.path, input=b"new", umask=umask)
    assert {stat.S_IMODE(os.stat(path).st_mode) for path in ("out", archive.file(0))} == {0o600}


@pytest.mark.parametrize("line", WRITERS)
@pytest.mark.parametrize("obstacle, cause", [
    (strace("-e", "inject=fsync:error=EIO:when=1"), "Input/output error"),
    (strace("-e", "inject=linkat:error=ENOSPC:when=1"), "No space left"),
    (["prlimit", "--fsize=1000"], "File too large"),
], ids=["fsync", "link", "limit"])
def test_failed_write_changes_nothing(workplace, line, obstacle, cause):
    assert cause in run(*line.split(), under=obstacle, status=SYSTEM).stderr
    assert tree(".") == workplace


@pytest.mark.parametrize("call", ["/^link", "/^rename", "/^(unlink|rmdir)"])
def test_kill_at_any_step_of_a_replacement_leaves_one_whole_archive(call):
    old = Archive.encode("old", b"old", ("-k", 7, "-m", 5))
    for step in itertools.count(1):
        shutil.copytree(old.path, f"a{step}")
        killer = strace("-e", f"inject={call}:signal=KILL:when={step}")
        result = run("encode", "--force", "-k", 4, "-m", 4, "-", f"a{step}", input=b"new",
                     under=killer, status=None)
        run("verify", f"a{step}")
        data = run("decode", f"a{step}", "-").stdout
        run("repair", f"a{step}")
        visible = sorted(entry for entry in os.listdir(f"a{step}") if "-tmp-" not in entry)
        assert visible == list(map(name, range({b"old": 12, b"new": 8}[data])))
        if result.returncode != -signal.SIGKILL:
            break
    assert step > 4 and (result.returncode, data) == (OK, b"new")


def start_encoder(*arguments, under=()):
    """Returns once it has staged its files, since it then takes more than a pipe holds."""
    encoder = subprocess.Popen([*under, BLRC, "encode", *arguments], stdin=subprocess.PIPE)
    encoder.stdin.write(bytes(2 << 20))
    return encoder


@pytest.mark.parametrize("exists", [False, True])
def test_slower_of_two_encoders_overwrites_nothing(exists):
    if exists:
        os.mkdir("a")
    slow = start_encoder("-", "a")
    fast = Archive.encode("a", b"fast")
    slow.communicate()
    assert slow.returncode == EXISTS
    assert tree("a") == fast.original and os.listdir() == ["a"]


@pytest.mark.parametrize("line", ["decode archive -", "verify archive", "codes", "--help"])
def test_full_standard_output_is_an_error(archive, line):
    with open("/dev/full", "wb") as full:
        assert "No space left" in run(*line.split(), stdout=full, status=SYSTEM).stderr


def test_closed_standard_input_is_not_an_empty_object():
    run("encode", "-", "a", preexec_fn=lambda: os.close(0), status=SYSTEM)
    assert not os.listdir()


def test_no_file_gets_the_number_of_a_closed_standard_error(archive):
    archive.remove([0])
    closing = [*strace("-e", "trace=/^open"), "sh", "-c", 'exec "$@" 2>&-', "-"]
    run("decode", archive.path, "out", under=closing)
    assert pathlib.Path("out").read_bytes() == archive.data
    # The loader has it first, for each library in turn.
    opened = re.findall(r'"(.*)".* = 2$', pathlib.Path("trace").read_text(), re.MULTILINE)
    assert opened[-1] == "/dev/null"


@pytest.mark.parametrize("force", [[], ["--force"]], ids=str)
@pytest.mark.parametrize("path", ["/dev/stdout", "/dev/fd/{}"])
def test_the_name_of_an_open_descriptor_keeps_what_it_held(archive, path, force):
    pathlib.Path("f").write_bytes(b"before")
    with open("f", "ab") as file:
        run("decode", *force, archive.path, path.format(file.fileno()), stdout=file,
            pass_fds=[file.fileno()])
    assert pathlib.Path("f").read_bytes() == b"before" + archive.data
