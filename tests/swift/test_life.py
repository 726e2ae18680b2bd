"""The whole life of an object, on the codes at the edges of what is served."""

from policies import EDGES, WIDE, each_code, with_policies
from ranges import check_range

at_the_edges = with_policies(*EDGES)


@at_the_edges
def test_it_reads_back_at_any_size_and_in_ranges_without_d_minus_1_devices(obj, code, random):
    for size in (0, 1):
        assert obj.put(size).reads_back(), size
    obj.put()
    with obj.without(random.sample(range(code.n), code.d - 1)):
        assert obj.reads_back()
        check_range(obj, "multiple")


@at_the_edges
def test_every_fragment_serves_a_get(obj, code, random):
    obj.put()
    unused = set(range(code.n))
    while unused:
        basis = code.basis(random, first=unused)
        with obj.only(basis):
            assert obj.reads_back(), basis
        unused -= set(basis)


@at_the_edges
def test_lost_fragments_are_rebuilt_from_their_groups(obj, code):
    before = obj.put().archives()
    for index in {min(32, code.k - 1), code.n - 1}:
        obj.lose([index])
        assert obj.rebuild(partner_of=index) == code.mates(index)
    assert obj.archives() == before


@at_the_edges
def test_fragments_revert_from_handoffs(cluster, obj, code):
    away = {min(32, code.n - 2), code.n - 1}
    with obj.without(away):
        obj.put()
    moved = {file.name: file.read_bytes() for device in obj.handoffs for file in obj.files(device)}
    assert len(moved) == len(away)
    cluster.reconstruct(devices=",".join(obj.handoffs))
    archives = obj.archives()
    assert {name: data for index in away for name, data in archives[index].items()} == moved
    assert not any(obj.files(device) for device in obj.handoffs)


@at_the_edges
def test_the_auditor_quarantines_only_what_is_damaged_and_it_is_rebuilt(cluster, obj, code):
    before = obj.put().archives()
    damaged = [0, code.n - 2]
    for index in damaged:
        obj.damage(index, obj.fragment_size() + 100)
    cluster.audit()
    assert obj.quarantined() == damaged
    assert obj.reads_back()
    for index in damaged:
        obj.rebuild(partner_of=index)
    assert obj.archives() == before


@each_code
def test_it_takes_metadata_and_is_deleted(cluster, obj):
    obj.put()
    assert cluster.request("POST", obj.path, headers={"X-Object-Meta-Kept": "yes"}).status == 202
    assert obj.get().headers["X-Object-Meta-Kept"] == "yes"
    assert cluster.request("DELETE", obj.path).status == 204
    assert obj.get().status == 404


@with_policies(WIDE)
def test_fragment_32_begins_with_a_space_and_serves_a_resumed_stream(cluster, obj, code, random):
    obj.put()
    assert obj.archive(32).read_bytes().startswith(b" ")
    cut = set(obj.primaries) - set(obj.devices(code.basis(random, first={32})))
    cluster.set_faults({device: {"cut": obj.fragment_size() + 1} for device in cut})
    assert obj.reads_back()
