"""What the build makes, where it puts it, and which Ceph it accepts."""

import json
import os
import shutil
import subprocess

import pytest
from cluster import RELEASE, stock_folder
from other_cephs import plugins_with, relabelled

SOURCE = os.environ["BLRC_SOURCE"]
REFUSAL = "the installed Ceph is 19.2.3, and the plugin supports only the releases 16, 18, 20"


def configure(folder, *options, path=os.environ["PATH"], source=SOURCE):
    return subprocess.run(
        [shutil.which("meson"), "setup", folder / "build", source,
         "-Dcli=disabled", "-Dswift=disabled", *options],
        env={**os.environ, "PATH": path}, text=True, capture_output=True)


def installed(folder):
    plan = json.loads((folder / "build/meson-info/intro-installed.json").read_text())
    return {path for path in plan.values() if "ceph" in path}


def claiming(version, folder):
    """A PATH on which Ceph has this version, and the installed Ceph's interface."""
    plugins = plugins_with(folder / "plugins", relabelled(version))
    (folder / "libceph-common.so.2").symlink_to(stock_folder("plugin_dir") / "libceph-common.so.2")
    program = folder / "ceph-conf"
    program.write_text(f"""#!/bin/sh
case "$*" in
  *--version) echo 'ceph version {version} (0) name (stable)' ;;
  *erasure_code_dir) echo {plugins} ;;
  *) exec {shutil.which("ceph-conf")} "$@" ;;
esac
""")
    program.chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


def test_asking_for_the_plugin_with_another_release_is_an_error(tmp_path):
    done = configure(tmp_path, "-Dceph=enabled", path=claiming("19.2.3", tmp_path))
    assert done.returncode != 0 and REFUSAL in done.stdout


def test_another_release_otherwise_gets_a_message_and_no_plugin(tmp_path):
    done = configure(tmp_path, path=claiming("19.2.3", tmp_path))
    assert done.returncode == 0 and REFUSAL in done.stdout
    assert installed(tmp_path) == set()


def test_a_builder_may_opt_in_to_an_untested_release_whose_interface_fits(tmp_path):
    done = configure(tmp_path, "-Dceph=enabled", "-Dceph_untested=true",
                     path=claiming("17.2.8", tmp_path))
    fits = RELEASE < 20  # the calls of 16, 17 and 18 are the same
    assert (done.returncode == 0) == fits
    assert ("has never run in Ceph 17" if fits else "does not fit our declarations") in done.stdout


def test_a_supported_version_with_another_interface_is_refused(tmp_path):
    other = "18.2.7" if RELEASE >= 20 else "20.2.4"
    done = configure(tmp_path, "-Dceph=enabled", path=claiming(other, tmp_path))
    assert done.returncode != 0 and "its own plugin does not fit our declarations" in done.stdout


# As if Ceph had changed, and we had not.
DRIFTS = [("interface.h", "get_sub_chunk_count() =", "get_sub_chunk_count() const =", "call 8 of"),
          ("interface.h", "virtual int decode_concat(const Chunks&", "//", "is decode_concat("),
          ("crush.h", "int pool_type", "long pool_type", "probe.cc does not build")]
if RELEASE >= 20:
    DRIFTS += [("shards.h", "  size_t size_", "  size_t gap_ = 0;\n  size_t size_", "maps of"),
               ("shards.h", "kParityDeltas = 1 << 4", "kParityDeltas = 1 << 3", "numbered")]


@pytest.mark.parametrize("header, old, new, cause", DRIFTS, ids=[drift[3] for drift in DRIFTS])
def test_declarations_that_differ_from_cephs_are_refused(tmp_path, header, old, new, cause):
    source = shutil.copytree(SOURCE, tmp_path / "source",
                             ignore=shutil.ignore_patterns("build", ".git", "tests"))
    file = source / "plugin/ceph/abi" / header
    file.write_text(file.read_text().replace(old, new))
    done = configure(tmp_path, "-Dceph=enabled", source=source)
    assert done.returncode != 0 and cause in done.stdout


def test_with_prefix_usr_the_plugin_and_the_module_go_beside_cephs_own(tmp_path):
    done = configure(tmp_path, "--prefix=/usr", "--libdir=lib")
    assert done.returncode == 0, done.stdout
    [plugin] = [path for path in installed(tmp_path) if path.endswith("/libec_blrc.so")]
    assert os.path.exists(plugin.replace("libec_blrc", "libec_jerasure"))
    package = [name for name in os.listdir(f"{SOURCE}/plugin/ceph/blrc") if name.endswith(".py")]
    assert {f"/usr/share/ceph/mgr/blrc/{name}" for name in package} <= installed(tmp_path)


def test_only_cephs_entry_points_are_exported():
    symbols = subprocess.check_output(
        ["nm", "--dynamic", "--defined-only", "--just-symbols", os.environ["BLRC_CEPH_PLUGIN"]])
    assert sorted(symbols.split()) == [b"__erasure_code_init", b"__erasure_code_version"]
