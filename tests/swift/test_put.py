"""A PUT is acknowledged only when what is stored survives one more loss."""

import pytest

from policies import DOUBLED, REED_SOLOMON, each_code, with_policies


def stored_indexes(obj):
    return {int(file.name.split("#")[1]) for device in obj.primaries + obj.handoffs
            for file in obj.files(device) if file.name.endswith("#d.data")}


def survives_one_more_loss(code, indexes):
    return all(code.rank(indexes - {index}) == code.k for index in indexes)


@each_code
def test_a_put_at_quorum_survives_any_further_loss(obj, code, random):
    kept = random.sample(range(code.n), code.n - code.d + 2)
    with obj.only(kept):
        obj.put()
    assert stored_indexes(obj) == set(kept)
    for index in kept:
        with obj.without([index]):
            assert obj.reads_back()


@each_code
def test_a_put_below_quorum_is_503_and_keeps_the_old_object(obj, code, random):
    obj.put()
    with obj.only(random.sample(range(code.n), code.n - code.d + 1)):
        assert obj.try_put() == 503
    assert obj.reads_back()


@each_code
@pytest.mark.parametrize("fault", ["full", "no_commit"])
def test_the_quorum_holds_in_both_phases(cluster, obj, code, fault):
    for failures, status in ((code.d - 1, 503), (code.d - 2, 201)):
        cluster.set_faults({device: {fault: 1} for device in obj.primaries[:failures]})
        assert obj.try_put() == status


@each_code
def test_handoffs_count_towards_the_quorum(obj, code):
    with obj.without(range(code.d - 2 + len(obj.handoffs))):
        obj.put()
    assert len(stored_indexes(obj)) == code.n - code.d + 2


@with_policies(DOUBLED)
def test_with_duplication_the_quorum_counts_distinct_fragments(cluster, obj, code, random):
    for count, status in ((code.n - code.d + 1, 503), (code.n - code.d + 2, 201)):
        kept = random.sample(range(code.n), count)
        with obj.only(kept + [index + code.n for index in kept]):
            assert obj.try_put() == status
    assert survives_one_more_loss(code, stored_indexes(obj))


@with_policies(DOUBLED)
def test_with_duplication_handoffs_do_not_pile_onto_few_fragments(obj, code, random):
    lost = code.fatal_loss(random)[:code.d]
    with obj.without(lost + [index + code.n for index in lost]):
        obj.put()
    assert survives_one_more_loss(code, stored_indexes(obj))


@with_policies(REED_SOLOMON)
def test_reed_solomon_keeps_its_quorum_of_k_plus_1(obj):
    for count, status in ((obj.policy.k, 503), (obj.policy.k + 1, 201)):
        with obj.only(range(count)):
            assert obj.try_put() == status
