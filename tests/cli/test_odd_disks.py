"""Disks that are not mounted, and file systems with bad habits. To mount them takes root."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from harness import (BLRC, DAMAGED, OK, SYSTEM, USAGE, Archive, kinds, name, report, run, sample,
                     tree)

DATA = sample(25_000)


@pytest.fixture
def mount():
    """Shows the folder "backing" as "disk", with a habit of odd_disk.py."""
    servers = []

    def start(habit):
        command = [sys.executable, Path(__file__).with_name("odd_disk.py"), habit]
        servers.append(subprocess.Popen([*command, os.path.abspath("backing"), "disk"]))
        while not os.path.exists("disk/mounted"):
            assert servers[0].poll() is None
            time.sleep(0.02)
    os.makedirs("backing/mounted")
    os.mkdir("disk")
    yield start
    for server in servers:
        subprocess.run(["umount", "--lazy", "disk"], check=True)
        server.kill()
        server.wait()


@pytest.mark.parametrize("line", ["recode disk/a", "repair disk/a", "encode -f in disk/a",
                                  "encode in disk/new", "decode disk/a disk/out",
                                  "recode -f disk/a other"])
def test_a_write_that_fails_only_at_close_stops_the_commit(mount, line):
    Path("in").write_bytes(DATA)
    Archive.encode("backing/a", DATA).remove([0])
    before = tree("backing")
    mount("close")
    assert "No space left" in run(*line.split(), status=SYSTEM).stderr
    assert tree("backing") == before and not os.path.exists("other")


def test_standard_output_is_flushed_too(mount, archive):
    mount("close")
    output = os.open("disk/out", os.O_WRONLY | os.O_CREAT)
    run("decode", archive.path, "-", stdout=output, status=SYSTEM)
    os.close(output)


def test_an_input_that_ends_early_is_not_stored(mount):
    Path("backing/in").write_bytes(DATA)
    mount("short")
    assert "ended after 25000 of its 25100" in run("encode", "disk/in", "a", status=SYSTEM).stderr
    assert not os.path.exists("a")


def test_a_file_of_sysfs_is_as_long_as_it_reads():
    path = Path("/sys/devices/system/cpu/possible")
    run("encode", path, "a")
    assert run("decode", "a", "-").stdout == path.read_bytes()


@pytest.mark.parametrize("habit", ["zero", "equal", "changing", "fsync"])
def test_every_command_works_whatever_the_inode_numbers_and_without_a_directory_sync(mount, habit):
    Path("backing/in").write_bytes(DATA)
    mount(habit)
    disks = [f"disk/d{number}" for number in range(4)]
    run("encode", "4+8", "disk/in", *disks)
    whole = tree("backing")
    lost, moved = sorted(Path("backing/d1").glob("*.frag"))[:2]
    lost.unlink()
    moved.rename("backing/d1/stray")
    run("repair", *disks)
    assert tree("backing") == whole
    run("encode", "-f", "4+8", "disk/in", *disks)
    run("recode", "10+10", *disks)
    run("verify", *disks)
    run("decode", "--force", *disks, "disk/in")
    assert Path("backing/in").read_bytes() == DATA
    run("decode", "--force", *disks, next(Path(disks[0]).glob("*.frag")), status=USAGE)


@pytest.mark.parametrize("command", [["verify"], ["repair", "--scrub"]], ids=str)
def test_a_scrub_reads_the_disk_and_not_the_cache(mount, command):
    archive = Archive.encode("backing/a", DATA)
    mount("cache")
    run("verify", "disk/a")
    before = archive.file(3).stat()
    archive.flip(3, 20)
    os.utime(archive.file(3), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path("disk/a", name(3)).read_bytes() == archive.original[name(3)]
    assert kinds(report(*command, "disk/a", status=None)) == {3: "damaged"}


@pytest.fixture
def disks():
    """Four mounted disks, with an archive."""
    def mount_disk(point):
        subprocess.run(["mount", "-t", "tmpfs", "tmpfs", point], check=True)
    points = [f"disk{number}" for number in range(4)]
    for point in points:
        os.mkdir(point)
        mount_disk(point)
    folders = [f"{point}/data" for point in points]
    run("encode", "4+8", "-", *folders, input=DATA)
    yield folders, mount_disk
    subprocess.run(["umount", "--quiet", *points])


@pytest.mark.parametrize("has_folder", [False, True])
def test_a_disk_that_is_not_mounted_is_not_refilled(disks, has_folder):
    folders, mount_disk = disks
    whole = tree(".")
    next(Path(folders[0]).glob("*.frag")).unlink()
    subprocess.run(["umount", "disk2"], check=True)
    if has_folder:
        os.mkdir(folders[2])
    for command in ["repair", "--scrub", "--quiet"], ["recode"]:
        assert "disk2/data is on no disk" in run(*command, *folders, status=SYSTEM).stderr
    assert not list(Path("disk2").rglob("*.frag"))
    assert tree("disk0").items() == {
        (path[len("disk0/"):], data) for path, data in whole.items() if path.startswith("disk0/")}
    run("verify", *folders, status=DAMAGED)
    mount_disk("disk2")
    run("repair", *folders)
    assert tree(".") == whole


def test_force_takes_a_directory_that_is_on_no_disk_of_its_own(disks):
    folders, _ = disks
    shutil.rmtree(folders[2])
    run("repair", "--force", *folders[:2], "spare", folders[3], status=OK)
    assert len(list(Path("spare").glob("*.frag"))) == 3


def test_a_second_mount_of_a_directory_is_no_second_directory():
    os.mkdir("a")
    os.mkdir("b")
    twice = ["unshare", "--mount", "sh", "-c", 'mount --bind a b && exec "$@"', "-"]
    assert "twice" in run("encode", "/dev/null", "a", "b", under=twice, status=USAGE).stderr


def test_the_first_process_of_a_container_ends_on_a_signal():
    command = ["unshare", "--pid", "--fork", BLRC, "encode", "-", "a"]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as outer:
        outer.stdin.write(bytes(1 << 20))  # more than a pipe holds, so it is reading by now
        outer.stdin.flush()
        first = int(Path(f"/proc/{outer.pid}/task/{outer.pid}/children").read_text())
        os.kill(first, signal.SIGTERM)
        assert outer.wait(timeout=60) == 128 + signal.SIGTERM
    assert not os.listdir()
