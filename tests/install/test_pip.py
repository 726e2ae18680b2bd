"""pip puts the Swift adapter into a virtual environment, where it runs a real cluster."""

import shutil
import subprocess
import sys

import pytest

from outside import NARROW, VERSION, commit_copy, only, run
from venvs import OFFLINE, assert_swift_works, make_environment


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
    assert_swift_works(python, tmp_path)

    run(python, "-m", "pip", "uninstall", "--yes", "blrc-swift", cwd=tmp_path)
    assert set((tmp_path / "venv").rglob("*")) == before
    assert subprocess.run([python, "-c", "import blrc_swift"], capture_output=True).returncode == 1
