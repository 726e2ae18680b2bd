"""The command on file systems unlike ext4. Each has one boot, in which all its cases run."""

import pathlib
import shutil

import pytest

from harness import BLRC, EXISTS, OK, SEGMENT, USAGE, Archive, name, run, sample, tree
from machine import Machine

pytestmark = pytest.mark.release

OLD, NEW = sample(4 * SEGMENT, seed=1), sample(5000, seed=2)


def boot(folder, file_system, disks, setup, cases, top):
    """Runs each case's line in its own directory under `top`, which begins as the host's."""
    (folder / "old").write_bytes(OLD)
    (folder / "new").write_bytes(NEW)
    script = [setup, "mkdir after"]
    for case, line in cases.items():
        (folder / case).mkdir(exist_ok=True)
        script += [f"cp -r {case} {top}; cd {top}/{case}",
                   f"({line}) >../../{case}.text 2>&1 && status=0 || status=$?",
                   f"cd ../..; echo $status >{case}.status; cp -r {top}/{case} after"]
    machine = Machine(folder, file_system, disks)
    try:
        machine.run("\n".join(script + ["sync"]), BLRC=BLRC, OLD=folder / "old", NEW=folder / "new")
    finally:
        machine.remove_disks()
    return folder


def outcome(folder, case, status=OK):
    """The case's directory afterwards, and what it printed."""
    text = (folder / f"{case}.text").read_text()
    assert int((folder / f"{case}.status").read_text()) == status, text
    return folder / "after" / case, text


def to_upper_case(path):
    for entry in sorted(path.rglob("*"), reverse=True):
        entry.rename(entry.with_name(entry.name.upper()))


def in_lower_case(path):
    return {file.lower(): data for file, data in tree(path).items()}


@pytest.fixture(scope="module")
def vfat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vfat")
    archive = Archive.encode(folder / "original", OLD)
    cases = {"damaged": "$BLRC repair --scrub .", "foreign": "$BLRC repair .",
             "taken": "$BLRC encode $NEW .", "replaced": "$BLRC encode --force 4+4 $NEW .",
             "committed": "$BLRC repair .", "recoded": "$BLRC recode 4+4 -d 4 ."}
    for case in cases:
        copy = Archive(shutil.copytree(archive.path, folder / case), OLD, archive.code)
        if case == "damaged":
            for index in range(12):
                copy.flip(index, index % 4)
        elif case == "foreign":
            shutil.copy(Archive.encode(folder / "other", NEW).file(3), copy.path)
        elif case == "committed":
            (copy.path / ".blrc-new").mkdir()
            copy.file(3).rename(copy.path / ".blrc-new" / name(3))
        to_upper_case(copy.path)
    cases["twice"] = "timeout 60 $BLRC encode 4+8 $NEW disk DISK"
    return boot(folder, "vfat", ["a"], "", cases, "a")


@pytest.mark.parametrize("case", ["damaged", "committed"])
def test_repair_makes_an_archive_in_upper_case_whole(vfat, case):
    assert in_lower_case(outcome(vfat, case)[0]) == tree(vfat / "original")


@pytest.mark.parametrize("case", ["foreign", "taken"])
def test_file_in_upper_case_is_not_replaced_without_force(vfat, case):
    assert tree(outcome(vfat, case, EXISTS)[0]) == tree(vfat / case)


@pytest.mark.parametrize("case, data", [("replaced", NEW), ("recoded", OLD)], ids=["new", "old"])
def test_all_of_an_archive_in_upper_case_is_replaced(vfat, case, data):
    path, _ = outcome(vfat, case)
    assert sorted(in_lower_case(path)) == list(map(name, range(8)))
    assert run("decode", path, "-").stdout == data


def test_two_spellings_of_one_new_directory_are_refused(vfat):
    path, text = outcome(vfat, "twice", USAGE)
    assert "twice" in text and not tree(path)


# The pool puts each new name on a random branch that has its directory, and refuses a rename that
# would need that directory on another. `spread` makes a directory on both.
POOLED = {
    "absent": "$BLRC encode $NEW x",
    "existing": "spread x && $BLRC encode $NEW x",
    "replaced": "$BLRC encode $OLD x && spread x && $BLRC encode --force 4+4 $NEW x",
    "repaired": "$BLRC encode $NEW x && spread x && rm x/00[0-4].frag && $BLRC repair x",
    "recoded": "$BLRC encode $NEW x && spread x && $BLRC recode --force 4+8 -d 6 x y",
    "several": "$BLRC encode 4+8 $NEW w x y z && rm -r x && $BLRC repair w x y z",
}
# It needs /dev/fuse, and the scratch folder may be in /dev/shm.
POOL = """
mkdir pool dev/shm; mount --rbind /dev/shm dev/shm; mount --rbind dev /dev; cd $PWD
mergerfs -o category.create=eprand,minfreespace=1M $PWD/a:$PWD/b pool
spread() { for branch in a b; do mkdir -p ../../$branch/${PWD##*/}/$1; done; }
"""


@pytest.fixture(scope="module")
def mergerfs(tmp_path_factory):
    cases = {case: f"spread . && {line}" for case, line in POOLED.items()}
    return boot(tmp_path_factory.mktemp("mergerfs"), "ext4", ["a", "b"], POOL, cases, "pool")


@pytest.mark.parametrize("case", POOLED)
def test_archive_in_a_pool_of_disks_is_whole(mergerfs, case):
    path, _ = outcome(mergerfs, case)
    run("verify", *path.iterdir())
    assert run("decode", *path.iterdir(), "-").stdout == NEW
    assert {pathlib.Path(file).name for file in tree(path) if "/." in file} <= {".blrc-layout"}


def test_subvolumes_of_one_btrfs_are_one_file_system(tmp_path):
    line = ("for name in x y ../../b/z; do btrfs subvolume create $name; done >/dev/null; "
            "$BLRC encode 4+8 $NEW x/archive y/archive ../../b/z/archive")
    _, text = outcome(boot(tmp_path, "btrfs", ["a", "b"], "", {"case": line}, "a"), "case")
    assert "warning: x/archive, y/archive are on the same file system" in text
