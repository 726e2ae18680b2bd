"""pyeclib-backend, which pyeclib has from 1.7 on, played by a module that calls as it does."""

import importlib.util
import shutil
import subprocess
import sys

import pytest

PACKAGE = """
def expand_ec_types(names):
    return sorted(names)
"""
BENCH = """
import itertools
from pyeclib import cli, ec_iface

def bench_command(args):
    for name in cli.expand_ec_types(args.ec_type):
        driver = ec_iface.ECDriver(ec_type=name, k=args.n_data, m=args.n_parity)
        fragments = driver.encode(b"data" * 999)
        data, parities = fragments[args.unavailable:args.n_data], fragments[args.n_data:]
        for some in itertools.combinations(parities, args.unavailable):
            assert driver.decode([*data, *some]) == b"data" * 999
        print(name, "reads", len(driver.fragments_needed([0])))
"""


@pytest.fixture(scope="module")
def bench(installed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pyeclib")
    (original,) = importlib.util.find_spec("pyeclib").submodule_search_locations
    tools = shutil.copytree(original, folder / "pyeclib") / "cli"
    tools.mkdir(exist_ok=True)
    (tools / "__init__.py").write_text(PACKAGE)
    (tools / "bench.py").write_text(BENCH)

    def run(names, unavailable):
        script = f"""import types, pyeclib.cli.bench as bench
bench.bench_command(types.SimpleNamespace(
    ec_type={names}, n_data=10, n_parity=10, unavailable={unavailable}, encode=0, decode=0))"""
        return subprocess.check_output([sys.executable, "-c", script], cwd=folder, env=installed[1],
                                       text=True).splitlines()
    return run


def test_bench_leaves_out_our_types_and_goes_on_with_the_others(bench):
    note = "binary_lrc is left out, since bench decodes from any k fragments"
    assert bench(["binary_lrc", "binary_lrc_d6_l4"], 2) == [note]
    assert bench(["binary_lrc", "liberasurecode_rs_vand"], 2) == [
        note, "liberasurecode_rs_vand reads 10"]
