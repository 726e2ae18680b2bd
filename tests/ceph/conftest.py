import os
import subprocess
from pathlib import Path

import pytest

pytest.register_assert_rewrite("pools")
from cluster import RELEASE, started  # noqa: E402
from pools import MIN_SIZE, RACKS, SETTINGS, create_pool, fill  # noqa: E402

pytest_plugins = ["environment"]


class Tool:
    """ceph-erasure-code-tool, which drives a plugin with the OSD's own striping code."""

    def __init__(self, folder, plugins):
        self.file = folder / "object"
        self.conf = folder / "ceph.conf"
        self.conf.write_text(f"[global]\nerasure_code_dir = {plugins}\n")

    def _code(self, verb, settings, stripe_unit, shards):
        subprocess.run(
            ["ceph-erasure-code-tool", "--conf", self.conf, "--no-mon-config", verb,
             f"plugin=blrc,{settings}", str(stripe_unit), ",".join(map(str, shards)), self.file],
            check=True)

    def encode(self, settings, n, data, stripe_unit=4096):
        self.file.write_bytes(data)
        if RELEASE >= 20:
            subprocess.run([os.environ["BLRC_CEPH_ENCODE_FILE"],
                            f"plugin=blrc {settings.replace(',', ' ')}", str(stripe_unit),
                            self.file], check=True)
        else:
            self._code("encode", settings, stripe_unit, range(n))
        return [Path(f"{self.file}.{index}").read_bytes() for index in range(n)]

    def decode(self, settings, survivors, stripe_unit=4096):
        """Decodes chunks, given by index. The result is padded to whole stripes."""
        self.file.unlink(missing_ok=True)
        for index, chunk in survivors.items():
            Path(f"{self.file}.{index}").write_bytes(chunk)
        self._code("decode", settings, stripe_unit, survivors)
        return self.file.read_bytes()


@pytest.fixture(scope="session")
def tool(tmp_path_factory, plugins):
    return Tool(tmp_path_factory.mktemp("tool"), plugins)


@pytest.fixture(scope="session")
def running(plugins):
    with started(plugins, 14) as cluster:
        yield cluster


@pytest.fixture(scope="session")
def pool(running):
    """One placement group, so that a test chooses which chunks it loses."""
    return fill(create_pool(running, "single", SETTINGS, 1))


@pytest.fixture(scope="session")
def mutable(running):
    """Takes overwrites. The same dead OSDs cost each placement group other chunks."""
    pool = create_pool(running, "mutable", SETTINGS, 4)
    pool.allow_overwrites()
    return fill(pool)


@pytest.fixture(scope="session")
def site(running):
    """The cluster without its pools, and with a second CRUSH root: three racks, and spare OSDs."""
    running.start_afresh(16)
    running.build_root("site", RACKS)
    return running


@pytest.fixture
def cluster(running, pool, mutable):
    """The cluster, made whole again after the test."""
    yield running
    running.assert_no_crash()
    running.revive()
    for each in pool, mutable:
        each.set("min_size", MIN_SIZE)
        each.wait_until("clean")
