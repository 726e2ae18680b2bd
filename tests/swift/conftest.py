import contextlib
import io
import os
import subprocess
from random import Random

import pytest
from swift.common import utils
from swift.common.ring import RingBuilder, builder, composite_builder

import stage
from cluster import PATIENCE, Cluster
from oracle import Oracle
from policies import POLICIES, SMALL
from rings import Ring
from stored import Stored


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    return stage.install(os.environ["BLRC_BUILD_DIR"], tmp_path_factory.mktemp("stage"))


@pytest.fixture(scope="session")
def ec(installed):
    """pyeclib.ec_iface."""
    ec = stage.load_pyeclib(installed[0])
    if not hasattr(RingBuilder.rebalance, "__wrapped__"):  # it was imported before the adapter
        from blrc_swift._host import module_loaded
        module_loaded(builder)
        module_loaded(composite_builder)
    return ec


@pytest.fixture(scope="session")
def ring_tool(ec):
    """Runs blrc-swift-ring in this process, since loading Swift takes longer than most runs."""
    from blrc_swift._ring.command import main

    def run(*arguments):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            with contextlib.redirect_stderr(io.StringIO()) as err:
                status = main([*map(str, arguments)])
        return subprocess.CompletedProcess(arguments, status, out.getvalue(), err.getvalue())
    return run


@pytest.fixture(scope="session")
def running_cluster(installed, tmp_path_factory):
    proxies = {
        "proxy-concurrent": {"concurrent_gets": True, "concurrency_timeout": 0.01,
                             "concurrent_ec_extra_requests": 2},
        "proxy-impatient": {"recoverable_node_timeout": 5, "post_quorum_timeout": 0.01},
        # These never ask for more on a timer, so a GET that waits for a hung node fails its test.
        **{f"proxy-extra-{count}": {"concurrent_gets": True, "concurrency_timeout": PATIENCE,
                                    "concurrent_ec_extra_requests": count} for count in (1, 2)},
    }
    with Cluster(tmp_path_factory.mktemp("cluster"), installed[1], POLICIES, proxies) as cluster:
        yield cluster


@pytest.fixture
def cluster(running_cluster):
    """The cluster, with empty devices and no faults."""
    for log in running_cluster.home.glob("*.log"):
        log.write_text("")
    running_cluster.mark_idle()
    yield running_cluster
    print(running_cluster.logs())
    running_cluster.set_faults({})
    running_cluster.wait_until_idle()
    running_cluster.wipe()
    assert not (running_cluster.home / "strays").exists()


@pytest.fixture
def policy():
    """A test that is marked each_code overrides this."""
    return SMALL


@pytest.fixture
def driver(ec, policy):
    return ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m)


@pytest.fixture
def code(driver):
    return Oracle(driver)


@pytest.fixture
def obj(cluster, policy):
    """An object that is yet to be put."""
    return Stored(cluster, policy)


@pytest.fixture
def make(tmp_path, ec, monkeypatch):
    """Makes a ring that no cluster uses, on a host with no swift.conf of its own."""
    monkeypatch.setattr(utils, "SWIFT_CONF_FILE", str(tmp_path / "etc/swift.conf"))
    return lambda policy, zones, **options: Ring(tmp_path, ec, policy, zones, **options)


@pytest.fixture
def random():
    return Random(5)
