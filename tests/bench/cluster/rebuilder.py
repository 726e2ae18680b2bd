"""Swift's reconstructor, kept running as on a node: rebuilder.py CLUSTER_DIR DESCRIPTOR.

For each line of options from the descriptor, it makes one pass and answers with what that took.
"""

import collections
import gc
import json
import sys
import time
from pathlib import Path

import node


def count_reads(response_class, received):
    """Adds up, by device, the bytes of archives that are really taken from the connections."""
    original = response_class.read

    def read(response, *amount):
        data = original(response, *amount)
        if hasattr(response, "node"):
            received[response.node["device"]] += len(data)
        return data

    response_class.read = read


def main(home, descriptor):
    node.confine(home)
    from eventlet import sleep
    from swift.common.bufferedhttp import BufferedHTTPResponse
    from swift.common.daemon import run_daemon
    from swift.obj.reconstructor import ObjectReconstructor
    received = collections.Counter()
    count_reads(BufferedHTTPResponse, received)

    class Resident(ObjectReconstructor):
        def run_once(self, **_):
            with open(descriptor) as orders, open(descriptor, "w", 1, closefd=False) as answers:
                print(json.dumps({"adapter": "blrc_swift" in sys.modules}), file=answers)
                for line in orders:
                    print(json.dumps(self.timed_pass(json.loads(line))), file=answers)

        def timed_pass(self, options):
            received.clear()
            start, cpu = time.perf_counter(), time.process_time()
            super().run_once(**options)
            answer = {"seconds": time.perf_counter() - start, "cpu": time.process_time() - cpu,
                      "received": received}
            # Swift leaves the answers that it did not need for the collector to close.
            sleep(0.1)
            gc.collect()
            return answer

    run_daemon(Resident, str(home / "object.conf"), "object-reconstructor", once=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
