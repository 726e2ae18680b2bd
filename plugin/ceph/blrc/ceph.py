"""The cluster, as the command reaches it."""

from __future__ import annotations

import functools
import json
import re
import shutil
import subprocess
import tempfile
from typing import Any

from .failure import Failure, run
from .maps import NOWHERE, Maps, Pool
from .records import Records

PRELOADED = "osd_erasure_code_plugins"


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
        answer = run(self.command, *words, "--format=json").stdout
        try:
            return parse_json(answer.strip() or "null")
        except ValueError as error:
            raise Failure(f"ceph {' '.join(words)} printed no JSON: {error}") from error

    def monitor(self, prefix: str, **arguments: Any) -> Any:
        """The arguments come in the command's order, and one that is True is a flag."""
        return self.query(*prefix.split(), *(f"--{name}" if value is True else value
                                             for name, value in arguments.items()))

    @functools.cached_property
    def records(self) -> Records:
        return Records(self.monitor)

    def preloaded_plugins(self) -> dict[int, list[str]]:
        """Of each OSD that answers. One that is down makes ceph fail, after it has asked all."""
        said = subprocess.run([*self.command, "tell", "osd.*", "config", "get", PRELOADED,
                               "--format=json"], capture_output=True, text=True).stdout
        return {int(osd): re.findall(r"\w+", plugins) for osd, plugins in
                re.findall(rf'osd\.(\d+): {{\s*"{PRELOADED}":\s*"(.*?)"', said)}

    def maps(self) -> Maps:
        dump = self.query("osd", "dump")

        @functools.cache
        def stored() -> bytes:
            with tempfile.NamedTemporaryFile() as file:
                self.run("osd", "getmap", str(dump["epoch"]), "-o", file.name)
                return file.read()

        return Maps(dump, self.query("osd", "crush", "dump"), lambda pool: locate(stored(), pool),
                    self.records.profiles)
