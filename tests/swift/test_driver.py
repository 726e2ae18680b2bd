"""The pyeclib driver, on ordinary input."""

import array
import concurrent.futures
import copy
import functools
import mmap
import operator
import struct
import subprocess
import sys
import threading
import zlib

import pytest

from oracle import HEADER, Oracle
from policies import each_code

SIZES = (0, 1, 63, 64, 65, 447, 448, 449, 4096, 100_003, 1 << 20)


def pick(fragments, indexes):
    return [fragments[i] for i in indexes]


@each_code
def test_data_fragments_hold_the_object_and_parities_are_their_sums(driver, code, random):
    for size in SIZES:
        data = random.randbytes(size)
        fragments = driver.encode(data)
        assert {type(fragment) for fragment in fragments} == {bytes}
        payloads = [fragment[HEADER:] for fragment in fragments]
        assert b"".join(payloads[:code.k]) == data.ljust(code.k * len(payloads[0]), b"\0")
        assert len(payloads) == len(code.vectors)
        if code.rows > 1:  # each row of a block is a column of its own
            payloads = [b"".join(payload[at:at + 64] for at in range(row, len(payload), 256))
                        for payload in payloads for row in range(0, 256, 64)]
        columns = [int.from_bytes(payload, "big") for payload in payloads]
        for column, vector in zip(columns, sum(code.vectors, [])):
            terms = (term for i, term in enumerate(columns) if vector >> i & 1)
            assert column == functools.reduce(operator.xor, terms)


@each_code
def test_a_set_decodes_exactly_when_it_has_rank_k(ec, driver, code, random):
    for size in SIZES:
        data = random.randbytes(size)
        fragments = driver.encode(data)
        for _ in range(30):
            kept = random.choices(range(code.n), k=code.n)  # with duplicates, in any order
            if code.rank(kept) == code.k:
                assert driver.decode(pick(fragments, kept)) == data
            else:
                with pytest.raises(ec.ECInsufficientFragments):
                    driver.decode(pick(fragments, kept))


def test_parities_alone_decode(ec):
    driver = ec.ECDriver(ec_type="binary_lrc", k=4, m=8)
    assert driver.decode(driver.encode(b"x" * 1000)[4:]) == b"x" * 1000


@pytest.mark.parametrize("ec_type, k, m", [("binary_lrc", 18, 14), ("binary_lrc_d6_l34", 94, 42)])
def test_codes_of_32_fragments_and_more_work(ec, random, ec_type, k, m):
    driver = ec.ECDriver(ec_type=ec_type, k=k, m=m)
    data = random.randbytes(50_000)
    fragments = driver.encode(data)
    assert len(fragments) == k + m
    assert driver.decode(fragments[5:]) == data
    assert driver.reconstruct(fragments[:-1], [k + m - 1]) == fragments[-1:]


def test_any_contiguous_buffer_and_any_iterable_will_do(driver, random):
    data = random.randbytes(20_000)
    fragments = driver.encode(data)
    for same in (bytearray(data), memoryview(b"." + data)[1:], array.array("I", data)):
        assert driver.encode(same) == fragments
    assert driver.decode(memoryview(b"..." + f)[3:] for f in fragments[2:]) == data


def test_ranges_include_both_ends(driver, random):
    data = random.randbytes(5000)
    fragments = driver.encode(data)[3:]
    assert driver.decode(fragments, [(0, 0), (4999, 4999), (10, 4000)]) == [
        data[:1], data[-1:], data[10:4001]]
    assert driver.decode(fragments, []) == data


@each_code
def test_each_fragment_is_rebuilt_from_its_group_alone(driver, code, random):
    for size in SIZES:
        fragments = driver.encode(random.randbytes(size))
        for index in range(code.n):
            assert len(code.mates(index)) < code.k
            assert driver.reconstruct(pick(fragments, code.mates(index)), [index]) == [
                fragments[index]]


@each_code
def test_the_fragments_needed_rebuild_several_losses_in_index_order(driver, code, random):
    fragments = driver.encode(random.randbytes(3000))
    for _ in range(50):
        *lost, excluded = random.sample(range(code.n), code.d - 1)
        needed = driver.fragments_needed(lost, [excluded, lost[0]])
        assert not {*needed} & {*lost, excluded}
        assert driver.reconstruct(pick(fragments, needed), lost) == pick(fragments, sorted(lost))


@each_code
def test_several_losses_are_rebuilt_around_a_damaged_source(driver, code, random):
    fragments = driver.encode(random.randbytes(30000))
    for _ in range(50):
        *lost, damaged = random.sample(range(code.n), code.d - 1)
        given = [fragment[:-1] + bytes([fragment[-1] ^ (index == damaged)])
                 for index, fragment in enumerate(fragments) if index not in lost]
        wanted = sorted([*lost, random.randrange(code.n)])
        assert driver.reconstruct(given, wanted) == pick(fragments, wanted)


@pytest.mark.parametrize("indexes", [[8, 3], [3, 8, 3], [15, 0, 7], []])
def test_reconstruct_leaves_its_arguments_as_pyeclibs_own_drivers_do(ec, driver, indexes):
    def outcome(driver):
        fragments = driver.encode(b"paired" * 999)
        given = pick(fragments, sorted(set(range(16)) - set(indexes), reverse=True))
        left, wanted = given[:], indexes[:]
        rebuilt = driver.reconstruct(left, wanted)
        return wanted, left == given, rebuilt == pick(fragments, wanted)

    peer = ec.ECDriver(ec_type="isa_l_rs_cauchy", k=7, m=9)
    assert outcome(driver) == outcome(peer) == (sorted(indexes), True, True)


def test_no_other_method_changes_its_arguments(driver):
    fragments = driver.encode(bytes(999))[::-1]
    for method, arguments in {
            "decode": [fragments, [(5, 9), (0, 1)]], "fragments_needed": [[8, 3], [5, 1]],
            "verify_stripe_metadata": [[*map(driver.get_metadata, fragments)]],
            "get_segment_info_byterange": [[(900, 950), (0, 1)], 999, 500]}.items():
        before = copy.deepcopy(arguments)
        getattr(driver, method)(*arguments)
        assert arguments == before, method


def test_a_driver_has_the_attributes_of_pyeclibs_own(ec, driver):
    assert vars(driver).keys() >= vars(ec.ECDriver(ec_type="isa_l_rs_cauchy", k=7, m=9)).keys()


@pytest.mark.parametrize("counts", [{"k": 7}, {"m": 9}, {"k": -1, "m": 9}, {"k": 7, "m": "x"}],
                         ids=str)
def test_missing_and_impossible_counts_are_refused_in_pyeclibs_words(ec, counts):
    def refusal(ec_type):
        with pytest.raises((ec.ECDriverError, TypeError)) as caught:
            ec.ECDriver(ec_type=ec_type, **counts)
        return str(caught.value), isinstance(caught.value, ec.ECDriverError)

    assert refusal("binary_lrc") == refusal("isa_l_rs_cauchy")


@pytest.mark.parametrize("keyword", ["hd", "d", "groups", "checksum_type"])
def test_a_keyword_that_pyeclib_lacks_is_refused(ec, keyword):
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{keyword}'"):
        ec.ECDriver(ec_type="binary_lrc", k=15, m=6, **{keyword: 5})


def test_every_keyword_of_pyeclibs_is_taken_and_no_argument_is_ignored(ec):
    options = dict(ec_type="binary_lrc_d5", k=15, m=6, chksum_type="inline_crc32", validate=True,
                   local_parity=3, library_import_str="pyeclib.core.ECPyECLibDriver")
    assert ec.ECDriver(**options).hd == 5
    with pytest.raises(TypeError, match="keyword"):
        ec.ECDriver(5, **options)
    with pytest.raises(ec.ECInvalidParameter, match="ECNullDriver"):
        ec.ECDriver(**{**options, "library_import_str": "pyeclib.core.ECNullDriver"})


def test_a_drivers_type_is_a_key_as_pyeclibs_own_are(ec):
    names = ["binary_lrc", "binary_lrc_d6", "isa_l_rs_cauchy"]
    types = {ec.ECDriver(ec_type=name, k=10, m=10).ec_type for name in names * 2}
    assert sorted(each.name for each in types) == names


def test_the_valid_types_are_those_of_all_types_that_are_available(ec):
    assert ec.VALID_EC_TYPES == [*filter(ec.check_backend_available, ec.ALL_EC_TYPES)]
    assert "binary_lrc_d6_l5" in ec.ALL_EC_TYPES


@pytest.mark.parametrize("pins", ["d999", "d2", "d99", "l1", "l129", "d6_l200", "d200_l3"])
def test_a_type_that_names_no_code_is_not_available(ec, pins):
    name = f"binary_lrc_{pins}"
    assert name not in ec.VALID_EC_TYPES and name not in ec.ALL_EC_TYPES
    assert not ec.check_backend_available(name)


def test_payloads_that_are_padded_further_than_ours_are_read(ec, random):
    driver = ec.ECDriver(ec_type="binary_lrc", k=10, m=10)
    data = random.randbytes(18080)
    fragments = [*map(bytearray, driver.encode(data.ljust(10 * 4096, b"\0")))]
    for fragment in fragments:
        struct.pack_into("=Q", fragment, 12, len(data))
        struct.pack_into("=I", fragment, 67, zlib.crc32(fragment[:59]))
    assert driver.decode(fragments[5:]) == data
    assert driver.reconstruct(fragments[1:], [0]) == fragments[:1]


def test_a_wanted_fragment_that_is_present_is_returned(driver):
    fragments = driver.encode(b"present")
    assert driver.reconstruct(fragments[9:10], [9]) == fragments[9:10]


@each_code
def test_segment_info_matches_encode(driver):
    for size in (0, 1, 4095, 4096, 4097, 8192, 8193, 5 << 32):
        info = driver.get_segment_info(size, 4096)
        whole, last = info["num_segments"] - 1, info["last_segment_size"]
        assert whole * info["segment_size"] + last == size
        assert min(size, 1) <= last <= info["segment_size"] == min(size, 4096)
        assert info["fragment_size"] == len(driver.encode(bytes(info["segment_size"]))[0])
        assert info["last_fragment_size"] == len(driver.encode(bytes(last))[0])


def test_metadata_reads_like_that_of_pyeclibs_own_drivers(ec, driver):
    peer = ec.ECDriver(ec_type="liberasurecode_rs_vand", k=7, m=9, chksum_type="inline_crc32")
    data = bytes(range(256)) * 7  # a size at which neither pads
    fragment = driver.encode(data)[2]
    expected = peer.get_metadata(peer.encode(data)[2], 1)
    expected.update(backend_id="binary_lrc",
                    backend_version=peer.get_metadata(fragment, 1)["backend_version"])
    assert driver.get_metadata(fragment, 1) == expected
    assert driver.get_metadata(fragment) == peer.get_metadata(fragment)


def test_verifying_a_stripe_names_its_damaged_fragments(driver):
    fragments = driver.encode(bytes(1000))
    assert driver.verify_stripe_metadata(map(driver.get_metadata, fragments)) == {"status": 0}
    fragments[11] = fragments[11][:-1] + b"!"
    assert driver.verify_stripe_metadata(map(driver.get_metadata, fragments)) == {
        "status": -205, "reason": "Bad checksum", "bad_fragments": [11]}


def test_fragments_have_crcs_unless_that_is_declined(ec, driver):
    fragment = driver.encode(b"checked")[8]
    assert struct.unpack_from("=BI", fragment, 20) == (2, zlib.crc32(fragment[HEADER:]))
    plain = ec.ECDriver(ec_type="binary_lrc", k=7, m=9, chksum_type="none")
    fragments = plain.encode(b"plain")
    assert plain.get_metadata(fragments[0], 1)["chksum_type"] == "none"
    assert driver.decode(fragments[1:]) == b"plain"


def test_legacy_crcs_are_written_on_request_and_always_read(driver, random, monkeypatch):
    data = random.randbytes(5000)
    standard = driver.encode(data)
    with monkeypatch.context() as patch:
        patch.setenv("LIBERASURECODE_WRITE_LEGACY_CRC", "1")
        legacy = driver.encode(data)
    assert legacy != standard
    assert driver.decode(legacy[2:]) == data
    assert driver.reconstruct(legacy[1:], [0]) == standard[:1]
    assert driver.get_metadata(legacy[0], 1)["chksum_mismatch"] == 0


def test_headers_from_a_host_of_the_other_byte_order_are_read(driver, random):
    other = ">" if sys.byteorder == "little" else "<"

    def swapped(fragment):
        *metadata, magic, version = struct.unpack_from("=IIIQB8IBBIII", fragment)
        head = struct.pack(other + "IIIQB8IBBI", *metadata)
        return head + struct.pack(other + "III", magic, version, zlib.crc32(head)) + fragment[71:]

    data = random.randbytes(5000)
    fragments = driver.encode(data)
    assert driver.decode(map(swapped, fragments[2:])) == data
    assert driver.get_metadata(swapped(fragments[3]), 1) == driver.get_metadata(fragments[3], 1)


def test_the_type_pins_the_distance_and_the_groups(ec):
    for options, groups in (({"ec_type": "binary_lrc_d6_l4"}, 4),
                            ({"ec_type": "binary_lrc_d6_l5"}, 5),
                            ({"ec_type": "binary_lrc", "local_parity": 4}, 4)):
        assert options["ec_type"] in ec.VALID_EC_TYPES
        assert ec.check_backend_available(options["ec_type"])
        driver = ec.ECDriver(k=10, m="10", **options)
        assert len({frozenset(group) for group in Oracle(driver).groups}) == groups
        assert driver.k + driver.min_parity_fragments_needed() == 20 - 6 + 2
        assert repr(driver) == f"ECDriver(ec_type={options['ec_type']!r}, k=10, m=10)"


@pytest.mark.parametrize("ec_type, k, m, d, groups", [
    ("binary_lrc_d5_l3", 15, 6, 5, 3), ("binary_lrc_d5", 12, 6, 5, 3),
    ("binary_lrc_d6_l4", 16, 8, 6, 4), ("binary_lrc_d5", 40, 8, 5, 4), ("binary_lrc", 54, 10, 6, 5),
    ("binary_lrc_d7", 15, 9, 7, 4), ("binary_lrc_d8_l5", 19, 11, 8, 5),
    ("binary_lrc", 10, 4, 4, 2), ("binary_lrc_d4_l2", 10, 4, 4, 2), ("binary_lrc_d3", 6, 3, 3, 2)])
def test_folded_codes_are_reached_and_survive_their_distance(ec, random, ec_type, k, m, d, groups):
    assert ec_type in ec.VALID_EC_TYPES
    driver = ec.ECDriver(ec_type=ec_type, k=k, m=m)
    code = Oracle(driver)
    assert (code.d, len({*map(frozenset, code.groups)}), code.rows) == (d, groups, 4)
    data = random.randbytes(256 * k + 1)
    fragments = driver.encode(data)
    assert len(fragments[0]) == driver.get_segment_info(len(data), 1 << 20)["fragment_size"] == 592
    assert driver.get_metadata(fragments[k], True)["index"] == k
    for _ in range(50):
        lost = sorted(random.sample(range(k + m), d - 1))
        left = [fragment for index, fragment in enumerate(fragments) if index not in lost]
        assert driver.decode(left) == data
        assert driver.reconstruct(left, lost) == [fragments[index] for index in lost]


def test_threads_share_a_driver_while_others_come_and_go(ec, driver, random):
    def work(data):
        for _ in range(20):
            own = ec.ECDriver(ec_type="binary_lrc", k=7, m=9)
            fragments = driver.encode(data)
            assert own.decode(fragments[5:]) == driver.decode(fragments[4:]) == data
            assert driver.reconstruct(fragments[3:], [0, 2]) == fragments[0:3:2]

    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        list(pool.map(work, [random.randbytes(200_000) for _ in range(8)]))


@pytest.mark.parametrize("job", ["encode", "decode", "reconstruct"])
def test_other_threads_run_during_a_call(driver, job):
    data = mmap.mmap(-1, 8 << 20)
    fragments = driver.encode(data)[1:]
    arguments = {"encode": [data], "decode": [fragments], "reconstruct": [fragments, [0]]}[job]
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so the other thread can only have the GIL as a gift
    try:
        other.start()
        go.set()
        for _ in range(1000):
            if not ran:
                getattr(driver, job)(*arguments)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize("call", [
    "driver.encode(data)", "driver.decode(fragments)", "driver.reconstruct(fragments, [0])",
    "driver.get_metadata(fragments[0])",
    "driver.decode(time.sleep(0.001) or f for f in fragments)"])
def test_python_exits_while_daemon_threads_are_inside_the_driver(installed, call):
    script = f"""
import threading, time
from pyeclib.ec_iface import ECDriver
driver, data = ECDriver(ec_type="binary_lrc_d5", k=15, m=6), bytes(1 << 20)
fragments, working = driver.encode(data)[1:], threading.Semaphore(0)

def work():
    while True:
        {call}
        working.release()

class Slow:  # to be collected, so that the threads come back while Python exits
    def __del__(self, sleep=time.sleep):
        sleep(0.05)

threading.slow = Slow()
for _ in range(2):
    threading.Thread(target=work, daemon=True).start()
    working.acquire()
"""
    done = subprocess.run([sys.executable, "-c", script], env=installed[1], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
