"""Rebuilds whose sources break, stall, hang or lie."""

import itertools

import pytest

from policies import short_and_long
from stored import SEGMENT, Stored

LOST = 1
NODE_TIMEOUT = 5  # long enough that no healthy node meets it


def in_one_partition(obj, count):
    """More objects on the same devices as `obj`."""
    others = (Stored(obj.cluster, obj.policy, f"other-{number}") for number in itertools.count())
    return [*itertools.islice((o for o in others if o.primaries == obj.primaries), count)]


def timeouts(obj, index):
    """How often the reconstructor has waited in vain for this primary."""
    log = (obj.cluster.home / "reconstructor.log").read_text()
    return sum(f"/{obj.primaries[index]}/" in line and ("Trying to GET" in line or "imeout" in line)
               for line in log.splitlines())


@pytest.mark.parametrize("fragments", [0, 0.5, 1, 2.5, 5.1])
def test_a_mate_that_cuts_its_body_is_replaced(cluster, obj, code, fragments):
    before = obj.put().archives()
    mate = obj.primaries[max(code.mates(LOST))]
    cluster.set_faults({mate: {"cut": max(int(fragments * obj.fragment_size()), 1)}})
    obj.lose([LOST])
    obj.rebuild(partner_of=LOST)
    assert obj.archives() == before


@short_and_long
def test_a_rebuild_succeeds_whenever_the_sound_fragments_determine_it(cluster, obj, code, random):
    before = obj.put(10 * SEGMENT).archives()
    for _ in range(3):
        others = set(range(code.n)) - {LOST, random.choice(code.mates(LOST))}
        bad = set(obj.primaries) - set(obj.devices(code.basis(random, first=others)))
        cluster.set_faults({device: {"cut": random.randrange(1, 10 * obj.fragment_size())}
                            for device in bad})
        obj.lose([LOST])
        obj.rebuild(partner_of=LOST)
        assert obj.archives() == before


def test_damage_is_routed_around_segment_by_segment(obj, code, random):
    before = obj.put(300 * SEGMENT).archives()
    group = code.mates(LOST)
    for turn, mate in enumerate(group):
        obj.damage(mate, (280 + turn) * obj.fragment_size() + 100)
    obj.lose([LOST])
    obj.rebuild(partner_of=LOST)
    assert obj.archives()[LOST] == before[LOST]


def test_a_source_whose_connection_broke_is_asked_again_if_nothing_else_will_do(cluster, obj, code):
    before = obj.put().archives()
    cluster.set_faults({obj.primaries[max(code.mates(LOST))]: {"cut": 2 * obj.fragment_size() + 1}})
    obj.lose(set(range(code.n)) - {LOST - 1, *code.mates(LOST)})
    obj.rebuild(partner_of=LOST)
    assert obj.archives()[LOST] == before[LOST]


def test_nothing_is_stored_when_the_sources_run_out_midway(cluster, obj, code):
    obj.put(300 * SEGMENT)
    obj.damage(max(code.mates(LOST)), 290 * obj.fragment_size() + 100)
    obj.lose(set(range(code.n)) - {LOST - 1, *code.mates(LOST)})
    obj.rebuild(partner_of=LOST)
    assert obj.archives()[LOST] == {}


@pytest.mark.parametrize("stranger", ["another_object", "another_index"])
def test_a_mate_whose_file_holds_the_wrong_fragments_is_replaced(obj, code, stranger):
    (other,) = in_one_partition(obj, 1)
    mate = max(code.mates(LOST))
    wrong = other.put().archive(mate).read_bytes()
    before = obj.put().archives()
    if stranger == "another_index":
        wrong = obj.archive(LOST).read_bytes()
    obj.archive(mate).write_bytes(wrong)
    obj.lose([LOST])
    obj.rebuild(partner_of=LOST)
    assert obj.archives()[LOST] == before[LOST]


def test_sources_on_a_handoff_and_behind_another_archive_are_found(obj, code):
    before = obj.put().archives()
    first, *rest = set(code.mates(LOST)) - {LOST - 1}
    obj.move(first, obj.handoffs[0])
    for mate in rest:
        obj.move(mate, obj.primaries[LOST - 1])
    obj.lose(set(range(code.n)) - {LOST - 1})
    obj.rebuild(partner_of=LOST)
    assert obj.archives()[LOST] == before[LOST]


@pytest.mark.parametrize("fault", [{"silent": 1}, {"stall": 1}, {"stall": 2000}], ids=str)
def test_a_hung_mate_costs_a_pass_one_timeout(cluster, obj, code, fault):
    objects = [other.put() for other in in_one_partition(obj, 6)]
    before = [other.archives() for other in objects]
    mate = max(code.mates(LOST))
    cluster.set_faults({obj.primaries[mate]: fault})
    obj.lose([LOST])
    obj.rebuild(partner_of=LOST, node_timeout=NODE_TIMEOUT)
    assert [other.archives() for other in objects] == before
    assert timeouts(obj, mate) == 1


def test_a_mate_that_is_back_is_used_again_in_the_same_pass(cluster, obj, code):
    objects = [other.put() for other in in_one_partition(obj, 12)]
    mate = max(code.mates(LOST))
    cluster.set_faults({obj.primaries[mate]: {"silent": "once"}})
    obj.lose([LOST])
    with cluster.recording_gets() as gets:
        cluster.reconstruct(devices=obj.primaries[LOST - 1],
                            settings={"node_timeout": NODE_TIMEOUT})
    assert all(other.archives()[LOST] for other in objects)
    last = gets[-len(code.mates(LOST)):]
    assert {get["device"] for get in last} == set(obj.devices(code.mates(LOST)))
