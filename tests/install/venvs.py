"""Virtual environments, and the Swift adapter's main job in one."""

import shutil
import sys

from outside import SOURCE, run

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


def assert_swift_works(python, folder):
    harness = shutil.copytree(SOURCE / "tests/swift", folder / "harness")
    assert run(python, "-c", LIFE, cwd=folder, PYTHONPATH=harness) == "3 True\n4 True\n"
    assert "Safe" in run(python.with_name("blrc-swift-ring"), "check",
                         folder / "cluster/object-1.builder")
