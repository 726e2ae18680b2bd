"""dpkg runs the probe, where scripts/installed.sh has put the packages."""

import os
import subprocess

import pytest
from other_cephs import JERASURE, with_answers_exchanged

from outside import package, run

CAUSE = "the plugin does not fit this host's Ceph: Ceph counts its chunks differently"


@pytest.fixture(autouse=True)
def only_in_an_overlay():
    assert "BLRC_INSTALLED" in os.environ, "it would change this system"


def dpkg(*arguments):
    return subprocess.run(["dpkg", *arguments], capture_output=True, text=True)


@pytest.fixture
def misfit():
    original = JERASURE.read_bytes()
    JERASURE.write_bytes(with_answers_exchanged())
    yield
    JERASURE.write_bytes(original)
    run("dpkg", "--configure", "ceph-blrc")


def test_installation_fails_on_a_ceph_that_does_not_fit(misfit):
    done = dpkg("--install", package("ceph-blrc"))
    assert done.returncode != 0 and CAUSE in done.stdout


def test_so_does_an_update_of_cephs_plugins(misfit, tmp_path):
    plugin = tmp_path / "update" / JERASURE.with_name("libec_new.so").relative_to("/")
    plugin.parent.mkdir(parents=True)
    plugin.touch()
    (tmp_path / "update/DEBIAN").mkdir()
    (tmp_path / "update/DEBIAN/control").write_text(
        "Package: update\nVersion: 1\nArchitecture: all\n")
    run("dpkg-deb", "--build", tmp_path / "update")
    done = dpkg("--install", tmp_path / "update.deb")
    assert done.returncode != 0 and CAUSE in done.stdout


def test_the_package_is_removed_only_on_purpose():
    assert "protected" in dpkg("--remove", "ceph-blrc").stderr
    assert JERASURE.with_name("libec_blrc.so").exists()
    run("apt-get", "remove", "--yes", "--allow-remove-essential", "ceph-blrc")
    assert not JERASURE.with_name("libec_blrc.so").exists()
