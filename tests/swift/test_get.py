"""GET through a real proxy."""

import hashlib
import http.client
import json

import pytest

from cluster import ACCOUNT
from policies import (CODES, DOUBLED, FOLDED, REED_SOLOMON, SHALLOW, SHORTEST, TEN, WIDE,
                      each_code, with_policies)
from ranges import RANGES, check_range
from stored import SEGMENT, Stored

beside_reed_solomon = with_policies(REED_SOLOMON, *CODES)


def resumed(cluster, proxy="proxy"):
    return "Replacing binary_lrc fragment" in (cluster.home / f"{proxy}.log").read_text()


@beside_reed_solomon
def test_objects_of_every_size_read_back(obj):
    for size in (0, 1, SEGMENT - 1, SEGMENT, SEGMENT + 1, 2 * SEGMENT, 100 * SEGMENT + 7):
        assert obj.put(size).reads_back(), size
        head = obj.cluster.request("HEAD", obj.path).headers
        assert head["Content-Length"] == str(size)
        assert head["Etag"] == hashlib.md5(obj.data).hexdigest()


@beside_reed_solomon
def test_ranges_give_their_bytes(obj):
    obj.put()
    for name in RANGES:
        check_range(obj, name)


@each_code
def test_ranges_of_an_empty_object_are_answered_as_reed_solomon_does(cluster, obj):
    peer = Stored(cluster, REED_SOLOMON).put(0)
    obj.put(0)
    for header in ("bytes=0-0", "bytes=-5", "bytes=0-"):
        assert obj.get({"Range": header}).status == peer.get({"Range": header}).status


@beside_reed_solomon
def test_a_healthy_get_asks_exactly_k_nodes(cluster, obj):
    obj.put()
    with cluster.recording_gets() as gets:
        assert all(obj.reads_back() for _ in range(10))
    assert [get["status"] for get in gets] == [200] * 10 * obj.policy.k


@each_code
def test_refusals_have_their_status_and_leak_no_socket(cluster, obj, code, random):
    obj.put(300 * SEGMENT + 100)
    etag = hashlib.md5(obj.data).hexdigest()
    for lost in ([], random.sample(range(code.n), code.d - 1)):
        with obj.without(lost):
            assert obj.get({"If-Match": "other"}).status == 412
            assert obj.get({"If-None-Match": etag}).status == 304
            # The first lies within the last segment, so only the proxy can tell.
            assert obj.get({"Range": f"bytes={len(obj.data)}-"}).status == 416
            assert obj.get({"Range": "bytes=99999999-"}).status == 416
    with obj.without(code.fatal_loss(random)):
        assert obj.get().status == 503
    cluster.wait_until_idle("proxy")


def test_a_client_that_leaves_leaks_no_socket(cluster, obj):
    obj.put(2000 * SEGMENT)
    connection = http.client.HTTPConnection("127.0.0.1", cluster.ports["proxy"])
    connection.request("GET", f"{ACCOUNT}/{obj.path}")
    assert connection.getresponse().read(10) == obj.data[:10]
    connection.close()
    cluster.wait_until_idle("proxy", spare=1)  # eventlet leaves the client's own to the collector


@beside_reed_solomon
def test_a_missing_or_deleted_object_is_404(cluster, obj):
    assert obj.get().status == 404
    assert cluster.request("DELETE", obj.put().path).status == 204
    assert obj.get().status == 404


@each_code
def test_any_d_minus_1_devices_may_be_down(obj, code, random):
    obj.put()
    for _ in range(25):
        lost = random.sample(range(code.n), code.d - 1)
        with obj.without(lost):
            assert obj.reads_back(), lost


@each_code
def test_exactly_k_fragments_read_back_if_they_have_the_rank(obj, code, random):
    obj.put()
    statuses = set()
    for _ in range(25):
        kept = random.sample(range(code.n), code.k)
        with obj.only(kept):
            reply = obj.get()
        statuses.add(reply.status)
        if code.rank(kept) == code.k:
            assert (reply.status, reply.body) == (200, obj.data), kept
        else:
            assert reply.status == 503, kept
    assert statuses == {200, 503}


@each_code
def test_more_than_k_fragments_that_do_not_decode_are_503(cluster, obj, code, random):
    lost = code.fatal_loss(random)
    obj.put()
    with obj.without(lost), cluster.counting() as counts:
        assert obj.get().status == 503
    assert counts == {"refused.get": 1}
    cluster.wipe(obj.devices(lost))
    assert obj.get().status == 503


@each_code
def test_concurrent_gets_pass_silent_devices(cluster, obj, code, random):
    obj.put()
    for _ in range(5):
        cluster.set_faults({device: {"silent": 1}
                            for device in random.sample(obj.primaries, code.d - 1)})
        assert obj.reads_back("proxy-concurrent")
        cluster.set_faults({})
        with obj.only(code.basis(random)):
            assert obj.reads_back("proxy-concurrent")
    cluster.wait_until_idle("proxy-concurrent")


@with_policies(REED_SOLOMON, SHORTEST, TEN, SHALLOW, FOLDED)
def test_one_extra_request_hides_any_one_hung_node(cluster, obj):
    obj.put(100)
    for device in obj.primaries:
        cluster.set_faults({device: {"silent": 1}})
        assert obj.reads_back("proxy-extra-1")


@with_policies(TEN, SHALLOW)
def test_two_extra_requests_hide_any_two_hung_nodes(cluster, obj, random):
    obj.put(100)
    for _ in range(20):
        cluster.set_faults({device: {"silent": 1} for device in random.sample(obj.primaries, 2)})
        assert obj.reads_back("proxy-extra-2")
    cluster.wait_until_idle("proxy-extra-2")


@with_policies(TEN, SHALLOW)
def test_a_hung_node_stays_hidden_when_others_are_down(cluster, obj, code, random):
    obj.put(100)
    for _ in range(20):
        hung, *down = random.sample(range(code.n), code.d - 1)
        cluster.set_faults({obj.primaries[hung]: {"silent": 1}})
        with obj.without(down):
            assert obj.reads_back("proxy-extra-1")
    cluster.wait_until_idle("proxy-extra-1")


@with_policies(TEN, SHALLOW, WIDE)
def test_extra_requests_leave_out_the_nodes_that_they_can(cluster, obj):
    obj.put(100)
    with cluster.recording_gets() as gets:
        assert all(obj.reads_back("proxy-extra-1") for _ in range(10))
        cluster.wait_until_idle()
    assert len(gets) <= 10 * (obj.policy.k + obj.policy.m // 2)


@with_policies(*CODES, WIDE)
@pytest.mark.parametrize("proxy", ["proxy", "proxy-concurrent"])
def test_cut_streams_are_resumed_whenever_the_rest_decode(cluster, obj, code, random, proxy):
    obj.put()
    for _ in range(10):
        cut = set(obj.primaries) - set(obj.devices(code.basis(random)))
        cluster.set_faults({device: {"cut": random.randrange(1, 4 * obj.fragment_size())}
                            for device in cut})
        assert obj.reads_back(proxy)
    assert resumed(cluster, proxy)
    cluster.wait_until_idle(proxy)


@each_code
def test_cut_streams_are_resumed_within_ranges(cluster, obj, code, random):
    obj.put()
    for name in [*RANGES, "multiple", "multiple", "partly_unsatisfiable"]:
        cut = set(obj.primaries) - set(obj.devices(code.basis(random)))
        cluster.set_faults({device: {"cut": random.randrange(1, 6 * obj.fragment_size())}
                            for device in cut})
        check_range(obj, name)
    assert resumed(cluster)


def test_a_manifest_that_ignores_ranges_is_resumed_where_it_broke(cluster, obj, code, random):
    piece = Stored(cluster, obj.policy, "piece").put(10)
    manifest = json.dumps([{"path": piece.path}] * 100)
    assert cluster.request("PUT", f"{obj.path}?multipart-manifest=put", manifest).status == 201
    cut = set(obj.primaries) - set(obj.devices(code.basis(random)))
    cluster.set_faults({device: {"cut": obj.fragment_size() + 1} for device in cut})
    for _ in range(3):
        assert obj.get({"Range": "bytes=995-"}).body == piece.data[5:]
    assert resumed(cluster)


def test_streams_cut_inside_the_first_part_header_are_resumed(cluster, obj, code, random):
    obj.put()
    cut = set(obj.primaries) - set(obj.devices(code.basis(random)))
    cluster.set_faults({device: {"cut": 50} for device in cut})
    for _ in range(3):
        check_range(obj, "multiple")
    assert resumed(cluster)


def test_error_responses_that_are_cut_only_cost_their_node(cluster, obj, code, random):
    obj.put()
    lost = set(obj.primaries) - set(obj.devices(code.basis(random)))
    cluster.wipe(lost)
    cluster.set_faults({device: {"cut": 10} for device in lost})
    assert all(obj.reads_back() for _ in range(5))


def test_a_stalled_stream_is_resumed(cluster, obj, code):
    obj.put()
    cluster.set_faults({obj.primaries[0]: {"stall": obj.fragment_size() + 1}})
    gets = []
    while obj.primaries[0] not in {get["device"] for get in gets}:  # the proxy picks at random
        with cluster.recording_gets() as gets:
            assert obj.reads_back("proxy-impatient")
    assert len(gets) > code.k
    log = (cluster.home / "proxy-impatient.log").read_text()
    assert log.count("Trying to read EC fragment") == 1  # towards the node's error limit


@each_code
def test_a_stream_that_cannot_be_replaced_ends_the_get_without_a_wrong_byte(
        cluster, obj, code, random):
    obj.put(40 * SEGMENT)
    for index in code.fatal_loss(random):
        obj.damage(index, 20 * obj.fragment_size() + 100)
    reply = obj.get({"Range": f"bytes={SEGMENT}-"})
    assert (reply.status, reply.complete) == (206, False)
    assert reply.body == obj.data[SEGMENT:][:len(reply.body)]
    cluster.wait_until_idle("proxy")


@pytest.mark.parametrize("headers", [{}, {"Range": RANGES["multiple"][0]}], ids=["whole", "ranges"])
def test_streams_that_break_before_the_first_segment_are_503(cluster, obj, code, random, headers):
    obj.put()
    cluster.set_faults({device: {"cut": 10} for device in obj.devices(code.fatal_loss(random))})
    assert obj.get(headers).status == 503


@each_code
def test_damaged_fragments_are_routed_around_segment_by_segment(cluster, obj, code, random):
    obj.put()
    # Every archive but a few is damaged somewhere, and each segment is left a bare basis.
    for segment in range(1, 5):
        for index in set(range(code.n)) - set(code.basis(random)):
            obj.damage(index, segment * obj.fragment_size() + random.randrange(80, 400))
    # Object servers check nothing in a range that starts later, so the proxy has to.
    with cluster.counting() as counts:
        for _ in range(5):
            assert obj.get({"Range": f"bytes={SEGMENT}-"}).body == obj.data[SEGMENT:]
    assert counts["fragments.damaged"] >= 5


@each_code
def test_fragments_on_handoffs_are_found(cluster, obj, code, random):
    basis = code.basis(random)
    with obj.without(basis[:3]):
        obj.put()
    with obj.without(set(range(code.n)) - set(basis[3:])):
        assert obj.reads_back()


@each_code
def test_two_fragments_on_one_node_are_both_used(cluster, obj, code, random):
    for _ in range(6):
        cluster.wipe()
        obj.put()
        basis = code.basis(random)
        useless = max(set(range(code.n)) - set(basis))
        for index in (basis[0], basis[1], useless):
            obj.move(index, obj.primaries[basis[2]])
        with obj.only(basis[2:]):
            assert obj.reads_back()


@each_code
def test_a_node_is_asked_again_for_the_fragment_behind_a_useless_one(obj, code):
    obj.put()
    group = max(code.groups, key=max)
    needed = min(set(range(code.k)) - group)
    obj.move(max(group), obj.primaries[needed])
    kept = {*range(code.k), *group}
    with obj.only(kept):
        assert all(obj.reads_back() for _ in range(10))


def test_a_slow_node_is_asked_for_all_its_fragments_after_the_others_have_failed(
        cluster, obj, code):
    obj.put()
    for index in range(1, code.k):
        obj.move(index, obj.primaries[0])
    cluster.set_faults({obj.primaries[0]: {"slow": 0.3}})
    with obj.only([0]):
        assert obj.reads_back()


def test_a_node_is_not_asked_for_a_fragment_that_its_others_determine(cluster, obj, code):
    obj.put()
    for mate in code.mates(0):
        obj.move(mate, obj.primaries[0])
    with obj.only([0]), cluster.recording_gets() as gets:
        assert obj.get().status == 503
    assert len({get["index"] for get in gets if get["status"] == 200}) == len(code.mates(0))


def test_an_object_server_quarantines_a_damaged_payload_before_the_archives_end(obj, code):
    obj.put(300 * SEGMENT)
    obj.damage(0, 100)
    with obj.only(range(code.k)):
        assert obj.get({"Range": "bytes=0-0"}).status == 503
    assert obj.quarantined() == [0]


@each_code
def test_stale_fragments_are_not_mixed_with_new_ones(cluster, obj, code, random):
    obj.put()
    stale = random.sample(range(code.n), code.d - 2)
    with cluster.down(obj.devices(stale) + obj.handoffs):
        obj.put()
    assert all(obj.reads_back() for _ in range(10))
    # Nor when a stream is resumed.
    for device in set(obj.primaries) - set(obj.devices(stale)):
        cluster.set_faults({device: {"cut": obj.fragment_size() + 1}})
        assert obj.reads_back()


@each_code
def test_a_version_that_was_never_durable_is_not_served(cluster, obj):
    cluster.set_faults({device: {"no_commit": 1} for device in obj.primaries})
    assert obj.try_put() == 503
    assert obj.get().status == 404
    cluster.set_faults({})
    obj.put()
    cluster.set_faults({device: {"no_commit": 1} for device in obj.primaries})
    assert obj.try_put() == 503
    assert all(obj.reads_back() for _ in range(5))


@each_code
def test_one_durable_fragment_vouches_for_the_rest_even_if_it_adds_no_rank(obj, code):
    obj.put()
    for index in range(code.n - 1):
        archive = obj.archive(index)
        archive.rename(archive.with_name(archive.name.replace("#d", "")))
    assert all(obj.reads_back() for _ in range(10))


@with_policies(DOUBLED)
def test_duplicated_fragments_count_once(obj, code, random):
    obj.put()
    for _ in range(8):
        with obj.only([index + random.choice((0, code.n)) for index in code.basis(random)]):
            assert obj.reads_back()
    lost = code.fatal_loss(random)
    with obj.without(lost):
        assert obj.reads_back()
        with obj.without([index + code.n for index in lost]):
            assert obj.get().status == 503
