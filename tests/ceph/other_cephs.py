"""Other releases of Ceph, made by editing copies of the installed one. A system has only one."""

import re
import shutil
import struct
import subprocess
from pathlib import Path

from cluster import VERSION, stock_folder

JERASURE = stock_folder("erasure_code_dir") / "libec_jerasure.so"
# Two calls that take the same arguments, so only their names and their answers differ.
COUNTS = [f"_ZNK19ErasureCodeJerasure{name}Ev"
          for name in ("15get_chunk_count", "20get_data_chunk_count")]


def point_release(step):
    return VERSION[:-1] + str((int(VERSION[-1]) + step) % 10)


def install_point_release(folder, version, plugin):
    """Returns the variables under which Ceph's programs are of that version, and have `plugin`."""
    # A compiler may store the version in two instructions.
    label = re.compile(
        b"(?s)(%s.{0,32}?%s)%s" % tuple(re.escape(part.encode())
                                        for part in (VERSION[:4], VERSION[-2], VERSION[-1])))
    shutil.copytree(stock_folder("plugin_dir"), folder,
                    ignore=shutil.ignore_patterns("*blrc*", "denc"))
    for program in "ceph-mon", "ceph-osd":
        shutil.copy(shutil.which(program), folder)
    for file in filter(Path.is_file, folder.rglob("*")):
        file.write_bytes(label.sub(rb"\g<1>" + version[-1].encode(), file.read_bytes()))
    (folder / "erasure-code/libec_blrc.so").write_bytes(plugin)
    return {"PATH": f"{folder}:/usr/bin", "LD_LIBRARY_PATH": str(folder),
            "CEPH_ARGS": f"--plugin-dir={folder} --erasure-code-dir={folder}/erasure-code"}


def relabelled(version):
    label = version.encode().ljust(len(VERSION), b"\0")
    return JERASURE.read_bytes().replace(VERSION.encode(), label)


def edited(pairs):
    """Ceph's plugin, edited by pairs (old, new), each of two words of 64 bits."""
    original = JERASURE.read_bytes()
    library = bytearray(original)
    for old, new in pairs:
        struct.pack_into("<QQ", library, original.index(struct.pack("<QQ", *old)), *new)
    return library


def listing(*command):
    return subprocess.check_output([*command, JERASURE], text=True)


def with_calls_reordered():
    """Each table has the two counts in the other order."""
    first, second = ([(int(place, 16), int(target, 16)) for place, target in re.findall(
        rf"^(\w+) +(\w+) +R_\w+64 +\w+ {name} ", listing("readelf", "-rW"), re.M)]
        for name in COUNTS)
    return edited((slot, (slot[0], other[0][1]))
                  for slots, other in ((first, second), (second, first)) for slot in slots)


def with_answers_exchanged():
    """The tables are as before, but each of the two counts runs the other's code."""
    first, second = ([int(word, 16) for word in re.search(
        rf"^(\w+) (\w+) \w {name}$", listing("nm", "-DS"), re.M).groups()] for name in COUNTS)
    return edited([(first, second), (second, first)])


def plugins_with(folder, jerasure, ours=None):
    folder.mkdir()
    (folder / JERASURE.name).write_bytes(jerasure)
    if ours:
        (folder / "libec_blrc.so").symlink_to(ours)
    return folder
