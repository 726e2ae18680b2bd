"""What a command has reported as written survives a power cut.

Each case has disks of its own, so that no later sync can cover for it, and all share two boots."""

import os
import shutil

import pytest
from swift.common.ring import RingBuilder

import stage
from harness import BLRC, report, run, sample, tree
from machine import Machine

OLD, NEW = sample(50_000, seed=1), sample(60_000, seed=2)

# Name: the disks, what they hold beforehand, and the command. The machine takes 16 disks.
CASES = {
    "encode": ("a", "", "$BLRC encode 4+4 new a/x"),
    "encode --force": ("b", "$BLRC encode 4+8 old b/x", "$BLRC encode --force 4+4 new b/x"),
    "several disks": ("c d", "", "$BLRC encode 4+8 new c/x d/x"),
    "several disks --force": ("e f", "$BLRC encode 4+8 old e/x f/x",
                              "$BLRC encode --force 4+8 new e/x f/x"),
    "repair": ("g", "$BLRC encode 4+8 new g/x; rm g/x/000.frag; mv g/x/001.frag g/x/stray",
               "$BLRC repair g/x"),
    "decode": ("h", "$BLRC encode 4+4 new archive; mkdir h/x", "$BLRC decode archive h/x/out"),
    "decode --force": ("i", "mkdir i/x; cp old i/x/out", "$BLRC decode --force archive i/x/out"),
    # The ring is a link to another disk.
    "blrc-swift-ring": ("j k", "cp -r ring j/x; mkdir k/x; mv j/x/*.gz k/x; ln -s ../../k/x/"
                        "object-1.ring.gz j/x", "$RING arrange j/x/object-1.builder 16+8"),
    # Two renames prepare the disks, and the third commits the first.
    "between disks": ("l m", "$BLRC encode 4+8 old l/x m/x",
                      "! strace -o trace -e inject=/^rename:signal=KILL:when=5 "
                      "$BLRC encode --force 4+8 new l/x m/x"),
    "recode": ("o p", "$BLRC encode 7+9 -d 6 new o/x p/x; rm o/x/$(ls o/x | head -n 1)",
               "$BLRC recode 4+8 o/x p/x"),
    "no sync": ("n", "mkdir n/x", "cp new n/x/out"),
}
DISKS = [disk for disks, _, _ in CASES.values() for disk in disks.split()]


def copy_out(target):
    return (f"for disk in {' '.join(DISKS)}; do mkdir -p {target}/$disk; "
            f"[ ! -e $disk/x ] || cp -r $disk/x/. {target}/$disk; done; sync -f {target}")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "old").write_bytes(OLD)
    (folder / "new").write_bytes(NEW)
    builder = RingBuilder(3, 24, 0)
    for device in range(36):
        builder.add_dev({"region": 1, "zone": device // 12, "ip": f"127.0.0.{1 + device // 4}",
                         "port": 6200, "device": f"d{device}", "weight": 100})
    builder.rebalance(seed=1)
    (folder / "ring").mkdir()
    builder.save(folder / "ring/object-1.builder")
    builder.get_ring().save(str(folder / "ring/object-1.ring.gz"))
    return folder


@pytest.fixture(scope="module")
def ring_command(tmp_path_factory):
    site_dir, _ = stage.install(os.environ["BLRC_BUILD_DIR"], tmp_path_factory.mktemp("stage"))
    return stage.ring_command(site_dir)


@pytest.fixture(scope="module", params=["ext4", pytest.param("xfs", marks=pytest.mark.release),
                                        pytest.param("btrfs", marks=pytest.mark.release)])
def cut(request, tmp_path_factory, inputs, ring_command):
    """A folder with what each disk showed `before` the cut, and `after` it."""
    folder = shutil.copytree(inputs, tmp_path_factory.mktemp(request.param), dirs_exist_ok=True)
    machine = Machine(folder, request.param, DISKS)
    steps = [setup for _, setup, _ in CASES.values()] + ["sync"]
    steps += [command for _, _, command in CASES.values()] + [copy_out("before")]
    try:
        machine.run("\n".join(steps), BLRC=BLRC, RING=ring_command)
        machine.run(copy_out("after"))
    finally:
        machine.remove_disks()
    return folder


def survivors(cut, case):
    """The case's folders after the cut, which must be as they were before it."""
    disks = CASES[case][0].split()
    for disk in disks:
        assert tree(cut / "after" / disk) == tree(cut / "before" / disk)
    return [cut / "after" / disk for disk in disks]


def test_the_cut_loses_a_file_that_was_not_synced(cut):
    assert tree(cut / "before/n") == {"out": NEW} != tree(cut / "after/n")


@pytest.mark.parametrize("case", ["encode", "encode --force", "several disks",
                                  "several disks --force", "repair", "recode"])
def test_archive_is_whole(cut, case):
    folders = survivors(cut, case)
    assert report("verify", *folders)["status"] == "intact"
    assert run("decode", *folders, "-").stdout == NEW


@pytest.mark.parametrize("case", ["decode", "decode --force"])
def test_decoded_file_is_whole(cut, case):
    assert tree(*survivors(cut, case)) == {"out": NEW}


def test_builder_ring_and_backups_are_whole(cut):
    builder, ring = map(tree, survivors(cut, "blrc-swift-ring"))
    old = tree(cut / "ring")
    assert builder["object-1.builder"] != old["object-1.builder"]
    assert ring["object-1.ring.gz"] != old["object-1.ring.gz"]
    assert set(old.values()) <= set(builder.values())


def test_cut_between_two_disks_commits_leaves_the_new_archive(cut):
    folders = [cut / "after" / disk for disk in "lm"]
    assert (cut / "before/m/.blrc-ready").exists()
    assert run("decode", *folders, "-").stdout == NEW
    assert report("verify", *folders)["status"] == "intact"
