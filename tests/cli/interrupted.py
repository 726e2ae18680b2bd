"""Leaves an encode over several disks between their commits."""

import os
import pathlib
import shutil

from harness import report, run, sample, strace

OLD, NEW = sample(3000, seed=1), sample(4000, seed=2)
# Half of 16+8 does not decode.
DISKS = ["d0", "d1", "d2", "d3", "d4", "d5"]
FEW = DISKS[:4]


def encode(data, disks, code="4+8", **options):
    return run("encode", "--force", code, "-", *disks, input=data, **options)


def killed_at(step, call="/^rename"):
    return {"under": strace("-e", f"inject={call}:signal=KILL:when={step}"), "status": None}


def hidden():
    return {path.name for path in pathlib.Path().rglob(".blrc-*")} - {".blrc-layout"}


def assert_repair_finishes(disks, data):
    assert run("decode", *disks, "-").stdout == data
    run("repair", *disks)
    assert not {".blrc-new", ".blrc-ready"} & hidden()
    for path in list(pathlib.Path().rglob(".blrc-tmp-*")):
        shutil.rmtree(path)
    assert report("verify", *disks)["others"] == []
    assert run("decode", *disks, "-").stdout == data


def leave_as_release_1_0(disks, committed, code="4+8"):
    """Its new files waited in .blrc-tmp-N, beside the directory if that did not exist yet."""
    os.mkdir("made")
    encode(NEW, [f"made/{disk}" for disk in disks], code)
    for number, disk in enumerate(disks):
        os.remove(f"made/{disk}/.blrc-layout")
        if number < committed:
            shutil.copytree(f"made/{disk}", disk, dirs_exist_ok=True)
        else:
            os.rename(f"made/{disk}", f"{disk if os.path.exists(disk) else '.'}/.blrc-tmp-{number}")
    shutil.rmtree("made")


def kill_half_way():
    encode(OLD, FEW)
    encode(NEW, FEW, **killed_at(4 + 2 * 5 + 1))
    assert len(list(pathlib.Path().glob("d?/.blrc-ready"))) == 2
