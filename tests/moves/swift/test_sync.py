"""Container sync from Reed-Solomon to binary_lrc, and from binary_lrc to Reed-Solomon."""

import json
import time
from random import Random

import pytest
from move import LRC, REED_SOLOMON, Move, finished

DATA = Random(1).randbytes(50_000)
CONTAINERS = ["photos", "photos_segments", "notes", "notes_history"]
CONTENTS = {"empty": b"", "plain": DATA, "posted": DATA[:1], "expiring": DATA[:100],
            "static": DATA, "dynamic": DATA, "link": DATA, "static-link": DATA}
OF_THE_REQUEST = {"date", "x-trans-id", "x-openstack-request-id"}


@pytest.fixture(scope="module", params=[(REED_SOLOMON, LRC), (LRC, REED_SOLOMON)],
                ids=["in", "out"])
def policies(request):
    return request.param


@pytest.fixture
def move(cluster, policies):
    move = Move(cluster, *policies)
    move.create("photos")
    return move


def upload_large_objects(move):
    (move.cluster.home / "file").write_bytes(DATA)
    move.swift(move.old, "upload photos file -S 20000 --object-name static --use-slo")
    for number, start in enumerate(range(0, len(DATA), 20_000)):
        move.put(f"photos_segments/dynamic/{number}", DATA[start:start + 20_000])
    move.put("photos/dynamic", b"", {"X-Object-Manifest": "photos_segments/dynamic/"})


def fill(move):
    move.create("photos", {"X-Container-Meta-Owner": "me", "X-Container-Read": ".r:*"})
    etag = move.put("photos/plain", DATA, {
        "Content-Type": "image/png", "Content-Disposition": "inline",
        "X-Object-Meta-Colour": "blue"}).headers["Etag"]
    move.put("photos/empty", b"")
    move.put("photos/posted", CONTENTS["posted"])
    move.swift(move.old, "post photos posted -m colour:red")
    move.put("photos/expiring", CONTENTS["expiring"], {"X-Delete-After": "86400"})
    move.put("photos/link", b"", {"X-Symlink-Target": "photos/plain"})
    move.put("photos/static-link", b"",
             {"X-Symlink-Target": "photos/plain", "X-Symlink-Target-Etag": etag})
    upload_large_objects(move)
    move.create("notes_history")
    move.create("notes", {"X-History-Location": "notes_history"})
    for draft in b"first", b"second":
        move.put("notes/note", draft)


def listing(cluster, path):
    return {each["name"]: each
            for each in json.loads(cluster.send("GET", f"{path}?format=json").body)}


def describe(cluster, account):
    """Each object's headers and bytes, as stored: manifests and symlinks are not followed."""
    found = {}
    for container in CONTAINERS:
        for name in listing(cluster, f"{account}/{container}"):
            reply = cluster.send(
                "GET", f"{account}/{container}/{name}?multipart-manifest=get&symlink=get")
            assert reply.status == 200
            found[f"{container}/{name}"] = {
                "body": reply.body, **{key.lower(): value for key, value in reply.headers.items()
                                       if key.lower() not in OF_THE_REQUEST}}
    return found


def settings(cluster, account):
    return [cluster.send("HEAD", f"{account}/{container}").headers[header]
            for container, header in [("photos", "X-Container-Meta-Owner"),
                                      ("photos", "X-Container-Read"),
                                      ("notes", "X-History-Location")]]


@pytest.fixture(scope="module")
def moved(cluster, policies):
    """An account that has been moved and then deleted, with what it held."""
    move = Move(cluster, *policies)
    fill(move)
    move.objects = describe(cluster, move.old)
    move.listing = listing(cluster, f"{move.old}/photos")
    move.settings = settings(cluster, move.old)
    for container in CONTAINERS:
        move.start(container)
    move.finish(*CONTAINERS)
    move.swift(move.old, "post notes -H 'X-Remove-History-Location: x'")
    for container in CONTAINERS:
        move.swift(move.old, f"delete {container} --leave-segments")
        assert cluster.send("HEAD", f"{move.old}/{container}").status == 404
    assert not cluster.sync()
    return move


def test_every_object_reads_right_from_the_new_policy_alone(cluster, moved):
    for container in CONTAINERS:
        reply = cluster.send("HEAD", f"{moved.new}/{container}")
        assert reply.headers["X-Storage-Policy"] == moved.target.name
    for name, data in CONTENTS.items():
        reply = cluster.send("GET", f"{moved.new}/photos/{name}")
        assert (reply.status, reply.body) == (200, data), name


def test_time_stamps_metadata_expiry_manifests_and_symlinks_are_kept(cluster, moved):
    copies = describe(cluster, moved.new)
    assert copies == moved.objects
    for name, header in [("plain", "x-timestamp"), ("plain", "last-modified"),
                         ("posted", "x-object-meta-colour"), ("expiring", "x-delete-at"),
                         ("static", "x-static-large-object"), ("dynamic", "x-object-manifest"),
                         ("link", "x-symlink-target"), ("static-link", "x-symlink-target-etag")]:
        assert header in copies[f"photos/{name}"]


def test_the_listing_gives_a_static_large_object_the_size_of_its_manifest(cluster, moved):
    listed = listing(cluster, f"{moved.new}/photos")
    assert moved.listing["static"]["bytes"] == len(DATA) > listed["static"]["bytes"]
    assert ({name: each["last_modified"] for name, each in listed.items()} ==
            {name: each["last_modified"] for name, each in moved.listing.items()})
    assert {name for name in listed if listed[name] != moved.listing[name]} == {
        "static", "static-link", "link"}  # a symlink's entry has its account's name


def test_the_containers_own_settings_are_dropped(cluster, moved):
    assert moved.settings == ["me", ".r:*", "notes_history"]
    assert settings(cluster, moved.new) == [None] * 3


def test_a_history_container_brings_the_older_versions(cluster, moved):
    [older] = listing(cluster, f"{moved.new}/notes_history")
    assert cluster.send("GET", f"{moved.new}/notes_history/{older}").body == b"first"
    assert cluster.send("GET", f"{moved.new}/notes/note").body == b"second"


def test_a_container_that_ever_had_object_versioning_is_refused(cluster, move):
    for enabled in "true", "false":
        move.swift(move.old, f"post photos -H 'X-Versions-Enabled: {enabled}'")
        done = cluster.swift(
            move.old, f"post photos --sync-key secret --sync-to //realm/here/{move.new}/photos")
        assert done.returncode != 0 and "400 Bad Request" in done.stderr
        assert "Cannot configure container sync" in done.stderr


def test_under_other_names_manifests_and_symlinks_still_need_the_old_containers(cluster, move):
    upload_large_objects(move)
    move.put("photos/plain", DATA)
    move.put("photos/link", b"", {"X-Symlink-Target": "photos/plain"})
    containers = "photos", "photos_segments"
    for container in containers:
        move.start(container, move.old, f"new_{container}")
    move.finish(*containers)

    def readable():
        return {name for name in ("plain", "static", "dynamic", "link")
                if cluster.send("GET", f"{move.old}/new_photos/{name}").body == DATA}

    assert readable() == {"plain", "static", "dynamic", "link"}
    for container in containers:
        move.swift(move.old, f"delete {container} --leave-segments")
    assert readable() == {"plain"}


def test_only_the_second_sync_point_shows_that_an_object_is_missing(cluster, move):
    move.put("photos/plain", DATA)
    move.start("photos")
    with cluster.down(LRC.devices):
        for _ in range(2):
            report = cluster.sync()[f"{move.old}/photos"]
            assert report["sync_point1"] == report["total_rows"] and not finished(report)
    assert cluster.send("GET", f"{move.new}/photos/plain").status == 404
    assert finished(cluster.sync()[f"{move.old}/photos"])
    assert cluster.send("GET", f"{move.new}/photos/plain").body == DATA
    move.stop("photos")


def test_a_deletion_follows_while_the_sync_is_on(cluster, move):
    move.put("photos/plain", DATA)
    move.start("photos")
    cluster.sync()
    assert cluster.send("GET", f"{move.new}/photos/plain").body == DATA
    move.swift(move.old, "delete photos plain")
    cluster.sync()
    assert cluster.send("GET", f"{move.new}/photos/plain").status == 404
    move.stop("photos")


def test_a_copy_expires_by_itself(cluster, move):
    move.put("photos/brief", DATA)
    move.start("photos")
    began = time.monotonic()
    cluster.sync()
    end = int(time.time() + 3 * (time.monotonic() - began)) + 2  # time enough for another pass
    move.put("photos/brief", DATA, {"X-Delete-At": str(end)})
    cluster.sync()
    move.stop("photos")
    assert cluster.send("HEAD", f"{move.new}/photos/brief").headers["X-Delete-At"] == str(end)
    time.sleep(max(end - time.time(), 0) + 0.1)
    assert cluster.send("GET", f"{move.new}/photos/brief").status == 404


def test_a_sync_back_to_where_an_object_was_deleted_finishes_without_it(cluster, move):
    move.put("photos/plain", DATA)
    move.start("photos")
    move.finish("photos")
    move.swift(move.old, "delete photos")

    back = Move(cluster, move.target, move.source)
    back.old, back.new = move.new, move.old
    back.start("photos")
    back.finish("photos")
    assert cluster.send("GET", f"{back.new}/photos/plain").status == 404
