"""Which version of blrc each daemon has loaded, whatever has been installed since it started."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .ceph import Ceph

UNKNOWN = "running no blrc, or one before 1.2.0"
SILENT = "no answer"


def plugin_versions(ceph: Ceph, kind: str, ids: list[str]) -> Iterator[tuple[str, str]]:
    """As announce.h shows them."""
    answers = ceph.tell_all(kind, ids, "perf", "dump", "blrc")
    for name in ids:
        if name not in answers:
            yield name, SILENT
        elif counters := answers[name].get("blrc"):
            yield name, min(counters).replace("version_", "running blrc ")
        else:
            yield name, UNKNOWN


def module_versions(mgr_map: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each manager tells the monitors the defaults of its modules' options."""
    active = [{**mgr_map, "name": mgr_map["active_name"]}] if mgr_map["active_name"] else []
    for manager in active + mgr_map["standbys"]:
        options = {module["name"]: module["module_options"]
                   for module in manager["available_modules"]}.get("blrc", {})
        yield manager["name"], (f"running blrc {options['version']['default_value']}"
                                if "version" in options else UNKNOWN)


def listed(kind: str, ids: list[str]) -> Iterator[str]:
    """A cluster has thousands of OSDs, so a run of them is one word, as osd.0-13."""
    if kind != "osd":
        yield from (f"{kind}.{name}" for name in ids)
        return
    for _, run in itertools.groupby(enumerate(ids), lambda pair: int(pair[1]) - pair[0]):
        first, *rest = (name for _, name in run)
        yield f"osd.{first}-{rest[-1]}" if rest else f"osd.{first}"


def print_versions(ceph: Ceph, osds_up: set[int]) -> None:
    monitors = [monitor["name"] for monitor in ceph.query("mon", "dump")["mons"]]
    found = {"mon": plugin_versions(ceph, "mon", monitors),
             "mgr": module_versions(ceph.query("mgr", "dump")),
             "osd": plugin_versions(ceph, "osd", list(map(str, sorted(osds_up))))}
    daemons: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for kind, versions in found.items():
        for name, version in versions:
            daemons[version][kind].append(name)
    for version, kinds in sorted(daemons.items()):
        print(f"{version}:", *(word for kind, ids in kinds.items() for word in listed(kind, ids)))
