"""With --quiet, cron sends mail only if something is wrong."""

import os
import pathlib
import pty
import subprocess

import pytest

from harness import BLRC, DAMAGED, LOST, OK, report, run


@pytest.mark.parametrize("line", ["encode 15+6 /dev/null new", "recode 15+6 -d 5 archive",
                                  "decode archive out",
                                  "verify archive", "repair archive", "repair --scrub archive"])
def test_nothing_is_printed_if_nothing_is_wrong_not_even_on_a_terminal(archive, line):
    pathlib.Path("archive/notes").touch()
    screen, terminal = pty.openpty()
    subprocess.run([BLRC, *line.split(), "--quiet"], stdout=terminal, stderr=terminal, check=True)
    os.write(terminal, b"end")
    assert os.read(screen, 4096) == b"end"
    os.close(terminal)
    os.close(screen)


@pytest.mark.parametrize("line, status, news", [
    ("verify archive", DAMAGED, "run blrc repair"), ("repair archive", OK, "repaired 003.frag"),
    ("decode archive out", OK, ""), ("recode archive", OK, "")])
def test_damage_goes_to_standard_error(archive, line, status, news):
    archive.remove([3])
    result = run(*line.split(), "-q", status=status)
    assert result.stderr.startswith("blrc: 003.frag: missing\n") and news in result.stderr
    assert not result.stdout


def test_loss_is_still_an_error(archive):
    archive.remove(range(10))
    assert "is lost" in run("verify", "-q", archive.path, status=LOST).stderr


def test_what_was_asked_for_is_still_printed(archive):
    assert run("decode", "-q", archive.path, "-").stdout == archive.data
    assert report("verify", "-q", archive.path)["status"] == "intact"
