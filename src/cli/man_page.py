"""man_page.py OVERVIEW.txt COMMAND.txt...: prints blrc(1), from what `blrc help` has printed."""

import sys
from pathlib import Path

HEAD = r""".TH BLRC 1 "" blrc "User Commands"
.SH NAME
blrc \- store files in binary locally repairable erasure codes
"""
FOOT = r""".SH SEE ALSO
.I /usr/share/doc/blrc/command.md.gz
"""


def section(title: str, path: Path) -> str:
    """As it is, since the layout of the help differs between releases of CLI11."""
    text = path.read_text().replace("\\", r"\e").replace("-", r"\-")
    lines = "".join(rf"\&{line}" + "\n" for line in text.splitlines())
    return f".SH {title}\n.nf\n{lines}.fi\n"


overview, *commands = map(Path, sys.argv[1:])
print(HEAD + section("DESCRIPTION", overview)
      + "".join(section(f"BLRC {path.stem.upper()}", path) for path in commands) + FOOT, end="")
