"""The verb `probe`: whether the plugin fits this host's Ceph. It needs no cluster."""

from __future__ import annotations

import os
import subprocess

from .failure import Failure, run
from .installed import PROBE


def folder(option: str, conf: str | None) -> str:
    """Some of Debian's defaults are relative to /, where systemd starts a daemon."""
    command = ["ceph-conf", "--no-mon-config", *(["--conf", conf] if conf else [])]
    return os.path.join("/", run(command, "--show-config-value", option).stdout.strip())


def misfit(conf: str | None, *plugins: str) -> str | None:
    """Asks abi/probe.cc, which may crash, about these plugins of Ceph's folder."""
    plugins_dir = folder("erasure_code_dir", conf)
    search = filter(None, [os.getenv("LD_LIBRARY_PATH"), folder("plugin_dir", os.devnull)])
    try:
        done = subprocess.run([PROBE, *(f"{plugins_dir}/libec_{name}.so" for name in plugins)],
                              env={**os.environ, "LD_LIBRARY_PATH": ":".join(search)},
                              capture_output=True, text=True)
    except OSError as error:
        raise Failure(f"cannot run {PROBE}: {error}") from error
    if done.returncode == 0:
        return None
    cause = (done.stdout or done.stderr).strip() or "Ceph's own plugin crashes when we call it"
    return f"UNSAFE: the plugin does not fit this host's Ceph: {cause}"


def probe(conf: str | None) -> bool:
    cause = misfit(conf, "jerasure", "blrc")
    print(cause or "the plugin fits this host's Ceph")
    return not cause
