"""Lifecycle transitions between STANDARD and a storage class on a blrc pool."""

import json

import pytest
from bucket import PART
from cluster import RELEASE
from places import names, stored_bytes

WAYS = [("STANDARD", "LRC"), ("LRC", "STANDARD")]
REMOVE_CLASS = """
radosgw-admin zone placement rm --placement-id default-placement --storage-class LRC
radosgw-admin zonegroup placement rm --placement-id default-placement --storage-class LRC
"""


def size_of(bucket):
    return sum(map(len, bucket.contents.values()))


def test_a_rule_moves_every_version_in_and_leaves_only_empty_heads(bucket):
    assert (stored_bytes(bucket.standard), names(bucket.blrc)) == (size_of(bucket), set())
    assert not bucket.move("LRC")
    assert stored_bytes(bucket.standard) > 0
    bucket.collect_garbage()
    assert (stored_bytes(bucket.standard), stored_bytes(bucket.blrc)) == (0, size_of(bucket))
    assert len(names(bucket.standard)) >= len(bucket.contents)
    bucket.assert_intact()


def test_a_rule_moves_every_version_out_and_empties_the_pool(bucket):
    assert not bucket.move("LRC")
    assert not bucket.move("STANDARD")
    assert names(bucket.blrc)
    bucket.collect_garbage()
    assert bucket.cluster.shell("rados -p archive ls --all") == ""
    assert stored_bytes(bucket.standard) == size_of(bucket)
    bucket.assert_intact()


def test_an_unfinished_upload_stays_until_it_is_aborted(bucket):
    where = {"Bucket": "uploads", "Key": "unfinished"}
    bucket.s3.create_bucket(Bucket="uploads")
    upload = bucket.s3.create_multipart_upload(StorageClass="LRC", **where)["UploadId"]
    bucket.s3.upload_part(Body=bytes(1000), PartNumber=1, UploadId=upload, **where)
    bucket.s3.put_object(Bucket="uploads", Key="whole", Body=bytes(10), StorageClass="LRC")
    assert not bucket.move("STANDARD", "uploads")
    bucket.collect_garbage()
    assert stored_bytes(bucket.blrc) == 1000
    bucket.s3.abort_multipart_upload(UploadId=upload, **where)
    bucket.collect_garbage()
    assert not names(bucket.blrc)


@pytest.mark.parametrize("source, target", WAYS, ids=["in", "out"])
def test_only_ceph_20_moves_an_encrypted_multipart_object_unharmed(bucket, source, target):
    """An older gateway forgets where each encrypted part begins, and serves wrong bytes."""
    name = f"secrets-{source.lower()}"
    where = {"Bucket": name, "SSECustomerAlgorithm": "AES256", "SSECustomerKey": "k" * 32}
    parts = [bucket.random.randbytes(size) for size in (PART, 10_000)]
    bucket.s3.create_bucket(Bucket=name)
    bucket.s3.put_object(Key="whole", Body=parts[1], StorageClass=source, **where)
    bucket.upload({"Key": "parts", **where}, parts, {"StorageClass": source})

    def wrong():
        return [key for key, data in [("whole", parts[1]), ("parts", b"".join(parts))]
                if bucket.s3.get_object(Key=key, **where)["Body"].read() != data]

    assert not wrong()
    assert not bucket.move(target, name)
    after = wrong()
    bucket.clear(name)
    assert after == ["parts"] * (RELEASE < 20)


@pytest.mark.parametrize("source, target", WAYS, ids=["in", "out"])
def test_some_versions_stay_behind_unharmed(bucket, source, target):
    s3, name = bucket.s3, f"notes-{source.lower()}"
    s3.create_bucket(Bucket=name)
    s3.put_object(Bucket=name, Key="overwritten", Body=b"unversioned", StorageClass=source)
    bucket.enable_versioning(name)
    for key in "overwritten", "retagged":
        s3.put_object(Bucket=name, Key=key, Body=key.encode(), StorageClass=source)
    s3.put_object_tagging(Bucket=name, Key="retagged",
                          Tagging={"TagSet": [{"Key": "kind", "Value": "note"}]})

    def read(versions):
        return [s3.get_object(Bucket=name, Key=each["Key"], VersionId=each["VersionId"])
                ["Body"].read() for each in versions]

    behind = read(bucket.move(target, name))
    assert read(bucket.versions(name)) == [b"overwritten", b"unversioned", b"retagged"]
    bucket.clear(name)
    assert behind == [b"unversioned"] * (RELEASE < 20) + [b"retagged"]


def test_the_storage_class_can_be_removed(bucket):
    cluster = bucket.cluster
    assert cluster.shell("rados -p archive ls --all") == ""
    cluster.shell(REMOVE_CLASS)
    [target] = json.loads(cluster.shell("radosgw-admin zonegroup placement list"))
    [placement] = json.loads(cluster.shell("radosgw-admin zone placement list"))
    assert target["val"]["storage_classes"] == ["STANDARD"]
    assert list(placement["val"]["storage_classes"]) == ["STANDARD"]
    cluster.end("client.rgw")
    bucket.start_gateway()
    bucket.assert_intact()
