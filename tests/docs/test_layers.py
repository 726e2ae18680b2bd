"""The source keeps to the floors that docs/architecture.md gives it."""

import re

from pages import ROOT, prose


def test_each_folder_includes_only_those_listed_before_it():
    floors = re.findall(r"^\| `src/([a-z/]+)` \|", prose(ROOT / "docs/architecture.md"), re.M)
    assert len(floors) > 10
    for path in [*ROOT.glob("src/**/*.h"), *ROOT.glob("src/**/*.cc")]:
        own = floors.index(str(path.parent.relative_to(ROOT / "src")))
        for folder in re.findall(r'^#include "([a-z/]+)/[^/]*"', path.read_text(), re.M):
            assert folder not in floors[own + 1:], f"{path} includes from {folder}"
