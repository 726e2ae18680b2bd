"""One pass of Swift's auditor with the scrub: scrubber.py CLUSTER_DIR. Prints what that took.

The bytes are all that go through its sockets in either direction, with HTTP's headers.
"""

import collections
import json
import sys
from pathlib import Path

import node


def count(owner, method, amount, counts, key):
    original = getattr(owner, method)

    def counted(*args):
        result = original(*args)
        counts[key] += amount(result)
        return result

    setattr(owner, method, counted)


def main(home):
    node.confine(home)
    from eventlet.greenio import GreenSocket
    from swift.common.utils import readconf
    from swift.obj.auditor import ObjectAuditor
    counts = collections.Counter()
    count(GreenSocket, "connect", lambda _: 1, counts, "requests")
    count(GreenSocket, "send", int, counts, "moved")
    count(GreenSocket, "recv_into", int, counts, "moved")
    conf = readconf(str(home / "object.conf"), "object-auditor")
    auditor = ObjectAuditor({**conf, "watchers": "blrc_swift#scrub", "bytes_per_second": 0,
                             "log_level": "WARNING"})
    recon = Path(auditor.rcache)
    recon.unlink(missing_ok=True)
    auditor.run_audit(mode="once")
    devices = json.loads(recon.read_text())["binary_lrc_scrub"].values()
    print(json.dumps({**counts, "checked": sum(device["checked"] for device in devices)}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
