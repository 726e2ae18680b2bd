"""Swift's own ring tools, on a host that has the adapter."""

import collections
import copy
import pickle
import re
import shutil
import subprocess
import sys
from random import Random

import pytest
from swift.common.exceptions import RingValidationError
from swift.common.ring import RingBuilder, RingData

from cluster import Policy, swift_conf
from policies import FOLDED, REED_SOLOMON, SHALLOW, TEN
from rings import add_servers, rebalance_without_adapter, swift_command

SIXTEEN = Policy("16-8", "binary_lrc_d4_l6", 16, 8)
THREE_ZONES = [(1, 3, 4)] * 3


def ours(ring, *options, verb="rebalance"):
    from blrc_swift._ring.command import main
    return main([verb, str(ring.path), *map(str, options)])


def by_class(ring, seed):
    builder = RingBuilder.load(str(ring.path))
    builder.rebalance(seed=str(seed))
    builder.get_ring().save(str(ring.ring_path))
    builder.save(str(ring.path))


def twin(ring, folder):
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ring.path.parent, folder, ignore=shutil.ignore_patterns("backups"))
    other = copy.copy(ring)
    other.path, other.ring_path = folder / ring.path.name, folder / ring.ring_path.name
    return other


def change_at_random(builder, random):
    devices = [device for device in builder.devs if device and device["weight"]]
    some, event = random.choice(devices), random.randrange(7)
    if event == 0:
        add_servers(builder, 1, max(d["zone"] for d in builder.devs if d) + 1, range(3), 3)
    elif event == 1:
        add_servers(builder, 1, some["zone"], [10 + builder.version % 240], 3)
    elif event in (2, 3):
        builder.remove_dev(some["id"])
    elif event == 4:
        builder.set_dev_weight(some["id"], random.choice([0, 50, 200]))
    elif event == 5:
        for device in builder.search_devs({"ip": some["ip"]}):
            builder.set_dev_weight(device["id"], 0)


@pytest.mark.parametrize("seed", range(5))
def test_every_tool_keeps_a_ring_safe_through_a_history_and_makes_the_same_one(
        make, tmp_path, capsys, seed):
    random = Random(seed)
    policy, zones = (SIXTEEN, 3) if seed == 4 else (FOLDED, 4 + seed % 2)
    ring = make(policy, [(1, 3, 4)] * zones, hours=1, rebalanced=False)
    written = 0
    for step in range(8):
        before, files = ring.addresses() if step else None, ring.files()
        others = [twin(ring, tmp_path.with_name(tmp_path.name + name)) for name in "ab"]
        status, said = ring.swift("rebalance", "--seed", step), capsys.readouterr()
        if status == 2:
            assert ring.files() == files and "blrc-swift-ring rebalance --force" in said.out
            with pytest.raises(RingValidationError):
                by_class(others[0], step)
            assert ours(others[1], "--seed", step) == 3
            overload = re.search(r"set_overload (\d+%)", said.out)[1]
            assert [each.swift("set_overload", overload) for each in (ring, *others)] == [0] * 3
            capsys.readouterr()
            status, said = ring.swift("rebalance", "--seed", step), capsys.readouterr()
        assert status in (0, 1) and said.err == "", said
        assert not any(ring.losses("zone")), said
        if "Reassigned" in said.out:
            written += 1
            by_class(others[0], step)
            assert ours(others[1], "--seed", step) in (0, 1)
            assert ring.addresses() == others[0].addresses() == others[1].addresses()
        if "Reassigned" in said.out and before:
            staying = [[replica for replica in range(policy.n) if old[replica] == new[replica]]
                       for old, new in zip(before, ring.addresses())]
            assert {ring.code.rank(replicas) for replicas in staying} == {policy.k}
            assert f"Reassigned {sum(policy.n - len(each) for each in staying)} (" in said.out
        with ring.editing() as builder:
            builder.validate()
            builder.pretend_min_part_hours_passed()
            change_at_random(builder, random)
        capsys.readouterr()
    assert written >= 4


def test_the_installed_command_makes_safe_what_it_alone_would_not(make, installed):
    assert all(make(SIXTEEN, THREE_ZONES).losses("zone"))
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    done = subprocess.run(
        [sys.executable, "-c", "import sys, swift.cli.ringbuilder as cli; cli.main(sys.argv[1:])",
         "swift-ring-builder", ring.path.name, "rebalance"],
        cwd=ring.path.parent, env=installed[1], text=True, capture_output=True)
    assert done.returncode == 0 and "Reassigned 768 (2400.00%) partitions." in done.stdout
    assert not any(ring.losses("zone"))
    backups = ring.path.parent / "backups"
    (backup,) = backups.glob("*.ring.gz")
    assert RingData.load(str(backup)).to_dict() == RingData.load(str(ring.ring_path)).to_dict()


def test_a_step_that_only_swaps_is_saved_and_one_that_does_nothing_is_not(make, capsys):
    ring = make(SHALLOW, THREE_ZONES, hours=1)
    before = ring.addresses()
    assert ring.swift("rebalance") == 0 and not any(ring.losses("zone"))
    assert [*map(set, ring.addresses())] == [*map(set, before)]
    files = ring.files()
    assert ring.swift("rebalance") == 1 and ring.files() == files
    assert "No partitions could be reassigned" in capsys.readouterr().out


@pytest.mark.parametrize("first", ["ring", "builder"])
def test_a_builder_that_has_no_name_until_it_is_saved_gives_the_same_ring(make, first):
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    builder = RingBuilder.from_dict(RingBuilder.load(ring.path).to_dict())
    by_class(ring, 1)
    expected = ring.addresses()
    builder.rebalance(seed="1")
    data = builder.get_ring()
    if first == "builder":
        builder.save(ring.path)
    data.save(str(ring.ring_path))
    builder.save(ring.path)
    assert ring.addresses() == expected
    assert ring.swift("write_ring") == 0 and ring.addresses() == expected


def test_a_refusal_leaves_the_builder_as_it_was_and_force_overrides_it(make, capsys):
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    ring.swift("rebalance")
    assert ring.swift("remove", "d0") == 0
    builder = RingBuilder.load(ring.path)
    before = copy.deepcopy(builder.to_dict())
    with pytest.raises(RingValidationError, match="set_overload"):
        builder.rebalance(seed=1)
    assert builder.to_dict() == before
    assert ring.swift("rebalance", "--force") == 2  # which scripts pass for another reason
    assert ours(ring, "--force") == 3
    assert all(device["id"] != 0 for devices in ring.partitions() for device in devices)


def test_a_dead_disk_is_left_where_nothing_is_safer_but_a_live_one_is_not(make, capsys):
    ring = make(SIXTEEN, [(1, 2, 4), (1, 3, 4), (1, 3, 4)], rebalanced=False)
    ring.swift("set_overload", "50%")
    assert ring.swift("rebalance") < 2 and not any(ring.losses("zone"))
    ring.swift("set_weight", "d0", 0)
    assert ring.swift("rebalance") == 2
    assert "the present ring is safer" in capsys.readouterr().out
    ring.swift("remove", "d0")
    assert ring.swift("rebalance") < 2
    assert "WARNING: binary_lrc: an outage of zone r1z" in capsys.readouterr().err
    assert all(device["id"] != 0 for devices in ring.partitions() for device in devices)
    for devices, lost in zip(ring.partitions(), ring.losses("zone")):
        sizes = collections.Counter(device["zone"] for device in devices)
        assert lost == [(zone,) for zone, size in sizes.items() if size > 8]


@pytest.mark.parametrize("name", ["object", "object-2", "container", "object-1"])
def test_other_rings_stay_byte_for_byte_what_they_were(make, name):
    """Those of Reed-Solomon, of no policy, of containers, and of a size that is not the code's."""
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    ring.path = ring.path.rename(ring.path.with_stem(name))
    ring.swift("set_replicas", 8 if name == "object-1" else 24)
    stock = RingBuilder.load(ring.path)
    rebalance_without_adapter(stock, "1")
    assert ring.swift("rebalance", "--seed", 1) < 2
    saved = pickle.loads(ring.path.read_bytes())
    expected = {**RingBuilder.to_dict.__wrapped__(stock),
                "_last_part_moves_epoch": saved["_last_part_moves_epoch"]}
    assert saved == expected
    written = ring.path.with_suffix(".ring.gz").read_bytes()
    stock.get_ring().save(str(ring.path.with_suffix(".ring.gz")))
    assert ring.path.with_suffix(".ring.gz").read_bytes() == written


def rebuilds_stay_in_their_zones(ring):
    return all(len({devices[replica]["zone"] for replica in group}) == 1
               for devices in ring.partitions() for group in ring.code.groups)


def test_a_builder_remembers_its_options_until_others_are_given(make):
    ring = make(TEN, [(1, 2, 4)] * 5, rebalanced=False)
    assert ours(ring, "--repair-first") == 0 and rebuilds_stay_in_their_zones(ring)
    ring.swift("add", "r1z0-127.0.0.1:6200/new", 100)
    ring.swift("remove", "d0")
    assert ring.swift("rebalance") < 2 and rebuilds_stay_in_their_zones(ring)
    assert ours(ring) == 0 and rebuilds_stay_in_their_zones(ring) and any(ring.losses("zone", 2))
    ours(ring, "--no-repair-first")
    for _ in range(3):
        ring.swift("rebalance")
    assert not any(ring.losses("zone", 2))


def test_an_option_is_remembered_though_it_moves_nothing(make):
    ring = make(TEN, [(1, 2, 4)] * 4)
    before = ring.addresses()
    assert ours(ring, "--survive", 1, verb="arrange") == 0 and ring.addresses() == before
    ring.swift("rebalance", "--seed", 1)
    assert any(ring.losses("zone", 2))


def test_a_builder_remembers_its_code_on_a_host_without_swift_conf(make):
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    (ring.path.parent / "swift.conf").unlink()
    assert ours(ring, "16+8", "-d", 4) == 0
    with ring.editing() as builder:
        add_servers(builder, 1, 3, range(3), 4)
    for seed in range(2):
        assert ring.swift("rebalance", "--seed", seed) < 2 and not any(ring.losses("zone"))


def test_swift_conf_is_found_in_swifts_folder_and_read_as_an_editor_saves_it(make, tmp_path):
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    text = (tmp_path / "swift.conf").read_text().replace("policy:1", "policy:01")
    (tmp_path / "swift.conf").unlink()
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/swift.conf").write_text(f"# é\n{text}".replace("\n", " \r\n"), "utf-8")
    assert ring.swift("rebalance") == 0 and not any(ring.losses("zone"))


@pytest.mark.parametrize("typed, cause", [
    ('"binary_lrc_d4_l6"', "Wrong ec_type"), ("binary_lrc_d4_l6  # ours", "Wrong ec_type"),
    ("binary_lrc_d4_16", "Wrong ec_type"), ("Binary-LRC", "Wrong ec_type"),
    ("binary_lrc_d4_l6\nstray words", "parsing errors")])
def test_a_mistyped_policy_gets_the_cause_and_no_ring(make, tmp_path, capsys, typed, cause):
    ring = make(SIXTEEN, THREE_ZONES, rebalanced=False)
    conf = tmp_path / "swift.conf"
    conf.write_text(conf.read_text().replace(SIXTEEN.ec_type, typed))
    files = ring.files()
    assert ring.swift("rebalance") == 2 and ring.files() == files
    assert cause in capsys.readouterr().out


def test_only_a_first_ring_must_name_a_distance_and_both_offers_work(make, ec, capsys):
    unnamed = Policy("15-6", "binary_lrc", 15, 6)
    zones = [(1, 2, 4)] * 4
    ring = make(unnamed, zones, rebalanced=False)
    files = ring.files()
    assert (ours(ring), ours(ring, "15+6"), ring.swift("rebalance")) == (2, 2, 2)
    assert ring.files() == files
    stronger, same = re.findall(r"ec_type = (\w+)", capsys.readouterr().out)
    drivers = [ec.ECDriver(ec_type=name, k=15, m=6) for name in (stronger, same, "binary_lrc")]
    assert [driver.hd for driver in drivers] == [5, 4, 4]
    assert drivers[1].encode(b"stored" * 999) == drivers[2].encode(b"stored" * 999)
    for name in stronger, same:
        ring = make(Policy("15-6", name, 15, 6), zones, rebalanced=False)
        assert ring.swift("rebalance") == 0
    (ring.path.parent / "swift.conf").write_text(swift_conf([REED_SOLOMON, unnamed]))
    ring.swift("remove", "d0")
    assert ring.swift("rebalance") < 2 and not any(ring.losses("zone"))
    ring = make(Policy("none-stronger", "binary_lrc", 10, 4), zones, rebalanced=False)
    assert ring.swift("rebalance") == 0


def test_the_composer_makes_a_safe_ring_once_and_then_names_our_command(make, tmp_path, capsys):
    ring = make(SIXTEEN, [], rebalanced=False)
    ring.path = tmp_path / "object-1.composite"
    parts = [tmp_path / f"region{region}.builder" for region in range(3)]
    for region, path in enumerate(parts):
        builder = RingBuilder(5, 8, 0)
        add_servers(builder, region, region, range(3), 4)
        builder.save(path)
        assert swift_command("ringbuilder", path, "rebalance") == 0

    def compose():
        return swift_command("ringcomposer", ring.path, "compose", *parts, "--output",
                             ring.ring_path)

    assert compose() == 0 and not any(ring.losses("region"))
    swift_command("ringbuilder", parts[0], "add", "r0z0-127.0.0.9:6200/new", 100)
    assert swift_command("ringbuilder", parts[0], "rebalance") < 2
    files = ring.files()
    assert compose() == 2 and ring.files() == files
    ring.ring_path.unlink()
    assert compose() == 2 and not ring.ring_path.exists()
    assert capsys.readouterr().err.count("`blrc-swift-ring rebalance object-1.composite`") == 2
    ring.ring_path.write_bytes(files[ring.ring_path])
    assert ours(ring) == 0 and not any(ring.losses("region"))
    assert any(("127.0.0.9", "new") in devices for devices in ring.addresses())
