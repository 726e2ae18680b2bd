"""The guide's lines for operators, in a real cluster."""

import ast
import json
import re
import shlex
import subprocess
import sys

from cluster import HERE, Cluster
from policies import FOLDED, REED_SOLOMON, with_policies
from stored import Stored

GUIDE = (HERE.parents[1] / "docs/swift.md").read_text()


def confined(cluster, script):
    """A command that runs `script` with the cluster's swift.conf, and reaches only its servers."""
    return [sys.executable, "-B", "-c",
            f"import node; node.confine(node.Path({str(cluster.home)!r})); {script}"]


@with_policies(FOLDED)
def test_its_line_gathers_the_verdicts_the_version_and_the_counts(cluster, installed, obj, policy):
    obj.put()
    cluster.reconstruct()
    cluster.scrub(policy.devices)
    (line,) = re.findall(r"^swift-recon .*", GUIDE, re.MULTILINE)
    recon = shlex.join([*confined(cluster, "from swift.cli.recon import main; main()"),
                        f"--swiftdir={cluster.home}"])
    lines = subprocess.check_output(
        ["bash", "-o", "pipefail", "-c", line.replace("swift-recon", recon)], cwd=HERE, text=True,
        env={**installed[1], "no_proxy": "*"}).splitlines()

    answers = {url: ast.literal_eval("{" + keys) for url, keys in zip(lines[::2], lines[1::2])}
    server = f"-> http://127.0.0.1:{cluster.ports['object']}/recon"
    rings, scrub = (answers[f"{server}/{kind}/object:"] for kind in ("reconstruction", "auditor"))
    assert rings.keys() == {"binary_lrc_version", "binary_lrc_rings"}
    assert "safe" in rings["binary_lrc_rings"][cluster.builder(policy).stem]
    assert sum(counts["checked"] for counts in scrub["binary_lrc_scrub"].values()) >= policy.n


@with_policies(FOLDED)
def test_it_lists_the_keys_of_a_check(cluster, policy, ring_tool):
    whole, down = (json.loads(ring_tool("check", "--json", cluster.builder(policy), *more).stdout)
                   for more in ([], ["--down=d0"]))
    table = GUIDE.partition("| Keys | Value |")[2].partition("\n\n")[0]
    assert set(re.findall(r"`(\w+)`", table)) == {*whole, *down, *down["down"]}


def test_a_cluster_goes_on_once_the_adapter_is_removed(installed, tmp_path):
    plain = {name: value for name, value in installed[1].items() if name != "PYTHONUSERBASE"}
    with Cluster(tmp_path, installed[1], [REED_SOLOMON, FOLDED]) as cluster:
        kept, gone = (Stored(cluster, policy).put() for policy in cluster.policies)
        for path in (gone.path, FOLDED.name):
            assert cluster.request("DELETE", path).status == 204

        cluster.restart(plain, [REED_SOLOMON])
        assert cluster.request("HEAD", "").status == 204
        archives = kept.archives()
        cluster.wipe(kept.primaries[:1])
        cluster.reconstruct()
        cluster.audit()
        assert kept.archives() == archives
        assert kept.get().body == kept.data
