"""pip puts the Swift adapter into a virtual environment, where it runs a real cluster."""

import shutil
import subprocess
import sys

import pytest

from outside import NARROW, SOURCE, VERSION, commit_copy, only, run

# Swift, pyeclib and the build's tools are the system's, so that nothing is downloaded.
OFFLINE = ["--no-index", "--no-build-isolation", "--disable-pip-version-check", "--no-cache-dir"]
LIFE = """if True:
    import os, pathlib, sys
    import blrc_swift
    from cluster import Cluster
    from policies import SMALL, WIDE
    from stored import Stored

    assert blrc_swift.__file__.startswith(sys.prefix)
    with Cluster(pathlib.Path.cwd() / "cluster", os.environ, [SMALL, WIDE]) as cluster:
        for policy in cluster.policies:
            obj = Stored(cluster, policy).put()
            before = obj.archives()
            obj.lose([1])
            assert obj.reads_back()
            print(len(obj.rebuild(partner_of=1)), obj.archives() == before)
            obj.make_wrong(1, [2])
            obj.scrub_and_rebuild()
            assert obj.quarantined() == [1] and obj.archives() == before
            cluster.wipe()"""


def make_environment(folder):
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder)
    return folder / "bin/python"


@pytest.fixture
def wheel(tmp_path):
    """Built from a git URL, as `pip install` of one does, and then the repository is removed."""
    origin = commit_copy(tmp_path / "origin")
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--no-deps", "-w", tmp_path,
        f"git+{origin.as_uri()}", cwd=tmp_path, **NARROW)
    shutil.rmtree(origin)
    return only(tmp_path, f"blrc_swift-{VERSION}-*.whl")


def test_it_runs_a_cluster_and_uninstalls_without_a_trace(tmp_path, wheel):
    python = make_environment(tmp_path / "venv")
    # pip removes a folder that it has emptied.
    (only(tmp_path / "venv/lib", "*/site-packages") / "neighbour.py").touch()
    before = set((tmp_path / "venv").rglob("*"))
    run(python, "-m", "pip", "install", *OFFLINE, wheel, cwd=tmp_path)

    harness = shutil.copytree(SOURCE / "tests/swift", tmp_path / "harness")
    assert run(python, "-c", LIFE, cwd=tmp_path, PYTHONPATH=harness) == "3 True\n4 True\n"
    assert "Safe" in run(python.with_name("blrc-swift-ring"), "check",
                         tmp_path / "cluster/object-1.builder")

    run(python, "-m", "pip", "uninstall", "--yes", "blrc-swift", cwd=tmp_path)
    assert set((tmp_path / "venv").rglob("*")) == before
    assert subprocess.run([python, "-c", "import blrc_swift"], capture_output=True).returncode == 1
