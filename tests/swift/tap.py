"""Object-server middleware that records GETs and plays the faults in the cluster's faults.json.

A SCRUB counts as a GET. A device's fault is one of:
  {"cut": N}      end a GET's body after N bytes
  {"stall": N}    send N bytes of it, and then nothing
  {"silent": 1}   never answer a GET; with "once", only the first
  {"slow": S}     answer a GET after S seconds
  {"full": 1}     fail a PUT after its data has begun to arrive
  {"no_commit": 1}  store a PUT's archive, but fail to make it durable
  {"slow_commit": S}  make it durable after S seconds
"""

import collections
import json
from pathlib import Path

from eventlet import sleep
from swift.common.utils import close_if_possible
from swift.obj import diskfile


class Tap:
    def __init__(self, app, home):
        self.app = app
        self.home = home
        self.hanging = collections.Counter()
        self.break_writer("write", "full")
        self.break_writer("commit", "no_commit")

    def fault(self, device):
        return json.loads((self.home / "faults.json").read_text()).get(device, {})

    def break_writer(self, method, fault):
        original = getattr(diskfile.ECDiskFileWriter, method)

        def faulty(writer, *args):
            faults = self.fault(Path(writer._datadir).parents[3].name)
            if fault in faults:
                raise diskfile.DiskFileNoSpace()
            if f"slow_{method}" in faults:
                sleep(faults[f"slow_{method}"])
            return original(writer, *args)

        setattr(diskfile.ECDiskFileWriter, method, faulty)

    def hang(self, device):
        self.hanging[device] += 1
        while self.fault(device):
            sleep(0.05)
        self.hanging[device] -= 1

    def record(self, **entry):
        with open(self.home / "gets.jsonl", "a") as log:
            print(json.dumps(entry), file=log)

    def __call__(self, environ, start_response):
        if environ["REQUEST_METHOD"] not in ("GET", "SCRUB"):
            return self.app(environ, start_response)
        device = environ["PATH_INFO"].split("/")[1]
        fault = self.fault(device)
        if "silent" in fault and not (fault["silent"] == "once" and self.hanging[device]):
            self.hang(device)
        sleep(fault.get("slow", 0))

        def start(status, headers, *error):
            sent = {name.lower(): value for name, value in headers}
            self.record(method=environ["REQUEST_METHOD"], device=device, status=int(status[:3]),
                        size=int(sent.get("content-length", 0)),
                        index=sent.get("x-object-sysmeta-ec-frag-index"))
            return start_response(status, headers, *error)

        body = self.app(environ, start)
        limit = fault.get("cut", fault.get("stall"))
        if limit is None:
            return body
        environ["eventlet.minimum_write_chunk_size"] = 0  # or it would hold the bytes back
        return self.spoil(body, limit, device, "stall" in fault)

    def spoil(self, body, limit, device, stall):
        try:
            for chunk in body:
                if len(chunk) > limit:
                    yield chunk[:limit]
                    if stall:
                        self.hang(device)
                    raise ConnectionResetError("the test cuts this stream")
                limit -= len(chunk)
                yield chunk
        finally:
            close_if_possible(body)


def filter_factory(global_conf, **_):
    return lambda app: Tap(app, Path(global_conf["swift_dir"]))
