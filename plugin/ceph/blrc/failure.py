"""The one error, and the programs that can cause it."""

import shlex
import subprocess


class Failure(Exception):
    """Something could not be read or done. It never counts as ok."""


def run(command: list[str], *words: str) -> subprocess.CompletedProcess[str]:
    try:
        done = subprocess.run([*command, *words], capture_output=True, text=True)
    except OSError as error:
        raise Failure(f"cannot run {command[0]}: {error}") from error
    if done.returncode != 0:
        raise Failure(f"{command[0]} {shlex.join(words)}: {done.stderr.strip()}")
    return done
