import os

import pytest

pytest.register_assert_rewrite("move")
import stage  # noqa: E402
from move import LRC, REED_SOLOMON  # noqa: E402
from syncing import SyncingCluster  # noqa: E402


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        del os.environ[name]
    _, environment = stage.install(os.environ["BLRC_BUILD_DIR"], tmp_path_factory.mktemp("stage"))
    with SyncingCluster(tmp_path_factory.mktemp("cluster"), environment, [REED_SOLOMON, LRC],
                        probed=False) as cluster:
        yield cluster
    assert not (cluster.home / "strays").exists()
