"""Bad input gives one of pyeclib's exceptions, or the right bytes."""

import mmap
import struct
import subprocess
import sys
import tracemalloc
import zlib

import pytest

from oracle import HEADER, made_wrong
from policies import EXTENDED, FOLDED, SMALL, with_policies

DATA = bytes(range(251)) * 20


@pytest.fixture
def fragments(driver):
    return driver.encode(DATA)


def flipped(fragment, offset):
    return fragment[:offset] + bytes([fragment[offset] ^ 1]) + fragment[offset + 1:]


def forged(fragment, layout, offset, value):
    """With one field changed, under a header CRC that is right."""
    copy = bytearray(fragment)
    struct.pack_into("=" + layout, copy, offset, value)
    struct.pack_into("=I", copy, 67, zlib.crc32(copy[:59]))
    return bytes(copy)


def assert_refused(driver, fragments, exception, cause):
    with pytest.raises(exception, match=cause):
        driver.decode(fragments)
    with pytest.raises(exception, match=cause):
        driver.reconstruct(fragments, [0])


@pytest.mark.parametrize("options, exception", [
    ({"k": 0}, "ECInvalidParameter"),
    ({"k": None}, "ECInvalidParameter"),
    ({"m": "nine"}, "ECInvalidParameter"),
    ({"m": 2**40}, "ECInvalidParameter"),
    ({"chksum_type": "md5"}, "ECInvalidParameter"),
    ({"ec_type": "binary_lrc_l4", "local_parity": 3}, "ECInvalidParameter"),
    ({"k": 2**31 - 1, "m": 2**31 - 1}, "ECBackendNotSupported"),
    ({"m": 1}, "ECBackendNotSupported"),
    ({"ec_type": "binary_lrc_d12"}, "ECBackendNotSupported"),
    ({"ec_type": "binary_lrc_d0"}, "ECBackendNotSupported"),
    ({"ec_type": "binary_lrc_l4_d6"}, "ECBackendNotSupported"),
], ids=str)
def test_arguments_that_name_no_code(ec, options, exception):
    with pytest.raises(getattr(ec, exception)):
        ec.ECDriver(**{"ec_type": "binary_lrc", "k": 7, "m": 9, **options})


@pytest.mark.parametrize("value", [None, "text", 5, memoryview(DATA)[::2]], ids=type)
def test_a_value_that_is_not_bytes(ec, driver, fragments, value):
    for call in (driver.encode, driver.get_metadata, driver.decode, driver.verify_stripe_metadata):
        with pytest.raises(ec.ECInvalidParameter):
            call(value)
    assert_refused(driver, [*fragments, value], ec.ECInvalidParameter, "contiguous bytes")


@pytest.mark.parametrize("indexes", [[-1], [16], [256], [2**70], [0, None], [1.0], 3], ids=str)
def test_an_index_outside_the_code(ec, driver, fragments, indexes):
    for call in (lambda: driver.reconstruct(fragments, indexes),
                 lambda: driver.fragments_needed(indexes),
                 lambda: driver.fragments_needed([0], indexes)):
        with pytest.raises(ec.ECInvalidParameter):
            call()


@pytest.mark.parametrize("bad", [(-1, 5), (5, 4), (0, len(DATA)), (0, None), 1, (1,)], ids=str)
def test_a_range_outside_the_object(ec, driver, fragments, bad):
    with pytest.raises(ec.ECInvalidParameter):
        driver.decode(fragments, [(0, 1), bad])


@pytest.mark.parametrize("sizes", [(-1, 10), (10, 0), (None, 10), (2**31, 2**31)], ids=str)
def test_segment_sizes_that_cannot_be(ec, driver, sizes):
    with pytest.raises(ec.ECInvalidParameter):
        driver.get_segment_info(*sizes)


def test_too_few_fragments(ec, driver, code, fragments, random):
    assert_refused(driver, [], ec.ECInsufficientFragments, "no fragments")
    assert_refused(driver, fragments[1:2] * 9, ec.ECInsufficientFragments, "do not determine")
    with pytest.raises(ec.ECInsufficientFragments):
        driver.fragments_needed(code.fatal_loss(random))


@with_policies(SMALL, FOLDED, *EXTENDED)
@pytest.mark.parametrize("checksum", ["inline_crc32", "none"])
def test_wrong_fragments_are_corrected_or_refused(ec, policy, code, random, checksum):
    driver = ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m, chksum_type=checksum)
    sound, refusals = driver.encode(DATA), 0
    for wrong in range(1, code.d):
        for missing in [*range(code.d - wrong)] * 5:
            kept = random.sample(sound, code.n - missing)
            kept[:wrong] = map(made_wrong, kept[:wrong])
            if 2 * wrong + missing < code.d or checksum != "none":
                assert driver.decode(kept) == DATA
            # Without a tag, enough wrong fragments look like a few others.
            elif wrong + missing + (code.d - 1 - missing) // 2 < code.d:
                try:
                    assert driver.decode(kept) == DATA
                except ec.ECBadFragmentChecksum:
                    refusals += 1
    assert refusals or checksum != "none"


def test_only_numbers_show_which_segment_is_misplaced(ec, driver, fragments, code):
    from blrc_swift._stripe import Piece, majority
    codec, other = driver.ec_lib_reference.codec, driver.encode(DATA[::-1])
    strangers = [Piece({}, index, other[index]) for index in range(code.k)]
    ours = [Piece({}, index, fragments[index]) for index in range(code.k + 1)]
    assert codec.decode(majority(strangers + ours)) == DATA
    with pytest.raises(ec.ECBadFragmentChecksum, match="no segment has more"):
        majority(strangers + ours[:-1])


def test_a_wrong_fragment_among_exactly_k_is_refused(ec, driver, fragments):
    with pytest.raises(ec.ECBadFragmentChecksum, match="too few to show"):
        driver.decode([made_wrong(fragments[0]), *fragments[1:driver.k]], ranges=[(0, 0)])


def test_fragments_of_the_wrong_length(ec, driver, fragments):
    bad = ec.ECInvalidFragmentMetadata
    assert_refused(driver, [*fragments[1:], fragments[0][:-1]], bad, "differ in length")
    assert_refused(driver, [f + f for f in fragments], bad, "headers say")
    for length in (0, HEADER - 1, HEADER, len(fragments[0]) - 1):
        assert_refused(driver, [f[:length] for f in fragments], bad, "truncated|shorter")
        with pytest.raises(bad):
            driver.get_metadata(fragments[0][:length])


@pytest.mark.parametrize("field", [
    ("I", 0, 16), ("i", 0, -1), ("i", 4, -1), ("I", 4, 64), ("I", 4, 1 << 30), ("i", 8, -1),
    ("q", 12, -1), ("Q", 12, 1 << 20), ("Q", 12, 1 << 40)], ids=str)
def test_a_header_whose_index_or_sizes_cannot_be(ec, driver, fragments, field):
    bad = [forged(fragment, *field) for fragment in fragments]
    assert_refused(driver, bad, ec.ECInvalidFragmentMetadata, "outside|contradict")
    with pytest.raises(ec.ECInvalidFragmentMetadata):
        driver.get_metadata(bad[0])


def test_fragments_of_another_object_of_the_same_size(ec, driver, fragments):
    mixed = fragments[1:8] + driver.encode(DATA[::-1])[8:]
    assert_refused(driver, mixed, ec.ECInvalidFragmentMetadata, "different objects")
    with pytest.raises(ec.ECInvalidFragmentMetadata, match="different objects"):
        driver.verify_stripe_metadata(map(driver.get_metadata, mixed))


def test_fragments_of_another_code_are_refused_but_not_called_damaged(ec):
    ours, other = (ec.ECDriver(ec_type=f"binary_lrc_d6_l{groups}", k=10, m=10) for groups in (4, 5))
    fragments = other.encode(DATA)
    assert_refused(ours, fragments, ec.ECInvalidFragmentMetadata, "is from")
    with pytest.raises(ec.ECInvalidFragmentMetadata, match="is from"):
        ours.verify_stripe_metadata(map(ours.get_metadata, fragments))


def test_fragments_of_another_backend_are_refused_but_not_called_damaged(ec, driver):
    fragments = ec.ECDriver(ec_type="liberasurecode_rs_vand", k=7, m=9).encode(DATA)
    assert_refused(driver, fragments, ec.ECInvalidFragmentMetadata, "backend 6")
    with pytest.raises(ec.ECBackendNotSupported, match="backend 6"):
        driver.get_metadata(fragments[0])


@pytest.mark.parametrize("offset", [1, HEADER + 5], ids=["header", "payload"])
def test_a_damaged_source_is_routed_around(driver, code, fragments, offset):
    given = list(fragments)
    given[code.mates(0)[0]] = flipped(given[code.mates(0)[0]], offset)
    assert driver.reconstruct(given[1:], [0]) == fragments[:1]
    assert driver.decode(given[1:]) == driver.decode(given[1:], None, True) == DATA


def test_a_damaged_source_that_nothing_replaces(ec, driver, code, fragments):
    given = [fragments[i] for i in {*range(1, code.k), *code.mates(0)}]
    given[-1] = flipped(given[-1], HEADER)
    assert_refused(driver, given, ec.ECBadFragmentChecksum, "checksum")


def test_an_object_over_the_limit_is_refused_unread(ec, driver):
    with mmap.mmap(-1, 2**31, flags=mmap.MAP_PRIVATE, prot=0) as unreadable:
        with pytest.raises(ec.ECInvalidParameter, match="limit"):
            driver.encode(unreadable)


def test_a_closed_driver(ec, driver, fragments):
    driver.ec_lib_reference.close()
    assert_refused(driver, fragments, ec.ECBackendInstanceNotAvailable, "closed")
    for call in (driver.encode, driver.get_metadata):
        with pytest.raises(ec.ECBackendInstanceNotAvailable):
            call(fragments[0])


def test_a_failed_allocation(installed):
    script = """if True:
        import resource
        from pyeclib.ec_iface import ECDriver, ECOutOfMemory
        driver = ECDriver(ec_type="binary_lrc", k=7, m=9)
        data = bytes(42 << 20)
        fragments = driver.encode(data)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + (15 << 20),) * 2)
        for call in (lambda: driver.encode(data), lambda: driver.decode(fragments),
                     lambda: driver.reconstruct(fragments, range(16))):
            try:
                call()
            except ECOutOfMemory:
                print("refused")
        print(driver.reconstruct(fragments[1:], [0]) == fragments[:1])
    """
    output = subprocess.check_output([sys.executable, "-c", script], env=installed[1], text=True)
    assert output.split() == ["refused"] * 3 + ["True"]


def test_neither_success_nor_failure_keeps_memory_or_a_buffer(ec, driver, fragments):
    given = [bytearray(fragment) for fragment in fragments]
    tracemalloc.start()
    try:
        for _ in range(200):
            driver.reconstruct(given, [1, 2])
            driver.decode(driver.encode(DATA))
            for bad in (given[1:3], given + [None]):
                assert_refused(driver, bad, ec.ECDriverError, None)
        kept = tracemalloc.take_snapshot().filter_traces([tracemalloc.Filter(True, "*/_driver.py")])
    finally:
        tracemalloc.stop()
    assert sum(trace.size >= len(fragments[0]) for trace in kept.traces) == 0
    for fragment in given:
        fragment.clear()  # raises if its buffer is still exported
