"""What the .pth file costs, and what happens where the adapter is missing or does not fit."""

import ast
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cluster import HERE, PATIENCE, Policy, swift_conf
from policies import DOUBLED, REED_SOLOMON, SMALL

LOAD_SWIFT = "import swift.proxy.server, swift.obj.reconstructor"
# A file of Swift's, a change to it, and what the refusal must name.
MISFITS = {
    "without_eventlet": ("common/exceptions.py", "ChunkReadTimeout(Timeout)",
                         "ChunkReadTimeout(BaseException)", "it runs without eventlet"),
    "renamed_method": ("proxy/controllers/obj.py", "add_good_response", "add_fine_response",
                       "add_response does not use add_good_response"),
    "renamed_parameter": ("obj/reconstructor.py", "error_responses", "failures",
                          "_make_fragment_requests takes (job node df buckets failures)"),
    "hook_no_longer_called": ("obj/diskfile.py", "self._check_frag", "len",
                              "_update_checks does not use _check_frag"),
    "put_unchecked": ("proxy/controllers/obj.py", "self._determine_chunk_destinations", "self._f",
                      "_transfer_data does not use _determine_chunk_destinations"),
}


def python(environment, *arguments):
    return subprocess.run([sys.executable, "-B", *arguments], env=environment, text=True,
                          capture_output=True)


@pytest.fixture
def start(installed, tmp_path):
    """Runs a script on a node with these policies. A Swift in tmp_path hides the system's."""
    def run(policies, script=LOAD_SWIFT):
        (tmp_path / "ports.json").write_text("{}")
        (tmp_path / "swift.conf").write_text(swift_conf(policies))
        path = os.pathsep.join([str(tmp_path), str(HERE), os.environ.get("PYTHONPATH", "")])
        return python({**installed[1], "PYTHONPATH": path}, "-c",
                      f"import node; node.confine(node.Path({str(tmp_path)!r}))\n{script}")
    return run


@pytest.fixture
def swift_copy(tmp_path):
    (original,) = importlib.util.find_spec("swift").submodule_search_locations
    return shutil.copytree(original, tmp_path / "swift", ignore=shutil.ignore_patterns("locale"))


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_other_programs_load_one_small_file_and_nothing_else(installed):
    script = "import sys; print(*sys.modules)"
    with_hook = python(installed[1], "-c", script).stdout.split()
    without = python(installed[1], "-s", "-c", script).stdout.split()
    assert {*with_hook} == {*without, "blrc_swift"}


def test_that_file_is_installed_compiled(installed):
    trace = python(installed[1], "-v", "-c", "pass").stderr
    assert re.search(r"code object from .*blrc_swift/__pycache__/__init__", trace)


def test_only_one_folder_touches_private_names_of_other_objects(installed):
    package = installed[0] / "blrc_swift"
    folders = {file.parent.name for file in package.rglob("*.py")
               for node in ast.walk(ast.parse(file.read_text()))
               if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
               and ast.unparse(node.value) != "self"}
    assert folders == {"_host"}


def test_the_native_module_exports_only_its_entry_point(installed):
    (module,) = installed[0].glob("blrc_swift/_native*.so")
    symbols = subprocess.check_output(["nm", "-D", "--defined-only", "-j", module], text=True)
    assert symbols.split() == ["PyInit__native"]


@pytest.mark.parametrize("prefix", ["/usr", "/usr/local", "/opt/anywhere"])
def test_each_prefix_gets_a_folder_that_python_reads(prefix):
    folder = python(None, HERE.parents[1] / "plugin/swift/site_dir.py", prefix).stdout.strip()
    script = "import site; print(*site.getsitepackages(), site.getusersitepackages())"
    user_base = {} if prefix.startswith("/usr") else {"PYTHONUSERBASE": prefix}
    assert folder.startswith("lib")
    assert str(Path(prefix, folder)) in python(user_base, "-c", script).stdout.split()


def test_swift_is_left_as_it_is_without_a_binary_lrc_policy(start):
    script = LOAD_SWIFT + """, sys
print(hasattr(swift.obj.reconstructor.ObjectReconstructor._make_fragment_requests, "__wrapped__"),
      "blrc_swift._native" in sys.modules, type(swift.obj.reconstructor.__loader__).__name__)"""
    assert start([REED_SOLOMON], script).stdout == "False False SourceFileLoader\n"
    assert start([SMALL], script).stdout == "True True SourceFileLoader\n"


def test_a_proxy_plans_container_updates_for_the_fewest_nodes_that_may_take_a_put(start):
    script = LOAD_SWIFT + "; print(*(p.quorum for p in swift.common.storage_policy.POLICIES))"
    assert start([REED_SOLOMON, SMALL, DOUBLED], script).stdout == "5 8 8\n"


def test_a_node_without_the_hook_refuses_the_policy(start):
    script = "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'blrc' not in str(f)]\n"
    assert "Wrong ec_type binary_lrc" in start([SMALL], script + LOAD_SWIFT).stderr


def test_a_policy_with_no_code_is_refused(start):
    result = start([Policy("none", "binary_lrc_d8", 10, 4)])
    assert result.returncode == 1
    assert "Invalid Storage Policy Configuration" in result.stderr


def test_a_native_module_that_does_not_load_stops_only_binary_lrc(start):
    script = "import sys; sys.modules['blrc_swift._native'] = None\n" + LOAD_SWIFT
    assert "blrc_swift._native" in start([SMALL], script).stderr
    assert start([REED_SOLOMON], script).returncode == 0


@pytest.mark.parametrize("misfit", MISFITS)
def test_a_swift_that_does_not_fit_stops_only_binary_lrc(start, swift_copy, misfit):
    file, old, new, cause = MISFITS[misfit]
    edit(swift_copy / file, old, new)
    result = start([REED_SOLOMON, SMALL])
    assert result.returncode == 1
    assert "binary_lrc does not fit" in result.stderr and cause in result.stderr
    assert start([REED_SOLOMON]).returncode == 0


def test_a_swift_that_is_told_to_do_without_eventlet_is_refused(start):
    script = """import sys, types
name = "swift.common.concurrency"
sys.modules.setdefault(name, types.ModuleType(name)).USE_EVENTLET = False
"""
    assert "it runs without eventlet" in start([SMALL], script + LOAD_SWIFT).stderr


def test_a_swift_whose_proxy_has_moved_is_refused(start, swift_copy):
    (swift_copy / "proxy/controllers/obj.py").unlink()
    result = start([SMALL], "import swift.common.storage_policy")
    assert "there is no module swift.proxy.controllers.obj" in result.stderr


def test_a_reconstructor_that_is_run_as_a_script_is_refused(start):
    script = "import runpy; runpy.run_module('swift.obj.reconstructor', None, '__main__', True)"
    assert "swift.obj.reconstructor is run as a script" in start([SMALL], script).stderr


def test_a_service_says_what_its_policy_gives_up_and_warns_of_a_large_ring_later(start, tmp_path):
    script = f"""{LOAD_SWIFT}, array, eventlet, os, types
from blrc_swift._ring import monitor
from blrc_swift._host.ring import watch
from swift.common.ring import RingData
devices = [dict(id=i, region=1, zone=i if i % 4 else 0, ip=f"127.0.0.{{i}}", port=1, device="d")
           for i in range(32)]
table = [array.array("H", [replica]) * (1 << 16) for replica in range(16)]
for replica in range(10):
    table[replica][-1] = replica * 4 % 32  # only the last partition is crowded
RingData(table, devices, 16).save({str(tmp_path / "object.ring.gz")!r})
policy = swift.common.storage_policy.POLICIES[0]
policy.load_ring({str(tmp_path)!r})
warned = []
monitor.START_UP_WAIT_SECONDS = 0
watch(policy, types.SimpleNamespace(
    info=lambda text, *values: print(text % values),
    warning=lambda text, *values: warned.append(text % values)))
assert not warned and len(os.listdir("/proc/self/task")) == 1
eventlet.hubs.use_hub("selects")  # as a worker does, before it makes its application
watch(policy, None)
with eventlet.Timeout({PATIENCE}):
    while not warned:
        eventlet.sleep()
print(*warned)"""
    result = start([SMALL], script)
    assert "any 5 losses, where Reed-Solomon 7+9 survives 9" in result.stdout, result.stderr
    assert "an outage of r1z0 would make 1 of 65536 partitions unreadable" in result.stdout


def test_a_policy_that_is_added_after_the_imports_is_checked_too(start, swift_copy, tmp_path):
    file, old, new, cause = MISFITS["renamed_method"]
    edit(swift_copy / file, old, new)
    result = start([REED_SOLOMON], f"""{LOAD_SWIFT}
open({str(tmp_path / "swift.conf")!r}, "w").write({swift_conf([SMALL])!r})
swift.common.storage_policy.reload_storage_policies()""")
    assert cause in result.stderr
