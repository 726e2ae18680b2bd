"""The driver and the liberasurecode backend read each other's fragments."""

import ctypes
import os

import pytest

from policies import CODES, EXTENDED, SHORTENED, with_policies

BINARY_LRC = 177


class Backend:
    def __init__(self, code, checksum):
        self.lib = ctypes.CDLL(os.environ["BLRC_BACKEND"])
        self.k, self.m = code.k, code.n - code.k
        groups = len({frozenset(group) for group in code.groups})
        # struct ec_args: k, m, w, hd, 32 bytes of priv_args1, a pointer, ct.
        args = (ctypes.c_int * 16)(self.k, self.m, 0, code.d, groups)
        args[12 + ctypes.sizeof(ctypes.c_void_p) // 4] = checksum
        self.desc = self.lib.liberasurecode_instance_create(BINARY_LRC, args)
        assert self.desc > 0

    def encode(self, data):
        halves = [ctypes.POINTER(ctypes.c_void_p)() for _ in range(2)]
        size = ctypes.c_uint64()
        assert self.lib.liberasurecode_encode(
            self.desc, data, ctypes.c_uint64(len(data)), *map(ctypes.byref, [*halves, size])) == 0
        fragments = [ctypes.string_at(address, size.value)
                     for address in halves[0][:self.k] + halves[1][:self.m]]
        self.lib.liberasurecode_encode_cleanup(self.desc, *halves)
        return fragments

    def decode(self, fragments):
        data, size = ctypes.c_void_p(), ctypes.c_uint64()
        assert self.lib.liberasurecode_decode(
            self.desc, (ctypes.c_char_p * len(fragments))(*fragments), len(fragments),
            ctypes.c_uint64(len(fragments[0])), 1, ctypes.byref(data), ctypes.byref(size)) == 0
        result = ctypes.string_at(data, size.value)
        self.lib.liberasurecode_decode_cleanup(self.desc, data)
        return result


@with_policies(*CODES, SHORTENED, *EXTENDED)
@pytest.mark.parametrize("checksum, name", [(1, "none"), (2, "inline_crc32")])
def test_each_decodes_a_mix_of_its_own_fragments_and_the_others(
        ec, policy, code, random, checksum, name):
    backend = Backend(code, checksum)
    driver = ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m, chksum_type=name)
    for size in (0, 1, 5000, 1 << 20):
        data = random.randbytes(size)
        theirs, ours = backend.encode(data), driver.encode(data)
        assert [f[:59] + f[80:] for f in theirs] == [f[:59] + f[80:] for f in ours]
        mixed = [(theirs, ours)[turn % 2][i] for turn, i in enumerate(code.basis(random))]
        assert driver.decode(mixed) == backend.decode(mixed) == data
    assert backend.lib.liberasurecode_instance_destroy(backend.desc) == 0
