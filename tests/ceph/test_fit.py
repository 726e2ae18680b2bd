"""A Ceph that the plugin does not fit is noticed: by Ceph's loader, or else by the probe."""

import os
import subprocess

import pytest
from cluster import RELEASE
from other_cephs import (JERASURE, plugins_with, point_release, relabelled, with_answers_exchanged,
                         with_calls_reordered)

OURS = os.environ["BLRC_CEPH_PLUGIN"]
REORDERED = ("call 5 of Ceph's own plugin is get_data_chunk_count() const, where ours is "
             "get_chunk_count() const")
NEXT = f"{RELEASE + 1}.2.0"
MISFITS = [pytest.param(with_calls_reordered, REORDERED, id="calls"),
           pytest.param(lambda: relabelled(NEXT), f"built for Ceph {RELEASE}, and this is {NEXT}",
                        id="release"),
           pytest.param(bytes, "libec_jerasure.so: file too short", id="nothing")]


def run(plugins, *command):
    return subprocess.run(command, text=True, capture_output=True, env={
        **os.environ, "CEPH_CONF": os.devnull,
        "CEPH_ARGS": f"--no-mon-config --erasure-code-dir={plugins}"})


def load(plugins):
    return run(plugins, "ceph-erasure-code-tool", "test-plugin-exists", "blrc")


def probe(plugins):
    return run(plugins, os.environ["BLRC_CEPH_POOL"], "probe")


def test_the_installed_ceph_fits(plugins):
    done = probe(plugins)
    assert (done.returncode, done.stdout) == (0, "the plugin fits this host's Ceph\n"), done.stderr
    assert load(plugins).returncode == 0


@pytest.mark.parametrize("jerasure, cause", MISFITS)
def test_the_loader_and_the_probe_refuse_with_the_cause(tmp_path, jerasure, cause):
    plugins = plugins_with(tmp_path / "plugins", jerasure(), OURS)
    done = load(plugins)
    assert done.returncode > 0 and "unfit (blrc " in done.stderr and cause in done.stderr
    done = probe(plugins)
    assert done.returncode == 1 and done.stdout.startswith("UNSAFE") and cause in done.stdout


def test_the_plugin_that_was_compared_must_be_the_daemons_own(tmp_path):
    done = load(plugins_with(tmp_path / "plugins", relabelled(point_release(1)), OURS))
    assert done.returncode > 0 and f"claims to be {point_release(1)} instead" in done.stderr


def test_only_the_probe_sees_what_names_do_not_show(tmp_path):
    plugins = plugins_with(tmp_path / "plugins", with_answers_exchanged(), OURS)
    assert load(plugins).returncode == 0
    done = probe(plugins)
    assert done.returncode == 1 and "Ceph counts its chunks differently" in done.stdout


def test_the_probe_misses_our_plugin(tmp_path):
    done = probe(plugins_with(tmp_path / "plugins", JERASURE.read_bytes()))
    assert done.returncode == 1 and "libec_blrc.so: cannot open" in done.stdout
