"""check_calls.py PLUGIN COMPILER...: compares interface.h with Ceph's own jerasure plugin.

Both are read as tables of virtual calls. Prints the first difference, and exits with 1.
"""

from __future__ import annotations

import itertools
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent

# Defining a class's first call makes the compiler write its table.
FIRST_CALLS = """
int ceph::ErasureCodeInterface::init(Profile&, std::ostream*) { return 0; }
int ceph::ErasureCodePlugin::factory(const std::string&, Profile&,
    std::shared_ptr<ErasureCodeInterface>*, std::ostream*) { return 0; }
"""
COUNTERPARTS = {"ceph::ErasureCodeInterface": "ErasureCodeJerasureReedSolomonVandermonde",
                "ceph::ErasureCodePlugin": "ErasureCodePluginJerasure"}


def output(*command: str | Path, given: str = "") -> str:
    return subprocess.run(command, input=given, env={**os.environ, "LC_ALL": "C"}, text=True,
                          capture_output=True, check=True).stdout


def calls(library: Path, owner: str) -> list[str]:
    """A class's virtual calls in order, each as "name(parameters) const"."""
    symbols = [(int(address, 16), int(size, 16), name) for address, size, name in re.findall(
        r"^(\w+) (\w+) \w (.*)", output("nm", "-DCS", "--defined-only", library), re.M)]
    names = {address: name for address, _, name in symbols}
    table = [range(address, address + size) for address, size, name in symbols
             if name == f"vtable for {owner}"]
    # A slot is relocated to "VALUE NAME + 0", or to a bare address if it was bound at link time.
    slots = {int(place, 16): name or names.get(int(value, 16), "")
             for place, value, name in re.findall(
                 r"^(\w+) +\w+ +R_\w+ +(\w+)(?: +(.*) \+ 0)?$", output("readelf", "-rWC", library),
                 re.M)}
    found = (re.search(r"::(~?\w+)(?:\[abi:\w+\])?(\(.*)", slots[place])
             for places in table for place in places if place in slots)
    return ["the destructor" if call[1][0] == "~" else call[1] + call[2] for call in found if call]


def declared(compiler: list[str], folder: Path) -> Path:
    """A library with the tables of interface.h. A pure call has no name there, so none is pure."""
    source = re.sub(r"(\)|const) = 0;", r"\1;", (HERE / "interface.h").read_text())
    library = folder / "declared.so"
    output(*compiler, "-std=c++20", "-w", "-shared", "-fPIC", f"-I{HERE}", "-x", "c++", "-", "-o",
           library, given=source + FIRST_CALLS)
    return library


def difference(ours: list[str], theirs: list[str]) -> str | None:
    if not ours or not theirs:
        return "its table of calls cannot be read"
    # Past the interface come Ceph's own helpers, of which the first has a leading underscore.
    theirs = list(itertools.takewhile(lambda call: not call.startswith("_"), theirs))
    for slot, (our, their) in enumerate(itertools.zip_longest(ours, theirs, fillvalue="nothing")):
        if our != their:
            return f"its call {slot} is {their}, where ours is {our}"
    return None


def main(plugin: Path, compiler: list[str]) -> int:
    try:
        with tempfile.TemporaryDirectory() as folder:
            library = declared(compiler, Path(folder))
            for ours, theirs in COUNTERPARTS.items():
                if cause := difference(calls(library, ours), calls(plugin, theirs)):
                    print(cause)
                    return 1
    except subprocess.CalledProcessError as error:
        print(error.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
