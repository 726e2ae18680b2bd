"""A code's structure, read from the bytes that it encodes and worked out without the product."""

import functools
import operator
import struct
import zlib

HEADER = 80


def sealed(fragment):
    """With CRCs that are right, whatever else has changed."""
    copy = bytearray(fragment)
    if copy[20] == 2:  # it has a payload CRC
        struct.pack_into("=I", copy, 21, zlib.crc32(copy[HEADER:]))
    struct.pack_into("=I", copy, 67, zlib.crc32(copy[:59]))
    return bytes(copy)


def made_wrong(fragment, offset=HEADER, bits=0x5A):
    """With one byte changed, by default of its payload, under CRCs that are right."""
    copy = bytearray(fragment)
    copy[offset] ^= bits
    return sealed(copy)


def independent(vectors):
    """The places of the vectors that are no sum of earlier ones."""
    basis = {}
    for place, vector in enumerate(vectors):
        for row in basis.values():
            vector = min(vector, vector ^ row)
        if vector:
            basis[place] = vector
    return list(basis)


class Oracle:
    def __init__(self, driver):
        self.k, self.n, self.d = driver.k, driver.k + driver.m, driver.hd
        # A payload is 64 bytes for each row, and each row of the data gets a bit of its own.
        self.rows = (len(driver.encode(b"1")[0]) - HEADER) // 64
        units = b"".join((1 << i).to_bytes(64, "little") for i in range(self.k * self.rows))
        self.vectors = [[int.from_bytes(fragment[start:start + 64], "little")
                         for start in range(HEADER, len(fragment), 64)]
                        for fragment in driver.encode(units)]
        self.groups = [{i, *driver.fragments_needed([i])} for i in range(self.n)]
        for group in self.groups:
            for row in zip(*(self.vectors[i] for i in group)):
                assert functools.reduce(operator.xor, row) == 0

    def rank(self, indexes):
        """In fragments."""
        return len(self._independent_rows(indexes)) / self.rows

    def _independent_rows(self, indexes):
        return independent(row for index in indexes for row in self.vectors[index])

    def survives(self, lost):
        return self.rank(set(range(self.n)) - set(lost)) == self.k

    def survives_one_more(self, stored):
        """Whether these decode without any one of them. A fragment may be there twice."""
        stored = list(stored)
        return all(self.rank(stored[:place] + stored[place + 1:]) == self.k
                   for place in range(len(stored)))

    def sample(self, random, count, safe):
        """`count` fragments that survive one more loss, or that decode and do not."""
        samples = (random.sample(range(self.n), count) for _ in range(100_000))
        return next(kept for kept in samples
                    if self.rank(kept) == self.k and self.survives_one_more(kept) == safe)

    def mates(self, index):
        return sorted(self.groups[index] - {index})

    def fatal_loss(self, random):
        """A loss that does not decode, though it leaves more than k fragments."""
        samples = (random.sample(range(self.n), self.n - self.k - 1) for _ in range(100_000))
        return next(lost for lost in samples if not self.survives(lost))

    def basis(self, random, first=()):
        """Exactly k fragments that decode, with as many of `first` as can be."""
        order = sorted(random.sample(range(self.n), self.n), key=lambda index: index not in first)
        kept = [*dict.fromkeys(order[row // self.rows] for row in self._independent_rows(order))]
        assert len(kept) == self.k  # so each fragment adds all of its rows, or none
        return random.sample(kept, self.k)
