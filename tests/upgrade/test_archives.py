"""Archives that pass between this command and that of release 1.1.0."""

import os
import subprocess
from pathlib import Path

import pytest

from harness import HASH, HEADER, Archive, name, report, run, sample, show, tree

OLD = Path(os.environ["BLRC_OLD_RELEASE"], "src/cli/blrc").resolve()
each_code = pytest.mark.parametrize("code", [("10+10", "-d", "6"), ("15+6", "-d", "5")], ids=str)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def old(*arguments, **options):
    return subprocess.run([OLD, *arguments], check=True, capture_output=True, **options).stdout


def has_hash(archive, index):
    return any(archive.file(index).read_bytes()[HASH:HEADER])


@each_code
def test_an_old_archive_is_read_and_repaired_as_it_was_until_a_recode(code):
    data = sample(30500)
    old("encode", *code, "--segment-size", "10000", "-", "a", input=data)
    archive = Archive("a", data, show(*code))
    archive.remove([0, 1])
    archive.make_wrong(7, 2)
    archive.assert_heals({0: "missing", 1: "missing", 7: "damaged"})
    old("verify", "a")
    run("recode", "a")
    assert has_hash(archive, 0)
    archive.assert_decodes()


@each_code
def test_the_old_command_reads_and_rebuilds_a_new_archive(code):
    archive = Archive.encode("a", sample(30500), code, segment=10000)
    archive.remove([0])
    assert old("decode", "a", "-") == archive.data
    old("repair", "a")
    assert not has_hash(archive, 0)
    assert report("verify", "a")["status"] == "intact"
    archive.assert_decodes()
    archive.remove([0, 1])
    run("repair", "a")
    assert tree("a")[name(0)] == archive.original[name(0)]
