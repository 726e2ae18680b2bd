"""Random histories of one object under the scrub: histories.py HOME SEEDS. Prints the outcome.

The auditors, the watcher and the object servers are real, and run in this process. The network, the
ring and all that writes archives are played here, so that they can change at any request.
"""

import collections
import hashlib
import io
import json
import os
import shutil
import sys
import types
from pathlib import Path
from random import Random

import node
from cluster import swift_conf
from oracle import Oracle, made_wrong
from policies import DOUBLED, FOLDED, FOLDED_EDGES, REED_SOLOMON, SHALLOW, SHORTEST, SMALL
from stored import SEGMENT, SUSPECT

CODES = [REED_SOLOMON, SMALL, DOUBLED, FOLDED, FOLDED_EDGES[0], SHALLOW, SHORTEST]
NAME, PARTITION = "/a/c/o", 0
HOME = Path(sys.argv[1])
(HOME / "ports.json").write_text("{}")
(HOME / "swift.conf").write_text(swift_conf(CODES))
node.confine(HOME)

from eventlet import Timeout  # noqa: E402
from swift.common.storage_policy import POLICIES  # noqa: E402
from swift.common.swob import Request  # noqa: E402
from swift.common.utils import Timestamp, get_logger, hash_path, storage_directory  # noqa: E402
from swift.obj import diskfile  # noqa: E402
from swift.obj.auditor import AuditorWorker  # noqa: E402
from swift.obj.server import ObjectController  # noqa: E402

from blrc_swift._scrub import mend, patience, verb, watcher  # noqa: E402

LOGGER = get_logger({"log_level": "WARNING"})
DIGEST = hash_path(*NAME.split("/")[1:])
Version = collections.namedtuple("Version", "timestamp etag size archives")
EXCHANGE, REPLACE, FSYNC = mend.exchange, mend.replace, os.fsync
PACE = collections.Counter()
SYNCED = {}  # by inode, the metadata that it had


class Limiter:
    def __init__(self, rate):
        assert rate == 0

    def wait(self, incr_by):
        PACE["unpaced"] -= incr_by


watcher.EventletRateLimiter = Limiter


class Server:
    """It has one device, whose name others have too."""

    def __init__(self, port):
        self.node = {"id": port, "device": f"d{port % 3}", "ip": "127.0.0.1", "port": port,
                     "replication_ip": "127.0.0.1", "replication_port": port}
        self.device = HOME / str(port) / self.node["device"]
        self.device.mkdir(parents=True)
        conf = {"devices": str(self.device.parent), "mount_check": False, "log_requests": False,
                "recon_cache_path": str(HOME), "files_per_second": 0, "bytes_per_second": 0}
        self.app = ObjectController(conf, LOGGER)
        self.auditor = AuditorWorker(
            conf, LOGGER, str(HOME / "object.recon"), conf["devices"],
            watcher_defs={"scrub": {"klass": watcher.Scrub, "conf": conf}})
        self.auditor.watchers[0].start("ALL")


class History:
    def __init__(self, seed, servers, oracles, outcome):
        self.seed, self.random, self.outcome = seed, Random(seed), outcome
        self.code, self.policy = CODES[seed % len(CODES)], POLICIES[seed % len(CODES)]
        self.oracle = oracles.get(self.code)
        self.servers = servers[:len(self.code.devices)]
        self.rings = [self.random.sample(self.servers, self.code.n * self.code.copies)]
        self.policy.object_ring = types.SimpleNamespace(get_nodes=self.get_nodes,
                                                        next_part_power=None)
        self.faults = {}
        self.versions = {}
        self.clock = 4_000_000_000  # so that Swift takes nothing for old
        self.auditing = []
        self.is_calm = False
        if self.random.random() < 0.05:
            self.policy.object_ring.next_part_power = 1
        self.while_auditing = [self.overwrite, self.delete, self.lose, self.fail, self.recover,
                               self.rebalance, self.revert, self.rebuild]

    def run(self):
        self.put(self.rings[-1], durable=1)
        events = [*self.while_auditing, self.recover, self.revert, self.rebuild, self.copy_fault,
                  self.spoil_many, *[self.corrupt, self.accuse] * 3, *[self.audit] * 10]
        for _ in range(40):
            self.random.choice(events)()
        self.check_that_two_passes_mend_it()
        for server in self.servers:
            shutil.rmtree(server.device)
            server.device.mkdir()

    # The disks.

    def folder(self, server):
        return server.device / storage_directory(diskfile.get_data_dir(self.policy), PARTITION,
                                                 DIGEST)

    def files(self, servers=None):
        return [file for server in (self.servers if servers is None else servers)
                for file in sorted(self.folder(server).glob("*.data"))]

    def some_files(self, count=1):
        files = self.files()
        return self.random.sample(files, min(count, len(files)))

    def identify(self, file):
        metadata = diskfile.read_metadata(str(file))
        return (self.versions[metadata["X-Object-Sysmeta-Ec-Etag"]],
                int(metadata["X-Object-Sysmeta-Ec-Frag-Index"]))

    def is_sound(self, file):
        version, index = self.identify(file)
        return file.read_bytes() == b"".join(version.archives[index])

    def store(self, file, contents, metadata):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.unlink(missing_ok=True)
        file.write_bytes(contents)
        diskfile.write_metadata(str(file), {"name": NAME, **metadata})
        self.servers[0].app._diskfile_router[self.policy].cleanup_ondisk_files(str(file.parent))

    def write(self, folder, version, index, fragments=None, durable=True):
        contents = b"".join(fragments or version.archives[index])
        self.store(folder / f"{version.timestamp}#{index}{'#d' * durable}.data", contents, {
            "X-Timestamp": version.timestamp, "Content-Length": str(len(contents)),
            "ETag": hashlib.md5(contents).hexdigest(), "X-Object-Sysmeta-Ec-Etag": version.etag,
            "X-Object-Sysmeta-Ec-Frag-Index": str(index),
            "X-Object-Sysmeta-Ec-Content-Length": str(version.size)})

    # The events.

    def put(self, servers, durable):
        data = self.random.randbytes(self.random.choice([100, SEGMENT, 2 * SEGMENT + 7]))
        stripes = [self.policy.pyeclib_driver.encode(data[start:start + SEGMENT])
                   for start in range(0, len(data), SEGMENT)]
        self.newest = Version(Timestamp(self.clock).internal, hashlib.md5(data).hexdigest(),
                              len(data), list(zip(*stripes)))
        self.versions[self.newest.etag] = self.newest
        for replica, server in enumerate(servers):
            if server is not None:
                self.write(self.folder(server), self.newest, replica % self.code.n,
                           durable=self.random.random() < durable)

    def overwrite(self):
        """It may stop short, go to handoffs, or have the timestamp of the last."""
        self.clock += self.random.random() < 0.8
        reach = self.random.choice([0.2, 0.9, 1, 1])
        self.put([None if self.random.random() >= reach else
                  self.random.choice(self.handoffs()) if server in self.faults else server
                  for server in self.rings[-1]], durable=self.random.choice([0, 0.8, 1, 1]))

    def delete(self):
        self.clock += 1
        timestamp = Timestamp(self.clock).internal
        for server in self.random.sample(self.servers, 1):
            self.store(self.folder(server) / f"{timestamp}.ts", b"", {"X-Timestamp": timestamp})
        self.clock += 1

    def lose(self):
        for file in self.some_files():
            file.unlink()

    def lose_many(self):
        for file in self.some_files(self.code.m * self.code.copies):
            file.unlink()

    def fail(self):
        for server in self.random.sample(self.servers, self.random.randint(1, self.code.m)):
            self.faults[server] = self.random.choice([ConnectionRefusedError, Timeout])

    def recover(self):
        self.faults.clear()

    def handoffs(self):
        return [server for server in self.servers if server not in self.rings[-1]]

    def rebalance(self):
        ring = list(self.rings[-1])
        one, other = self.random.sample(range(len(ring)), 2)
        if self.random.random() < 0.5:
            ring[one], ring[other] = ring[other], ring[one]
        else:
            ring[one] = self.random.choice(self.handoffs())
        self.rings.append(ring)

    def revert(self):
        for file in self.files():
            index = int(file.stem.split("#")[1])
            homes = [self.folder(server) for server in self.rings[-1][index::self.code.n]]
            if file.parent not in homes and self.random.random() < 0.7:
                home = self.random.choice(homes)
                home.mkdir(parents=True, exist_ok=True)
                file.unlink() if (home / file.name).exists() else file.rename(home / file.name)

    def rebuild(self):
        """Fills the gaps with sound archives, and may replace a suspect."""
        for replica, server in enumerate(self.rings[-1]):
            name = f"{self.newest.timestamp}#{replica % self.code.n}#d.data"
            if server in self.auditing or not (self.folder(server) / name).exists():
                self.write(self.folder(server), self.newest, replica % self.code.n)

    def corrupt(self):
        for file in self.some_files():
            version, index = self.identify(file)
            fragments = list(version.archives[index])
            place = self.random.randrange(len(fragments))
            if self.oracle and self.random.random() < 0.3:
                fragments[place] = made_wrong(fragments[place], 25)  # the tag
            else:
                fragments[place] = made_wrong(fragments[place], -self.random.randint(1, 20))
            self.write(file.parent, version, index, fragments, durable="#d" in file.name)

    def copy_fault(self):
        """As a local repair does."""
        for file in self.some_files(int(self.oracle is not None)):
            version, index = self.identify(file)
            for replica in index, self.random.choice(self.oracle.mates(index)):
                first, *rest = version.archives[replica]
                self.write(self.folder(self.rings[-1][replica]), version, replica,
                           [made_wrong(first), *rest])

    def spoil_many(self):
        """More than the digests can explain."""
        for file in self.some_files(self.code.m):
            version, index = self.identify(file)
            first, *rest = version.archives[index]
            self.write(file.parent, version, index, [made_wrong(first), *rest], "#d" in file.name)

    def accuse(self):
        """A mark is only a hint, so any archive may have one."""
        wrong = [file for file in self.files() if not self.is_sound(file)]
        for file in self.some_files(2) + wrong:
            os.setxattr(file, SUSPECT, b"")

    def audit(self):
        leaders = self.rings[-1][int(DIGEST, 16) % self.code.n::self.code.n]
        suspects = [server for server in self.servers
                    if any(SUSPECT in os.listxattr(file) for file in self.files([server]))]
        self.visit(self.random.choice(self.random.choice(
            [leaders, *[suspects or self.servers] * 2])))

    def visit(self, server):
        if server not in self.auditing and self.folder(server).exists():
            self.auditing.append(server)
            server.auditor.object_audit(diskfile.AuditLocation(
                str(self.folder(server)), server.node["device"], str(PARTITION), self.policy))
            self.auditing.pop()

    # What the watcher sees.

    def get_nodes(self, *_):
        """An auditor's ring may be the last but one."""
        ring = self.random.choice(self.rings[-1 if self.is_calm else -2:] + self.rings[-1:] * 2)
        return PARTITION, [{**server.node, "index": replica} for replica, server in enumerate(ring)]

    def meanwhile(self, *further):
        if not self.is_calm and self.random.random() < 0.5 / len(self.servers):
            self.random.choice([*self.while_auditing, *further])()

    def connect(self, _, port, device, partition, method, path, headers, query):
        server = self.servers[port]
        self.outcome["requests" if self.oracle else "requests of another policy"] += 1
        self.meanwhile()
        if server in self.faults:
            raise self.faults[server]()
        response = Request.blank(f"/{device}/{partition}{path}?{query}", method=method,
                                 headers=headers).get_response(server.app)
        length, body = response.headers["Content-Length"], io.BytesIO(response.body)

        def read(size):
            self.meanwhile(self.lose_many, *[self.audit] * 4 * (len(self.auditing) == 1))
            if server in self.faults:
                raise self.faults[server]()
            piece = body.read(size)
            PACE["unpaced"] += len(piece) * query.startswith("fragments")
            return piece

        answer = types.SimpleNamespace(status=response.status_int, getheader=lambda _: length,
                                       read=read, close=body.close)
        return types.SimpleNamespace(getresponse=lambda: answer, close=body.close)

    # The rules.

    def harm(self, what):
        self.outcome[f"HARM: seed {self.seed} {what}"] += 1

    def on_disk(self):
        return {file: (self.is_sound(file), file.read_bytes(), diskfile.read_metadata(str(file)))
                for file in self.files()}

    def judge_mending(self, archive, *files):
        """Anything may happen at the last moment, and the scrub must undo none of it."""
        states = []

        def exchange(one, other):
            if not states:
                if not self.is_calm and self.random.random() < 0.8:
                    self.random.choice([*self.while_auditing, self.lose_many])()
                states.append(self.on_disk())
                if SYNCED.get(os.stat(one).st_ino) != diskfile.read_metadata(one):
                    self.harm("could lose the archive to a power cut")
            EXCHANGE(one, other)

        mend.exchange = exchange
        try:
            return REPLACE(archive, *files)
        finally:
            if states:
                self.judge_change(states[0], self.on_disk(), archive.path)

    def judge_change(self, before, after, path):
        if before == after:
            self.outcome["overtaken"] += 1
            return
        self.outcome["mended"] += 1
        if path not in before or {**before, path: None} != {**after, path: None}:
            return self.harm("brings back a file, or touches another")
        (was_sound, _, old), (is_sound, contents, new) = before[path], after[path]
        if was_sound or not is_sound or self.policy.object_ring.next_part_power:
            self.harm("replaces an archive that it should not")
        if new != {**old, "ETag": hashlib.md5(contents).hexdigest(),
                   "Content-Length": str(len(contents))}:
            self.harm("changes the metadata")

    def check_that_two_passes_mend_it(self):
        """Once the reconstructor has taken away all but the newest version, each in its place."""
        self.is_calm, n = True, self.code.n
        homes = {self.folder(server) / f"{self.newest.timestamp}#{replica % n}#d.data": replica
                 for replica, server in enumerate(self.rings[-1]) if server not in self.faults}
        for file in self.files():
            if file not in homes or self.identify(file)[0] is not self.newest:
                file.unlink()
        stripes = [[file for file in self.files() if homes[file] // n == copy]
                   for copy in range(self.code.copies)]
        sound = [[homes[file] % n for file in files if self.is_sound(file)] for files in stripes]
        if not self.oracle or self.policy.object_ring.next_part_power or not all(
                self.oracle.rank(indexes) == self.code.k and 2 * len(indexes) > len(files)
                for indexes, files in zip(sound, stripes)):
            return
        self.outcome["needed two passes"] += not all(map(self.is_sound, self.files()))
        for _ in range(2):
            for server in self.random.sample(self.servers, len(self.servers)):
                self.visit(server)
        if not all(map(self.is_sound, self.files())):
            self.harm("leaves a wrong archive after two passes")


def main(seeds):
    servers = [Server(port) for port in range(max(len(code.devices) for code in CODES))]
    oracles = {code: Oracle(POLICIES[index].pyeclib_driver)
               for index, code in enumerate(CODES) if code != REED_SOLOMON}
    outcome = collections.Counter()
    patience.SCRUB_REST_PER_SECOND_WAITED = 0  # or a history would depend on those before it

    def watch(event, _):
        outcome["cleared"] += event == "os.removexattr"

    def fsync(descriptor):
        FSYNC(descriptor)
        if os.listxattr(descriptor):
            SYNCED[os.fstat(descriptor).st_ino] = diskfile.read_metadata(descriptor)

    sys.addaudithook(watch)
    os.fsync = fsync
    for seed in range(seeds):
        history = History(seed, servers, oracles, outcome)
        verb.http_connect, mend.replace = history.connect, history.judge_mending
        history.run()
    if PACE["unpaced"] > 0:
        outcome["HARM: trials read more than they tell the auditor's limit"] += 1
    print(json.dumps(outcome))


if __name__ == "__main__":
    main(int(sys.argv[2]))
