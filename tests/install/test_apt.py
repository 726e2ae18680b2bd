"""What apt would do to a host with the plugin when the archive gets another Ceph."""

import re

import pytest

from outside import package, run

UPGRADES = pytest.mark.parametrize("command", ["apt full-upgrade", "apt-get dist-upgrade",
                                               "apt upgrade"])


@pytest.fixture(scope="module")
def plugin():
    return run("dpkg-deb", "--field", package("ceph-blrc")).strip()


@pytest.fixture(scope="module")
def release(plugin):
    return int(re.search(r"^Version: .*\+ceph(\d+)$", plugin, re.M)[1])


def ceph(version):
    """Its packages need each other at one version, which makes apt keen to remove a stranger."""
    needs = {"ceph-common": "libc6", "ceph-base": f"ceph-common (= {version})",
             **{f"ceph-{name}": f"ceph-base (= {version})" for name in ("mgr", "mon", "osd")}}
    return [stanza(name, version) + f"\nDepends: {other}" for name, other in needs.items()]


def stanza(name, version):
    return f"Package: {name}\nVersion: {version}\nArchitecture: all"


def simulate(folder, command, plugin, installed, offered):
    """Returns the packages that apt would upgrade and those that it would remove."""
    depends = re.search("^Depends: (.*)", plugin, re.M)[1]
    others = {name: exact or "99:1" for name, exact in
              re.findall(r"(?:^|, )((?!ceph-)[^ ,]+)(?: \(= (.*?)\))?", depends)}
    (folder / "status").write_text("".join(
        f"{entry}\nStatus: install ok installed\n\n"
        for entry in [plugin, *installed, *map(stanza, others, others.values())]))
    (folder / "Packages").write_text("".join(
        f"{entry}\nFilename: ./{number}.deb\nSize: 1\n\n" for number, entry in enumerate(offered)))
    (folder / "sources.list").write_text(f"deb [trusted=yes] file:{folder} ./\n")
    (folder / "lists").mkdir()
    (folder / "apt.conf").write_text(
        f'Dir::Etc "{folder}"; Dir::Cache "{folder}"; Dir::State "{folder}";\n'
        f'Dir::State::status "{folder}/status"; APT::Sandbox::User "root";\n')
    run("apt-get", "update", APT_CONFIG=folder / "apt.conf")
    said = run(*command.split(), "--simulate", APT_CONFIG=folder / "apt.conf", LC_ALL="C")
    return [set(re.findall(rf"^{verb} (\S+)", said, re.M)) for verb in ("Inst", "Remv")]


CEPH = {"ceph-base", "ceph-common", "ceph-mgr", "ceph-mon", "ceph-osd"}


@UPGRADES
def test_a_point_release_is_installed_and_the_plugin_stays(tmp_path, command, plugin, release):
    assert simulate(tmp_path, command, plugin, ceph(f"{release}.2.0-1"),
                    ceph(f"{release}.2.99-1")) == [CEPH, set()]


@UPGRADES
def test_the_next_major_release_is_held_back(tmp_path, command, plugin, release):
    assert simulate(tmp_path, command, plugin, ceph(f"{release}.2.0-1"),
                    ceph(f"{release + 1}.2.0-1")) == [set(), set()]


@UPGRADES
def test_it_comes_with_its_plugin(tmp_path, command, plugin, release):
    later = re.sub(r"(\+ceph|ceph-base \(.. )(\d+)", lambda found: f"{found[1]}{int(found[2]) + 1}",
                   plugin)
    assert simulate(tmp_path, command, plugin, ceph(f"{release}.2.0-1"),
                    [*ceph(f"{release + 1}.2.0-1"), later]) == [CEPH | {"ceph-blrc"}, set()]
