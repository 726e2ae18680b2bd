"""list_calls.py INTERFACE COMPILER...: prints calls.inc, the tables of virtual calls that the
compiler makes of interface.h."""

import re
import subprocess
import sys
from pathlib import Path

# Defining a class's first call makes the compiler write its table.
FIRST_CALLS = """
int ceph::ErasureCodeInterface::init(Profile&, std::ostream*) { return 0; }
int ceph::ErasureCodePlugin::factory(const std::string&, Profile&,
    std::shared_ptr<ErasureCodeInterface>*, std::ostream*) { return 0; }
"""
TABLES = {"kCodeCalls": "_ZTVN4ceph20ErasureCodeInterfaceE",
          "kPluginCalls": "_ZTVN4ceph17ErasureCodePluginE"}


def main(interface: Path, compiler: list[str]) -> None:
    # A pure call has no name in a table, so none is pure.
    source = re.sub(r"(\)|const) = 0;", r"\1;", interface.read_text()) + FIRST_CALLS
    assembly = subprocess.check_output(
        [*compiler, "-std=c++20", "-w", "-fno-lto", f"-I{interface.parent}", "-S", "-o", "-",
         "-x", "c++", "-"], input=source, text=True)
    for name, symbol in TABLES.items():
        [table] = re.findall(rf"^{symbol}:\n((?:\s+\.(?:quad|xword)\s.*\n)+)", assembly, re.M)
        calls = "".join(f'    "{call}",\n' for call in re.findall(r"\b_ZN\w+", table))
        print(f"constexpr const char* {name}[] = {{\n{calls}}};")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
