"""The cluster, as the command reaches it."""

from __future__ import annotations

import functools
import json
import re
import shutil
import tempfile
from typing import Any

from .failure import Failure, run
from .maps import NOWHERE, Maps, Pool


def parse_json(text: str) -> Any:
    """Before 18.2.5, Ceph prints a number that is not finite as C does. It becomes null."""
    return json.loads(re.sub(r'("(?:[^"\\]|\\.)*")|-?(?:inf|nan)\b',
                             lambda found: found[1] or "null", text))


def locate(osdmap: bytes, pool: Pool) -> list[tuple[list[int], list[int]]]:
    with tempfile.NamedTemporaryFile() as file:
        file.write(osdmap)
        file.flush()
        dump = run(["osdmaptool", "--conf", "/dev/null"], file.name, "--test-map-pgs-dump-all",
                   "--pool", str(pool["pool"])).stdout
    return [(json.loads(up), json.loads(acting)) for up, acting in re.findall(
        r" up \((\[.*?\]).* acting \((\[.*?\])", dump.replace("NONE", str(NOWHERE)))]


class Ceph:
    """Runs the ceph command, which finds the cluster and the keys as it always does."""

    def __init__(self, conf: str | None) -> None:
        if not shutil.which("osdmaptool"):
            raise Failure("osdmaptool is missing; it is in ceph-base")
        self.command = ["ceph"] + (["--conf", conf] if conf else [])

    def run(self, *words: str) -> str:
        """Returns the monitor's remarks."""
        return run(self.command, *words).stderr

    def query(self, *words: str) -> Any:
        try:
            return parse_json(run(self.command, *words, "--format=json").stdout)
        except ValueError as error:
            raise Failure(f"ceph {' '.join(words)} printed no JSON: {error}") from error

    def maps(self) -> Maps:
        dump = self.query("osd", "dump")

        @functools.cache
        def stored() -> bytes:
            with tempfile.NamedTemporaryFile() as file:
                self.run("osd", "getmap", str(dump["epoch"]), "-o", file.name)
                return file.read()

        return Maps(dump, self.query("osd", "crush", "dump"), lambda pool: locate(stored(), pool))
