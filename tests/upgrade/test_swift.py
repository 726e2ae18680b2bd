"""Fragments that pass between this Swift driver and that of release 1.1.0."""

import os
import pickle
import subprocess
import sys
from random import Random

import pytest

import stage

DATA = Random(1).randbytes(50_000)
HASH, HEADER = 71, 80
NODE = """
import pickle, sys
from pyeclib.ec_iface import ECDriver
options, expression, names = pickle.load(sys.stdin.buffer)
pickle.dump(eval(expression, {"driver": ECDriver(**options), **names}), sys.stdout.buffer)
"""
REBUILD_EACH = """[driver.reconstruct([stripe[j] for j in driver.fragments_needed([i])], [i])[0]
                   for i in range(len(stripe))]"""
DIGESTS = "[driver.ec_lib_reference.codec.digest(*each) for each in enumerate(stripe)]"


@pytest.fixture(scope="module")
def environments(tmp_path_factory):
    return [stage.install(os.environ[build], tmp_path_factory.mktemp("stage"))[1]
            for build in ("BLRC_OLD_RELEASE", "BLRC_BUILD_DIR")]


@pytest.mark.parametrize("ec_type, k, m", [("binary_lrc_d5", 15, 6), ("binary_lrc", 10, 10)])
def test_old_and_new_nodes_read_rebuild_and_digest_each_others_fragments(
        environments, ec_type, k, m):
    def node(environment):
        return lambda expression, **names: pickle.loads(subprocess.check_output(
            [sys.executable, "-c", NODE], env=environment,
            input=pickle.dumps(({"ec_type": ec_type, "k": k, "m": m}, expression, names))))

    old, new = map(node, environments)
    hashed, plain = (each("driver.encode(data)", data=DATA) for each in (new, old))
    assert [f[:HASH] + bytes(HEADER - HASH) + f[HEADER:] for f in hashed] == plain != hashed
    assert old(REBUILD_EACH, stripe=hashed) == new(REBUILD_EACH, stripe=plain) == plain
    mixed = [plain[0], *hashed[1:k], plain[k], *hashed[k + 1:]]
    assert new(REBUILD_EACH, stripe=mixed) == hashed
    for each in old, new:
        assert each("[driver.decode(stripe[4:]) for stripe in stripes]",
                    stripes=[hashed, plain, mixed]) == [DATA] * 3
    assert old(DIGESTS, stripe=mixed) == new(DIGESTS, stripe=hashed)
