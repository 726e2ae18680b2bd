"""The auditor's watcher blrc_swift#scrub, in a real cluster and over random histories."""

import collections
import contextlib
import http.client
import json
import os
import subprocess
import sys
import time
from urllib.parse import quote

import pytest

from cluster import HERE, PATIENCE
from oracle import HEADER
from policies import (DOUBLED, FOLDED, FOLDED_EDGES, LONGEST, REED_SOLOMON, SHORTEST, SMALL,
                      each_code, with_policies)
from stored import SEGMENT, SUSPECT, Stored, in_each_partition


def scrub(obj, indexes=(), **settings):
    """Returns the counts of one pass over these primaries, or else the policy's devices."""
    with obj.cluster.counting() as counts:
        obj.cluster.scrub(obj.devices(indexes) or obj.policy.devices, **settings)
    assert "Error in see_object" not in (obj.cluster.home / "auditor.log").read_text()
    return {name.removeprefix("scrub."): count for name, count in counts.items()}


def in_recon(cluster):
    devices = cluster.recon("auditor/object")["binary_lrc_scrub"] or {}
    return sum(map(collections.Counter, devices.values()), collections.Counter())


def followers(obj):
    return [index for index in range(obj.policy.n) if index != obj.leader()]


def contents(cluster):
    """Of every archive, wherever it is."""
    return {file: file.read_bytes() for file in cluster.home.glob("node/**/*.data")}


def check_mended(obj, before, wrong):
    assert obj.archives() != before
    for _ in range(2):
        obj.cluster.scrub(obj.primaries)
    assert obj.quarantined() == sorted(wrong)
    assert obj.archives() == before and not obj.suspects()


@with_policies(SMALL, FOLDED, SHORTEST, FOLDED_EDGES[0])
@pytest.mark.parametrize("index", [1, -1], ids=["data", "parity"])
def test_a_wrong_archive_is_mended(obj, index):
    before = obj.put().archives()
    obj.make_wrong(index, [5], -1)
    check_mended(obj, before, [index % obj.policy.n])


@each_code
@pytest.mark.parametrize("kind", ["data", "parity"])
def test_a_fault_that_was_copied_into_a_mate_is_mended(obj, code, kind):
    """No header shows one in two parities of a folded code."""
    before = obj.put().archives()
    group = max(map(sorted, code.groups), key=lambda group: group[-2])
    first, mate = group[0 if kind == "data" else -2], group[-1]
    assert (first >= code.k) == (kind == "parity")
    obj.make_wrong(first, [2])
    obj.lose([mate])
    obj.rebuild(partner_of=mate)
    check_mended(obj, before, [first, mate])


@with_policies(FOLDED)
@pytest.mark.parametrize("wrong", [[0, 1, 5, 6], [0, 1, 5, 6, 10, 11]], ids=["four", "six"])
def test_as_many_are_mended_as_the_others_can_replace(obj, code, wrong):
    assert code.survives(wrong)
    before = obj.put(SEGMENT).archives()
    for index in wrong:
        obj.make_wrong(index, [0])
    check_mended(obj, before, wrong)
    obj.cluster.audit()
    assert obj.archives() == before and obj.reads_back()


@with_policies(FOLDED)
def test_each_archive_may_be_wrong_in_a_segment_of_its_own(obj, code):
    before = obj.put(code.n * SEGMENT).archives()
    for index in range(code.n):
        obj.make_wrong(index, [index])
    check_mended(obj, before, range(code.n))


@with_policies(FOLDED)
def test_the_next_archive_leads_while_the_leaders_disk_is_away(obj, code):
    away = [(obj.leader() + turn) % code.n for turn in range(3)]
    wrong = (obj.leader() + 10) % code.n
    obj.put().make_wrong(wrong, [1])
    with obj.without(away):
        counts = scrub(obj, set(range(code.n)) - {*away, wrong})
    assert counts == {"checked": code.n - 3, "unchecked": 3, "wrong": 1}
    assert obj.suspects() == [wrong]


def test_an_archive_of_another_put_with_the_same_timestamp_is_reported(cluster, obj):
    rival, stamp = followers(obj)[0], {"X-Timestamp": "2000000000"}
    first = obj.put(headers=stamp).archive(rival)
    kept = first.rename(cluster.home / "kept")
    cluster.wipe()
    kept.rename(obj.put(headers=stamp).archive(rival))
    assert scrub(obj, [obj.leader()])["wrong"] == 1
    assert f"/{obj.primaries[rival]} is of another PUT" in cluster.logs(tail=None)


def test_a_get_marks_the_wrong_archive_that_it_meets(cluster, obj):
    before = obj.put().archives()
    obj.make_wrong(1, range(6))
    deadline = time.monotonic() + PATIENCE
    while not obj.suspects():  # the proxy picks its nodes at random
        assert obj.reads_back() and time.monotonic() < deadline
    assert obj.suspects() == [1]
    cluster.wait_until_idle()
    assert scrub(obj, [1]) == {"quarantined": 1} and obj.archives() == before


@with_policies(FOLDED)
def test_mates_that_are_mended_in_turn_do_not_hand_their_fault_back(obj, code):
    before = obj.put().archives()
    pair = next(sorted(group)[:2] for group in code.groups if obj.leader() not in group)
    for index in pair:
        obj.make_wrong(index, [2])
    assert scrub(obj, [obj.leader()]) == {"checked": code.n, "wrong": 2}
    assert obj.suspects() == pair and not obj.quarantined()
    for index in pair:
        assert scrub(obj, [index]) == {"quarantined": 1}
        assert obj.archives()[index] == before[index]


def test_a_rebuild_uses_a_suspect_if_nothing_else_will_do(obj, code):
    before = obj.put().archives()
    mates = code.mates(1)
    obj.suspect(mates[0])
    obj.lose([1])
    with obj.only({0, 1, *mates}):
        obj.rebuild(partner_of=1)
    assert obj.archives() == before


@with_policies(DOUBLED)
def test_each_copy_of_a_stripe_is_checked_and_only_the_wrong_one_goes(obj, code):
    before = obj.put().archives()
    assert scrub(obj) == {"checked": 2 * code.n}
    obj.make_wrong(code.n + 1, [2])
    check_mended(obj, before, [code.n + 1])


@with_policies(LONGEST)
def test_the_longest_code_is_mended(obj):
    before = obj.put(SEGMENT).archives()
    wrong = followers(obj)[1]
    obj.make_wrong(wrong, [0])
    assert scrub(obj, [obj.leader()]) == {"checked": 256, "wrong": 1}
    assert scrub(obj, [wrong]) == {"quarantined": 1}
    assert obj.archives() == before


@pytest.mark.parametrize("change", ["shorter", "longer"])
def test_an_archive_of_the_wrong_length_is_mended(obj, change):
    before = obj.put(2 * SEGMENT).archives()
    first, second = obj.fragments(obj.leader())
    obj.replace(obj.leader(), first if change == "shorter" else first + second + second)
    check_mended(obj, before, [obj.leader()])


def test_a_tiny_object_with_an_odd_name_is_mended_and_keeps_what_was_posted(cluster, policy):
    obj = Stored(cluster, policy, "a/b ?%é#1")
    obj.path = quote(obj.path)
    before = obj.put(1).archives()
    assert cluster.request("POST", obj.path, headers={"X-Object-Meta-A": "b"}).status == 202
    obj.make_wrong(0, [0])
    check_mended(obj, before, [0])
    assert len(list(obj.archive(0).parent.glob("*.meta"))) == 1


@with_policies(FOLDED)
def test_archives_without_crcs_are_checked_and_mended(obj, ec, policy):
    blind = ec.ECDriver(ec_type=policy.ec_type, k=policy.k, m=policy.m, chksum_type="none")
    for index, fragment in enumerate(blind.encode(obj.put(SEGMENT).data)):
        obj.replace(index, fragment)
    before = obj.archives()
    assert scrub(obj) == {"checked": policy.n}
    obj.make_wrong(1, [0])
    check_mended(obj, before, [1])


@with_policies(FOLDED)
def test_sound_objects_cost_a_request_for_each_archive_and_each_deputy(cluster, obj, policy):
    obj.put(120 * SEGMENT + 1)  # more segments than a GET may have ranges
    Stored(cluster, policy, "empty").put(0)
    Stored(cluster, REED_SOLOMON).put().make_wrong(1, [2])
    before, counted = contents(cluster), in_recon(cluster)
    with cluster.recording_gets() as requests:
        assert scrub(obj, zero_byte_files_per_second=1000) == {"checked": policy.n}
    before_deputies = obj.devices((obj.leader() + turn) % policy.n for turn in range(policy.m))
    assert sorted((each["method"], each["device"], each["size"]) for each in requests) == sorted(
        [("SCRUB", device, 121 * 24) for device in obj.primaries]
        + [("SCRUB", device, 0) for device in before_deputies])
    assert contents(cluster) == before
    assert in_recon(cluster) - counted == {"checked": policy.n}


def test_recon_has_the_counts_of_every_worker_and_pass(cluster, obj, code):
    wrong, absent = (obj.leader() + 2) % code.n, (obj.leader() + 3) % code.n
    obj.put().make_wrong(wrong, [0])
    counted = in_recon(cluster)
    with obj.without([absent]):
        passes = [scrub(obj, [obj.leader(), wrong], concurrency=2) for _ in range(2)]
    total = sum(map(collections.Counter, passes), collections.Counter())
    assert total["quarantined"] == 1 and total["wrong"] >= 1
    assert total["unchecked"] >= 2 and total["checked"] + total["unchecked"] == 2 * code.n
    assert in_recon(cluster) - counted == total


@each_code
def test_a_wrong_archive_is_mended_as_soon_as_the_others_decode(obj, code, random):
    before = obj.put().archives()
    scarce = code.sample(random, code.k + 1, safe=False)
    wrong = min(set(followers(obj)) - set(scarce))
    obj.make_wrong(wrong, [2])
    obj.suspect(wrong)
    with obj.only([wrong, *scarce[:code.k - 1]]):
        assert "quarantined" not in scrub(obj, [wrong])
    with obj.only([wrong, *scarce]):
        assert scrub(obj, [wrong])["quarantined"] == 1
    assert obj.archives() == before


def test_sound_archives_stay_though_the_others_agree_on_another_object(cluster, obj, policy):
    """Only the object's MD5 shows that."""
    obj.put()
    other = Stored(cluster, policy, "other").put()
    sound, *rest = [*followers(obj), obj.leader()]
    for index in rest:
        obj.replace(index, other.archive(index).read_bytes())
    assert scrub(obj, [obj.leader()])["wrong"] == 1 and obj.suspects() == [sound]
    assert scrub(obj, [sound]) == {"unchecked": 1} and not obj.quarantined()


def test_more_faults_than_can_be_explained_are_reported_and_left(cluster, obj, code):
    obj.put()
    for index in range(code.n):
        obj.make_wrong(index, [0], HEADER, 1 + index)
    before = contents(cluster)
    assert scrub(obj, [obj.leader()]) == {"wrong": 1, "unchecked": code.n + 1}
    assert scrub(obj, followers(obj)[:2]) == {"unchecked": 2} and contents(cluster) == before
    assert "too many to say which" in cluster.logs(tail=None)


def test_mending_leaves_the_other_archives_in_its_folder(obj):
    wrong = followers(obj)[-1]
    obj.put().make_wrong(wrong, [0])
    obj.suspect(wrong)
    file = obj.archive(wrong)
    obj.move(0, obj.primaries[wrong])
    neighbours = set(obj.files(obj.primaries[wrong])) - {file}
    assert scrub(obj, [wrong]) == {"quarantined": 1}
    assert set(obj.files(obj.primaries[wrong])) == {file, *neighbours} and len(neighbours) == 1


def overwritten_in_part(obj):
    with obj.only(range(4, obj.policy.n)):
        obj.put()


def overwritten_without_commit(obj):
    obj.cluster.set_faults({device: {"no_commit": 1} for device in obj.primaries[2:]})
    assert obj.try_put() == 503
    obj.cluster.set_faults({})


def written_to_handoffs(obj):
    with obj.without([0, 5]):
        obj.put()


def rebalanced(obj):
    """One swap is done, one is half done, and one device has left the primaries."""
    moves = [(obj.archive(index), obj.primaries[to]) for index, to in ((1, 2), (2, 1), (3, 4))]
    for file, device in moves:
        file.rename(obj.cluster.device(device) / obj.folder / file.name)
    obj.move(5, obj.handoffs[0])


def hung_and_cut(obj):
    faults = [{"silent": 1}, {"stall": 20}, {"cut": 20}]
    obj.cluster.set_faults(dict(zip(obj.devices(followers(obj)[-3:]), faults)))


@with_policies(SMALL, DOUBLED)
@pytest.mark.parametrize("upset", [overwritten_in_part, overwritten_without_commit,
                                   written_to_handoffs, rebalanced, hung_and_cut])
def test_no_sound_archive_goes_even_if_it_is_a_suspect(cluster, obj, upset):
    upset(obj.put())
    before = contents(cluster)
    for file in before:
        if file.parents[4].name in obj.primaries[:6] + obj.handoffs:
            os.setxattr(file, SUSPECT, b"")
    with obj.without(followers(obj)[6:7]):
        counts = scrub(obj, node_timeout=1 if upset is hung_and_cut else 120)
    assert set(counts) <= {"checked", "unchecked"} and counts["unchecked"]
    assert contents(cluster) == before


def test_a_hung_device_holds_up_a_pass_only_once(cluster, policy):
    objects = [obj.put(1) for obj in in_each_partition(cluster, policy)]
    hung = max(policy.devices, key=lambda device: sum(device in obj.primaries for obj in objects))
    cluster.set_faults({hung: {"silent": 1}})
    assert scrub(objects[0], node_timeout=1)["unchecked"] > 1
    assert cluster.logs(tail=None).count(f"/{hung} has timed out") == 1


@pytest.mark.parametrize("fault", [{"silent": 1}, {"slow": 0.3}], ids=["hung", "slow"])
def test_a_slow_server_is_left_alone_after_two_of_its_devices(cluster, policy, fault):
    objects = [obj.put(1) for obj in in_each_partition(cluster, policy)]
    cluster.set_faults(dict.fromkeys(policy.devices, fault))
    assert scrub(objects[0], node_timeout=2)["unchecked"] > policy.n
    assert 1 <= cluster.logs(tail=None).count("is left alone for now") <= 2


def test_a_sound_suspect_is_cleared(obj):
    obj.put().suspect(followers(obj)[0])
    assert scrub(obj) == {"checked": obj.policy.n}
    assert not obj.suspects()


def test_an_object_server_refuses_what_is_not_a_scrub_of_its_archive(cluster, obj, policy):
    obj.put()
    timestamp, etag = obj.archive(1).name.split("#")[0], obj.get().headers["Etag"].strip('"')

    def status(query, policy=policy, partition=obj.folder.parts[1]):
        connection = http.client.HTTPConnection("127.0.0.1", cluster.ports["object"])
        with contextlib.closing(connection):
            connection.request(
                "SCRUB", f"/{obj.primaries[1]}/{partition}/AUTH_test/{obj.path}?{query}",
                headers={"X-Backend-Storage-Policy-Index": cluster.policies.index(policy)})
            return connection.getresponse().status

    assert status(f"presence=1-{timestamp}-{etag}") == 200
    for other in (2, timestamp, etag), (99, timestamp, etag), (1, 1, etag):
        assert status("mark={}-{}-{}".format(*other)) == 404
    assert status(f"mark=1-{timestamp}-x") == 409
    for partition in "%00", "1%00", "9" * 300:
        assert status(f"mark=1-{timestamp}-{etag}", partition=partition) == 400
    assert {status(query) for query in ("", "mark", f"other=1-{timestamp}-{etag}")} == {400}
    assert status(f"mark=1-{timestamp}-{etag}", REED_SOLOMON) == 400
    assert not obj.suspects()


def test_no_history_is_harmed_and_two_passes_mend_what_decodes(installed, tmp_path):
    done = subprocess.run([sys.executable, "-B", HERE / "histories.py", tmp_path, "140"],
                          env=installed[1], text=True, capture_output=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr[-3000:]
    outcome = json.loads(done.stdout)
    answers = {"mended", "cleared", "overtaken", "needed two passes"}
    assert set(outcome) == {"requests", *answers}
    # The histories reach each of the owner's answers often.
    assert min(*map(outcome.get, answers), done.stderr.count("do not decode")) >= 10
