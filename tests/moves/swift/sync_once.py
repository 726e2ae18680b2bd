"""One pass of a test cluster's container-sync daemon: sync_once.py CLUSTER_DIR."""

import sys
from pathlib import Path

from node import confine


def main(home):
    confine(home)
    from swift.common.daemon import run_daemon
    from swift.container.sync import ContainerSync
    run_daemon(ContainerSync, str(home / "container.conf"), "container-sync", once=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
