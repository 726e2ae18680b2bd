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

# Or a daemon that hangs would hang us.
TIMEOUTS = "--rados-mon-op-timeout=10", "--rados-osd-op-timeout=10"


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
        self.conf = conf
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

    def tell_all(self, kind: str, ids: list[str], *words: str) -> dict[str, Any]:
        """The answers of these daemons. One that gives none makes ceph fail, after it has asked
        all."""
        # It names the daemon before an answer only if it asks several.
        target, label = (ids[0], f"{kind}.{ids[0]}: ") if len(ids) == 1 else ("*", "")
        said = label + subprocess.run(
            [*self.command, *TIMEOUTS, "tell", f"{kind}.{target}", *words, "--format=json"],
            capture_output=True, text=True).stdout.lstrip()
        return {found[1]: json.JSONDecoder().raw_decode(said, found.end())[0]
                for found in re.finditer(rf"^{kind}\.(\S+): (?={{)", said, re.M)}

    def maps(self) -> Maps:
        dump = self.query("osd", "dump")

        @functools.cache
        def stored() -> bytes:
            with tempfile.NamedTemporaryFile() as file:
                self.run("osd", "getmap", str(dump["epoch"]), "-o", file.name)
                return file.read()

        return Maps(dump, self.query("osd", "crush", "dump"), lambda pool: locate(stored(), pool),
                    self.records.profiles)
