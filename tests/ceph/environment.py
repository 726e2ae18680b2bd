"""Fixtures that make Ceph's programs use our build, and nothing of the caller's."""

import os
from pathlib import Path

import pytest
from cluster import link_plugins


@pytest.fixture(scope="session", autouse=True)
def no_other_cluster():
    """Keeps the caller's own Ceph settings from every program that a test runs."""
    for name in [name for name in os.environ if name.startswith("CEPH_")]:
        del os.environ[name]


@pytest.fixture(scope="session", autouse=True)
def our_command():
    """From a checkout, blrc-ceph-pool searches for the probe and for libblrc."""
    os.environ["PATH"] = f"{Path(os.environ['BLRC_CEPH_PROBE']).parent}:{os.environ['PATH']}"
    os.environ["LD_LIBRARY_PATH"] = str(Path(os.environ["BLRC_LIBRARY"]).parent)


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    return link_plugins(tmp_path_factory.mktemp("plugins"), Path(os.environ["BLRC_CEPH_PLUGIN"]))
