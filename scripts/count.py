"""Prints "PASSED FAILED" for the cases in a JSON log of `meson test`. A skipped case has failed."""

from __future__ import annotations

import json
import re
import sys
from pathlib import Path
from typing import Any
from xml.etree import ElementTree


def report_of(test: dict[str, Any], build: Path) -> Path | None:
    """The JUnit file that pytest was told to write, or that Meson had GoogleTest write."""
    command = test["command"]
    if "--junitxml" in command:
        return Path(command[command.index("--junitxml") + 1])
    # Older Meson writes "blrc:SUITE / NAME", and newer "SUITE - blrc:NAME".
    report = build / (re.split(" / |:", test["name"])[-1] + ".xml")
    return report if report.exists() else None


def count(test: dict[str, Any], build: Path) -> tuple[int, int]:
    succeeded = test["result"] == "OK"
    report = report_of(test, build)
    if report is None:
        return (1, 0) if succeeded else (0, 1)
    cases = list(ElementTree.parse(report).iter("testcase")) if report.exists() else []
    report.unlink(missing_ok=True)  # a later run that crashes must not find it
    failed = sum(case.get("status") == "notrun"
                 or any(part.tag in ("failure", "error", "skipped") for part in case)
                 for case in cases)
    # A sanitizer can fail a program whose cases all passed.
    return len(cases) - failed, max(failed, int(not succeeded or not cases))


def main(log: Path) -> None:
    counts = [count(json.loads(line), log.parent.parent) for line in log.read_text().splitlines()]
    print(sum(passed for passed, _ in counts), sum(failed for _, failed in counts))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
