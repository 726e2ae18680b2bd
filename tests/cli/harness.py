"""Drives the command, and reads archives as docs/archive-format.md describes them."""

import dataclasses
import functools
import json
import os
import pathlib
import random
import struct
import subprocess
import zlib

BLRC = os.path.abspath(os.environ["BLRC_COMMAND"])
OK, DAMAGED, USAGE, LOST, EXISTS, SYSTEM = range(6)
SEGMENT = 1000
HEADER = 80
HASH = 71
# Each way to write, for the workplace fixture.
WRITERS = ["encode in new", "encode --force in archive", "decode archive out",
           "decode --force archive in", "repair archive", "recode 4+4 -d 4 archive"]


def sample(size, seed=0):
    return random.Random(seed).randbytes(size)


def run(*arguments, status=OK, under=(), **options):
    options.setdefault("stdout", subprocess.PIPE)
    command = [*under, BLRC, *map(str, arguments)]
    result = subprocess.run(command, stderr=subprocess.PIPE, timeout=300, **options)
    result.stderr = result.stderr.decode(errors="replace")
    # A sanitizer exits with 1, as verify does.
    assert "Sanitizer" not in result.stderr and "runtime error" not in result.stderr
    assert status is None or result.returncode == status, result.stderr
    return result


def report(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def strace(*options):
    # LeakSanitizer cannot work under a tracer.
    asan = os.environ.get("ASAN_OPTIONS", "") + ":detect_leaks=0"
    return ["strace", "-o", "trace", "-E", f"ASAN_OPTIONS={asan}", *options]


@functools.cache
def show(*arguments):
    return report("show", *arguments)


def rank(vectors):
    basis = []
    for vector in vectors:
        for member in basis:
            vector = min(vector, vector ^ member)
        if vector:
            basis.append(vector)
    return len(basis)


def columns(code):
    return [int("".join(bits), 2) for bits in zip(*code["parity_check"])]


def survives(code, lost):
    checks, rows = columns(code), code["rows"]
    return rank(checks[index * rows + row] for index in lost for row in range(rows)) \
        == rows * len(lost)


def name(index):
    return f"{index:03}.frag"


def kinds(answer):
    return {int(problem["file"][:3]): problem["kind"] for problem in answer["problems"]}


def tree(path):
    """Everything under `path`, hidden names included."""
    return {str(entry.relative_to(path)): entry.read_bytes() if entry.is_file() else None
            for entry in pathlib.Path(path).rglob("*") if entry.name != "trace"}


@dataclasses.dataclass
class Fragment:
    index: int
    payload_size: int
    backend_metadata_size: int
    size: int
    checksum_type: int
    payload_crc: int
    tag: int
    flags: int
    segment_size: int
    segment: int
    id0: int
    id1: int
    id2: int
    mismatch: int
    backend: int
    code: int
    payload: bytes
    hash: bytes

    FIELDS = "IIIQB8IBBI"

    @classmethod
    def parse(cls, data):
        fields = struct.unpack_from("=" + cls.FIELDS, data)
        return cls(*fields, data[HEADER:HEADER + fields[1]], data[HASH:HEADER])

    def seal(self, order="=", crc=zlib.crc32):
        """Its bytes, under fresh checksums."""
        self.payload_crc = crc(self.payload)
        metadata = struct.pack(order + self.FIELDS, *dataclasses.astuple(self)[:-2])
        rest = struct.pack(order + "III", 0x0B0C5ECC, 0x010602, crc(metadata))
        return metadata + rest + self.hash + self.payload


class Archive:
    def __init__(self, path, data, code):
        self.path = pathlib.Path(path)
        self.data = data
        self.code = code
        self.n, self.k, self.d = code["n"], code["k"], code["d"]
        self.original = tree(self.path)
        self.stride = HEADER + Fragment.parse(self.original[name(0)]).payload_size

    @classmethod
    def encode(cls, path, data, shape=("-k", 7, "-m", 9), segment=SEGMENT, **options):
        """Takes the code that `show` describes, so the paper's codes are tested too."""
        shape = shape if "-d" in shape else (*shape, "-d", show(*shape)["d"])
        run("encode", *shape, "--segment-size", segment, "-", path, input=data, **options)
        return cls(path, data, show(*shape))

    def file(self, index):
        return self.path / name(index)

    def mates(self, index):
        group = next(group for group in self.code["groups"] if index in group)
        return [mate for mate in group if mate != index]

    def remove(self, indexes):
        for index in indexes:
            self.file(index).unlink()

    def overwrite(self, index, offset, data):
        with self.file(index).open("r+b") as file:
            file.seek(offset)
            file.write(data)

    def flip(self, index, segment, offset=HEADER + 5):
        offset += segment * self.stride
        self.overwrite(index, offset, bytes([self.original[name(index)][offset] ^ 0x10]))

    def fragments(self, index):
        data = self.original[name(index)]
        return [data[at:at + self.stride] for at in range(0, len(data), self.stride)]

    def forge(self, file, position, **fields):
        fragment = dataclasses.replace(Fragment.parse(self.fragments(file)[position]), **fields)
        self.overwrite(file, position * self.stride, fragment.seal())

    def make_wrong(self, index, segment, at=9, change=1):
        """Changes a byte of a payload, under checksums that are right."""
        payload = bytearray(Fragment.parse(self.fragments(index)[segment]).payload)
        payload[at] ^= change
        self.forge(index, segment, payload=bytes(payload))

    def strip_hashes(self, indexes=None):
        """Makes the files what release 1.1.0 would have written."""
        for index in range(self.n) if indexes is None else indexes:
            for at in range(HASH, len(self.original[name(index)]), self.stride):
                self.overwrite(index, at, bytes(HEADER - HASH))
        self.original = tree(self.path)

    def assert_decodes(self):
        assert run("decode", self.path, "-").stdout == self.data

    def assert_heals(self, problems, *repair_options):
        """decode is right, verify finds just `problems`, and repair restores every byte."""
        self.assert_decodes()
        assert kinds(report("verify", self.path, status=DAMAGED)) == problems
        run("repair", self.path, *repair_options)
        assert tree(self.path) == self.original

    def assert_lost(self, cause):
        before = tree(".")
        assert cause in run("decode", self.path, "out", status=LOST).stderr
        assert cause in run("verify", self.path, status=LOST).stderr
        assert tree(".") == before
        assert self.data.startswith(run("decode", self.path, "-", status=LOST).stdout)
