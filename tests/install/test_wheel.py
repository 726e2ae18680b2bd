"""The wheel, on a node that has no compiler and none of its libraries."""

import configparser
import email
import tomllib

import pytest

from outside import PACKAGES, SOURCE, VERSION, assert_bundled, make_bare, only, run
from venvs import OFFLINE, assert_swift_works, make_environment


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    make_bare("libhwy.so.1", "libisal.so.2", "libgf_complete.so.1", "libxxhash.so.0")
    python = make_environment(tmp_path_factory.mktemp("venv"))
    run(python, "-m", "pip", "install", *OFFLINE, only(PACKAGES, f"blrc_swift-{VERSION}-*.whl"))
    return python


@pytest.fixture(scope="module")
def site(python):
    return only(python.parents[1], "lib/*/site-packages")


def test_it_runs_a_cluster(python, tmp_path):
    assert_swift_works(python, tmp_path)


def test_it_brings_its_libraries_with_their_licences(site):
    assert_bundled(site / "blrc_swift.libs", only(site, "blrc_swift/_native.*.so"))


def test_its_metadata_are_those_that_pip_builds(site):
    project = tomllib.loads((SOURCE / "pyproject.toml").read_text())["project"]
    info = only(site, "blrc_swift-*.dist-info")
    metadata = email.message_from_string((info / "METADATA").read_text())
    assert [metadata[key] for key in ("Name", "Summary", "Requires-Python")] == [
        project[key] for key in ("name", "description", "requires-python")]
    assert metadata.get_all("Requires-Dist") == project["dependencies"]
    points = configparser.ConfigParser()
    points.read(info / "entry_points.txt")
    assert {group: dict(points[group]) for group in points.sections()} == {
        "console_scripts": project["scripts"], **project["entry-points"]}
