"""The reconstructor and the auditor, run once over the cluster."""

from policies import CODES, DOUBLED, REED_SOLOMON, SHORTEST, TEN, each_code, with_policies
from stored import SEGMENT, Stored


@each_code
def test_one_device_is_rebuilt_from_exactly_its_groups(cluster, policy, code):
    sizes = (0, 1, SEGMENT, SEGMENT + 1, 30 * SEGMENT + 5, 100, 200, 300)
    objects = [Stored(cluster, policy, f"object-{size}").put(size) for size in sizes]
    before = [obj.archives() for obj in objects]
    device = objects[0].primaries[0]
    cluster.wipe([device])
    with cluster.recording_gets() as gets, cluster.counting() as counts:
        cluster.reconstruct()
    assert [obj.archives() for obj in objects] == before
    expected = [mate for obj in objects if device in obj.primaries
                for mate in obj.devices(code.mates(obj.primaries.index(device)))]
    assert sorted(get["device"] for get in gets) == sorted(expected)
    rebuilt = [obj for obj in objects if device in obj.primaries]
    assert counts == {"rebuilds.local": len(rebuilt), "fragments.read": sum(
        -(-len(obj.data) // SEGMENT) * len(code.mates(obj.primaries.index(device)))
        for obj in rebuilt)}


@with_policies(REED_SOLOMON)
def test_reed_solomon_still_asks_every_other_node(obj):
    before = obj.put().archives()
    obj.lose([0])
    assert obj.rebuild() == list(range(1, obj.policy.n))
    assert obj.archives() == before


@each_code
def test_d_minus_1_devices_are_rebuilt(obj, code, random):
    before = obj.put().archives()
    # A whole group, and the rest at random.
    lost = [*code.groups[0], *random.sample(sorted(set(range(code.n)) - code.groups[0]), code.d)]
    obj.lose(lost[:code.d - 1])
    asked = []
    for _ in range(code.d - 1):  # a device is rebuilt only by a partner that has its own archive
        if obj.archives() != before:
            asked += obj.rebuild()
    assert obj.archives() == before
    assert len(asked) < (code.d - 1) * code.k


@each_code
def test_a_broken_group_widens_the_request_and_keeps_what_it_has(obj, code):
    before = obj.put().archives()
    lost = 1
    with obj.without([max(code.mates(lost))]), obj.cluster.down(obj.handoffs):
        obj.lose([lost])
        with obj.cluster.counting() as counts:
            asked = obj.rebuild(partner_of=lost)
    assert (counts["rebuilds.wide"], counts["rebuilds.local"]) == (1, 0)
    assert obj.archives() == before
    assert len(set(asked)) == len(asked) <= code.k + 1
    assert set(asked) > set(code.mates(lost))


def test_a_group_that_holds_an_older_version_is_not_used(cluster, obj, code):
    lost = next(index for index in range(code.n) if (index - 1) % code.n not in code.groups[index])
    obj.put()
    with cluster.down(obj.devices(code.mates(lost)) + obj.handoffs):
        obj.put()
    before = obj.archives()[lost]
    obj.lose([lost])
    obj.rebuild(partner_of=lost)
    assert obj.archives()[lost] == before


def test_a_loss_that_does_not_decode_is_left_alone(obj, code, random):
    before = obj.put().archives()
    lost = code.fatal_loss(random)
    obj.lose(lost)
    with obj.cluster.counting() as counts:
        obj.rebuild()
    assert counts["refused.rebuild"] > 0
    kept = set(range(code.n)) - set(lost)
    for index, archive in enumerate(obj.archives()):
        if index in kept or archive:
            assert archive == before[index] and code.rank(kept | {index}) == code.rank(kept)
    assert obj.quarantined() == []


def test_a_solitary_fragment_is_still_quarantined_after_the_handoffs_are_asked(cluster, obj, code):
    obj.put()
    obj.lose(range(1, code.n))
    with cluster.recording_gets() as gets:
        cluster.reconstruct()
    assert {get["device"] for get in gets} > set(obj.handoffs)
    assert obj.quarantined() == [0]


def test_fragments_on_handoffs_go_home(obj):
    with obj.without([2, 9]):
        obj.put()
    moved = {file.name: file.read_bytes() for device in obj.handoffs for file in obj.files(device)}
    obj.rebuild()
    assert {**obj.archives()[2], **obj.archives()[9]} == moved != {}
    assert not any(obj.files(device) for device in obj.handoffs)


def test_a_mate_that_serves_another_fragment_does_not_stop_the_rebuild(obj, code):
    before = obj.put().archives()
    stray = max(set(range(code.n)) - code.groups[1])
    obj.move(stray, obj.primaries[min(code.mates(1))])
    obj.lose([1])
    obj.rebuild(partner_of=1)
    assert obj.archives()[1] == before[1]


@with_policies(DOUBLED)
def test_with_duplication_the_group_in_the_same_copy_is_asked(obj, code):
    before = obj.put().archives()
    obj.lose([code.n + 1])
    assert obj.rebuild() == [code.n + mate for mate in code.mates(1)]
    assert obj.archives() == before


@with_policies(DOUBLED)
def test_with_duplication_the_twin_is_copied_when_nothing_else_will_do(obj, code):
    before = obj.put().archives()
    obj.lose(set(range(2 * code.n)) - {0, code.n + 1})
    obj.rebuild(partner_of=1)
    assert obj.archives()[1] == before[1]


@each_code
def test_a_damaged_source_is_quarantined_and_replaced_in_the_same_attempt(obj, code):
    before = obj.put().archives()
    mate = max(code.mates(1))
    obj.damage(mate, 2 * obj.fragment_size() + 100)
    obj.lose([1])
    obj.rebuild(partner_of=1)
    assert obj.quarantined() == [mate]
    assert obj.archives()[1] == before[1]
    obj.rebuild()
    assert obj.archives() == before


@with_policies(REED_SOLOMON, *CODES)
def test_the_auditor_quarantines_damaged_archives_and_no_others(cluster, obj):
    before = obj.put().archives()
    obj.damage(0, 3)  # a header
    obj.damage(3, 300)  # a payload
    with cluster.counting() as counts:
        cluster.audit()
    assert obj.quarantined() == [0, 3]
    assert counts["fragments.damaged"] == (0 if obj.policy == REED_SOLOMON else 2)
    assert obj.reads_back()
    obj.rebuild()
    assert obj.archives() == before


def test_the_auditor_keeps_a_sound_archive_that_was_written_with_other_settings(cluster, obj):
    obj.put()
    others = [Stored(cluster, other).put() for other in (REED_SOLOMON, TEN, SHORTEST)]
    for index, other in enumerate([*others, others[0]]):
        obj.replace(index, other.archive(index).read_bytes())
    obj.damage(3, 3000)
    cluster.audit()
    assert obj.quarantined() == [3]
    assert cluster.logs(tail=None).count("written with other settings") >= 3
