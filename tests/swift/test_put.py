"""A PUT is acknowledged exactly when what is stored survives one more loss."""

import itertools
import json

import pytest

from policies import DOUBLED, FOLDED, REED_SOLOMON, SMALL, each_code, with_policies


def stored_indexes(obj):
    return [int(file.name.split("#")[1]) for device in obj.primaries + obj.handoffs
            for file in obj.files(device) if file.name.endswith("#d.data")]


@with_policies(SMALL, DOUBLED, FOLDED)
def test_a_put_succeeds_exactly_when_the_fragments_survive_one_more_loss(
        cluster, obj, code, random):
    for safe in (False, True) * 7:
        samples = (random.sample(range(len(obj.primaries)),
                                 random.randint(code.k + 1, code.n - code.d + 1))
                   for _ in range(100_000))
        replicas = next(replicas for replicas in samples
                        if code.survives_one_more(replica % code.n for replica in replicas) == safe)
        cluster.wipe()
        with obj.only(replicas), cluster.counting() as counts:
            assert obj.try_put(100) == (201 if safe else 503), replicas
        assert counts == ({} if safe else {"refused.put": 1})
        assert obj.reads_back() if safe else obj.get().status == 404


@each_code
def test_a_put_below_the_worst_sets_quorum_is_listed_and_survives_any_further_loss(
        cluster, obj, code, random):
    kept = code.sample(random, code.n - code.d, safe=True)
    with obj.only(kept):
        obj.put(100)
    assert sorted(stored_indexes(obj)) == sorted(kept)
    listing = json.loads(cluster.request("GET", f"{obj.policy.name}?format=json").body)
    assert {"name": "object", "bytes": 100}.items() <= next(
        entry for entry in listing if entry["name"] == "object").items()
    for index in kept:
        with obj.without([index]):
            assert obj.reads_back()


@each_code
@pytest.mark.parametrize("fault", ["full", "no_commit"])
def test_the_rank_decides_in_both_phases(cluster, obj, code, random, fault):
    for safe in (False, True):
        kept = obj.devices(code.sample(random, code.n - code.d, safe))
        cluster.set_faults({device: {fault: 1} for device in obj.primaries if device not in kept})
        assert obj.try_put() == (201 if safe else 503)
        if fault == "full" and not safe:
            assert stored_indexes(obj) == []


def test_a_put_waits_for_a_slow_node_that_it_needs(cluster, obj, code, random):
    slow = set(range(code.n)) - set(code.sample(random, code.n - code.d, safe=False))
    cluster.set_faults({device: {"slow_commit": 0.3} for device in obj.devices(slow)})
    assert cluster.request("PUT", obj.path, b"data", server="proxy-impatient").status == 201


@each_code
def test_too_few_handoffs_take_the_fragments_that_help(cluster, obj, code, random):
    def needs_a_choice(kept):
        gaps = sorted(set(range(code.n)) - set(kept))
        return (not code.survives_one_more([*kept, gaps[0]])
                and any(code.survives_one_more([*kept, gap]) for gap in gaps))

    samples = (code.sample(random, code.n - code.d - 1, safe=False) for _ in itertools.count())
    for kept in itertools.islice(filter(needs_a_choice, samples), 5):
        cluster.wipe()
        with cluster.down({*obj.primaries, *obj.handoffs[1:]} - {*obj.devices(kept)}):
            obj.put(100)
        assert code.survives_one_more(stored_indexes(obj))


@with_policies(DOUBLED)
def test_with_duplication_two_copies_of_a_bare_basis_will_do(obj, code, random):
    basis = code.basis(random)
    replicas = basis + [index + code.n for index in basis]
    with obj.only(replicas[1:]):
        assert obj.try_put() == 503
    with obj.only(replicas):
        obj.put()
    with obj.without(replicas[:1]):
        assert obj.reads_back()


@with_policies(DOUBLED)
def test_with_duplication_handoffs_do_not_pile_onto_few_fragments(obj, code, random):
    lost = code.fatal_loss(random)[:code.d]
    with obj.without(lost + [index + code.n for index in lost]):
        obj.put()
    assert code.survives_one_more(set(stored_indexes(obj)))


@with_policies(REED_SOLOMON)
def test_reed_solomon_keeps_its_quorum_of_k_plus_1(obj):
    for count, status in ((obj.policy.k, 503), (obj.policy.k + 1, 201)):
        with obj.only(range(count)):
            assert obj.try_put() == status
