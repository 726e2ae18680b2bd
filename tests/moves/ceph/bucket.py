"""A gateway with a storage class on a blrc pool, and a bucket of objects of every kind."""

import os
from random import Random

import boto3
from botocore.config import Config
from cluster import PATIENCE, Pool, free_port, listening
from places import blrc_pool

KEY, SECRET = "tester", "secret"
PART = 5 << 20  # the least that S3 allows

ADD_CLASS = """
ceph osd pool application enable archive rgw
radosgw-admin zonegroup placement add --placement-id default-placement --storage-class LRC
radosgw-admin zone placement add --placement-id default-placement --storage-class LRC \
  --data-pool archive
"""
RULE = """\
<LifecycleConfiguration><Rule><ID>move</ID><Prefix/><Status>Enabled</Status>
  <Transition><Days>0</Days><StorageClass>{0}</StorageClass></Transition>
  <NoncurrentVersionTransition><NoncurrentDays>0</NoncurrentDays>
    <StorageClass>{0}</StorageClass></NoncurrentVersionTransition>
</Rule></LifecycleConfiguration>
"""
DESCRIBED = {"ContentType": "image/png", "Metadata": {"colour": "blue"}, "ACL": "public-read"}
HEADERS = "ETag", "LastModified", "ContentType", "Metadata"


def confine_clients():
    """No S3 client may look for an endpoint, a proxy or credentials of its own."""
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            del os.environ[name]
    os.environ.update(AWS_EC2_METADATA_DISABLED="true", AWS_CONFIG_FILE=os.devnull,
                      AWS_SHARED_CREDENTIALS_FILE=os.devnull, BOTO_CONFIG=os.devnull,
                      # Older gateways lack the checksums that newer clients send by default.
                      AWS_REQUEST_CHECKSUM_CALCULATION="when_required",
                      AWS_RESPONSE_CHECKSUM_VALIDATION="when_required")


class Bucket:
    def __init__(self, cluster):
        self.cluster = cluster
        self.port = free_port()
        self.random = Random(1)
        self._configure_clients()
        cluster.shell(f"radosgw-admin user create --uid tester --display-name Tester "
                      f"--access-key {KEY} --secret {SECRET}")
        self.blrc = blrc_pool(cluster, "archive")
        cluster.shell(ADD_CLASS)
        self.start_gateway()
        self._fill()
        self.standard = Pool(cluster, "default.rgw.buckets.data")
        self.described = self.describe()

    def _configure_clients(self):
        confine_clients()
        address = f"127.0.0.1:{self.port}"
        self.s3 = boto3.client(
            "s3", endpoint_url=f"http://{address}", region_name="us-east-1",
            aws_access_key_id=KEY, aws_secret_access_key=SECRET,
            config=Config(s3={"addressing_style": "path"}, read_timeout=PATIENCE))
        (self.cluster.root / "s3cfg").write_text(
            f"[default]\naccess_key = {KEY}\nsecret_key = {SECRET}\nuse_https = False\n"
            f"host_base = {address}\nhost_bucket = {address}\nbucket_location = us-east-1\n")

    def start_gateway(self):
        self.cluster.launch("client.rgw", f"--rgw-frontends=beast endpoint=127.0.0.1:{self.port}")
        self.cluster.wait(lambda: listening(self.port))

    def _fill(self):
        self.s3.create_bucket(Bucket="photos")
        self.contents = {}
        for key, sizes in [("empty", [0]), ("small", [1000]), ("large", [PART]),
                           ("parts", [PART + 1, 1000])]:
            self._add(key, sizes)
        self.enable_versioning("photos")
        for key, sizes in [("edited", [4000]), ("edited", [PART, 1]), ("edited", [5000]),
                           ("deleted", [6000])]:
            self._add(key, sizes)
        self.s3.delete_object(Bucket="photos", Key="deleted")

    def enable_versioning(self, name):
        self.s3.put_bucket_versioning(Bucket=name, VersioningConfiguration={"Status": "Enabled"})

    def _add(self, key, sizes):
        parts = [self.random.randbytes(size) for size in sizes]
        where = {"Bucket": "photos", "Key": key}
        if len(parts) == 1:
            self.s3.put_object(Body=parts[0], Tagging="kind=cat", **where, **DESCRIBED)
        else:
            self.upload(where, parts, DESCRIBED)  # Ceph 16 garbles a multipart upload's tags
        [version] = [each["VersionId"] for each in self.versions()
                     if each["Key"] == key and each["IsLatest"]]
        self.contents[key, version] = b"".join(parts)

    def upload(self, where, parts, options):
        """A multipart upload. `where` goes with each of its requests."""
        upload = self.s3.create_multipart_upload(**where, **options)["UploadId"]
        sent = [{"PartNumber": number, "ETag": self.s3.upload_part(
                     Body=part, PartNumber=number, UploadId=upload, **where)["ETag"]}
                for number, part in enumerate(parts, 1)]
        self.s3.complete_multipart_upload(UploadId=upload, MultipartUpload={"Parts": sent}, **where)

    def versions(self, name="photos"):
        return self.s3.list_object_versions(Bucket=name)["Versions"]

    def s3cmd(self, arguments):
        self.cluster.shell(f"s3cmd {arguments}", S3CMD_CONFIG=str(self.cluster.root / "s3cfg"))

    def move(self, storage_class, name="photos"):
        """Returns the versions that have stayed behind."""
        (self.cluster.root / "rule.xml").write_text(RULE.format(storage_class))
        self.s3cmd(f"setlifecycle rule.xml s3://{name}")
        self.cluster.shell(f"radosgw-admin lc process --bucket {name}")
        self.s3cmd(f"dellifecycle s3://{name}")  # Ceph 16 ignores --bucket, and takes the first
        return [each for each in self.versions(name) if each["StorageClass"] != storage_class]

    def clear(self, name):
        for each in self.versions(name):
            self.s3.delete_object(Bucket=name, Key=each["Key"], VersionId=each["VersionId"])
        self.collect_garbage()

    def collect_garbage(self):
        self.cluster.shell("radosgw-admin gc process --include-all")

    def describe(self):
        """All that a client can learn of each version, but for its bytes and storage class."""
        listing = self.s3.list_object_versions(Bucket="photos")
        found = {"markers": listing["DeleteMarkers"]}
        for each in listing["Versions"]:
            where = {"Bucket": "photos", "Key": each["Key"], "VersionId": each["VersionId"]}
            head = self.s3.head_object(**where)
            found[each["Key"], each["VersionId"]] = {
                "listed": {name: each[name] for name in ("ETag", "IsLatest", "LastModified")},
                "tags": self.s3.get_object_tagging(**where)["TagSet"],
                "grants": self.s3.get_object_acl(**where)["Grants"],
                **{name: head[name] for name in HEADERS}}
        return found

    def assert_intact(self):
        for (key, version), data in self.contents.items():
            got = self.s3.get_object(Bucket="photos", Key=key, VersionId=version)["Body"].read()
            assert got == data, (key, version)
        latest = {key: data for (key, _), data in self.contents.items() if key != "deleted"}
        listed = self.s3.list_objects(Bucket="photos")["Contents"]
        assert [each["Key"] for each in listed] == sorted(latest)
        for key, data in latest.items():
            assert self.s3.get_object(Bucket="photos", Key=key)["Body"].read() == data, key
        assert self.describe() == self.described
