"""An object in a test cluster."""

import hashlib
import itertools
import os
import pickle
import random
import re
import shutil

from cluster import Policy
from oracle import made_wrong

SEGMENT = Policy.segment_size
METADATA = "user.swift.metadata"
SUSPECT = "user.blrc.suspect"


class Stored:
    def __init__(self, cluster, policy, name="object"):
        self.cluster = cluster
        self.policy = policy
        self.path = f"{policy.name}/{name}"
        self.primaries, self.handoffs, self.folder = cluster.locate(policy, name)
        self.data = None
        self._random = random.Random(name)

    def try_put(self, size=5 * SEGMENT + 100, headers=None, data=None):
        """Uploads `data`, or else new bytes, and returns the status."""
        data = data or self._random.randbytes(size)
        status = self.cluster.request("PUT", self.path, data, headers).status
        if status == 201:
            self.data = data
        return status

    def put(self, *args, **kwargs):
        assert self.try_put(*args, **kwargs) == 201
        return self

    def get(self, headers=None, proxy="proxy"):
        return self.cluster.request("GET", self.path, headers=headers, server=proxy)

    def reads_back(self, proxy="proxy"):
        reply = self.get(proxy=proxy)
        return (reply.status, reply.body) == (200, self.data)

    def devices(self, indexes):
        return [self.primaries[i] for i in indexes]

    def without(self, indexes):
        """Takes these primaries down."""
        return self.cluster.down(self.devices(indexes))

    def only(self, indexes):
        """Takes every other primary down, and the handoffs."""
        return self.cluster.down({*self.primaries, *self.handoffs} - {*self.devices(indexes)})

    def files(self, device):
        return sorted((self.cluster.device(device) / self.folder).glob("*.data"))

    def archive(self, index):
        return self.files(self.primaries[index])[-1]

    def archives(self):
        """The name and bytes of each primary's files."""
        return [{file.name: file.read_bytes() for file in self.files(device)}
                for device in self.primaries]

    def lose(self, indexes):
        self.cluster.wipe(self.devices(indexes))

    def rebuild(self, partner_of=None, **settings):
        """Returns the indexes asked for. A pass over one partner alone makes one attempt."""
        options = {} if partner_of is None else {"devices": self.primaries[partner_of - 1]}
        with self.cluster.recording_gets() as gets:
            self.cluster.reconstruct(settings=settings, **options)
        return sorted(self.primaries.index(get["device"]) for get in gets
                      if get["device"] in self.primaries)

    def move(self, index, device):
        """Leaves a primary's archive on another device, as a handoff or a rebalance does."""
        folder = self.cluster.device(device) / self.folder
        folder.mkdir(parents=True, exist_ok=True)
        shutil.move(self.archive(index), folder)

    def replace(self, index, contents):
        """Gives an archive other bytes, and the size and MD5 that an object server would record."""
        file = self.archive(index)
        parts = sorted(name for name in os.listxattr(file) if re.fullmatch(METADATA + r"\d*", name))
        metadata = pickle.loads(b"".join(os.getxattr(file, name) for name in parts))
        metadata[b"Content-Length"] = str(len(contents)).encode()
        metadata[b"ETag"] = hashlib.md5(contents).hexdigest().encode()
        for name in os.listxattr(file):
            os.removexattr(file, name)
        os.setxattr(file, METADATA, pickle.dumps(metadata, 2))
        file.write_bytes(contents)

    def damage(self, index, offset):
        with open(self.archive(index), "r+b") as file:
            byte = os.pread(file.fileno(), 1, offset)
            os.pwrite(file.fileno(), bytes([byte[0] ^ 1]), offset)

    def fragments(self, index):
        """An archive's, one for each segment."""
        contents, size = self.archive(index).read_bytes(), self.fragment_size()
        return [contents[start:start + size] for start in range(0, len(contents), size)]

    def make_wrong(self, index, segments, *where):
        """Changes an archive's fragments of these segments so that no checksum shows it."""
        self.replace(index, b"".join(
            made_wrong(fragment, *where) if segment in segments else fragment
            for segment, fragment in enumerate(self.fragments(index))))

    def fragment_size(self):
        return 80 + -(-SEGMENT // (self.policy.unit * self.policy.k)) * self.policy.unit

    def leader(self):
        """The index whose auditor checks the stripe."""
        return int(self.folder.name, 16) % self.policy.n

    def suspect(self, index):
        os.setxattr(self.archive(index), SUSPECT, b"")

    def suspects(self):
        return [index for index, device in enumerate(self.primaries)
                if any(SUSPECT in os.listxattr(file) for file in self.files(device))]

    def scrub_and_rebuild(self):
        """Two passes of each daemon. They skip the cluster's other devices, to save time."""
        for _ in range(2):
            self.cluster.scrub(self.primaries)
            self.cluster.reconstruct(devices=",".join(self.primaries))

    def quarantined(self):
        return [index for index, device in enumerate(self.primaries)
                if any(self.cluster.device(device).glob("quarantined/**/*.data"))]


def in_each_partition(cluster, policy):
    """An object, yet to be put, for each of the ring's 8 partitions."""
    objects = {}
    for number in itertools.count():
        obj = Stored(cluster, policy, f"object-{number}")
        objects.setdefault(obj.folder.parts[1], obj)
        if len(objects) == 8:
            return list(objects.values())
