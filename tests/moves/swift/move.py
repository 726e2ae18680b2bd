"""The guide's steps for moving containers to another policy."""

import itertools

from cluster import Policy

REED_SOLOMON = Policy("rs", "liberasurecode_rs_vand", 4, 2)
LRC = Policy("lrc", "binary_lrc_d5_l3", 15, 6, unit=256)


def finished(report):
    return report["sync_point2"] == report["total_rows"]


class Move:
    """From the account `old`, whose containers have one policy, to `new` and another."""

    _numbers = itertools.count()

    def __init__(self, cluster, source, target):
        self.cluster, self.source, self.target = cluster, source, target
        number = next(self._numbers)
        self.old, self.new = f"AUTH_old{number}", f"AUTH_new{number}"

    def swift(self, account, arguments):
        done = self.cluster.swift(account, arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def create(self, container, headers=None):
        self.put(container, None, {"X-Storage-Policy": self.source.name, **(headers or {})})

    def put(self, path, body, headers=None):
        reply = self.cluster.send("PUT", f"{self.old}/{path}", body, headers)
        assert reply.status == 201, reply
        return reply

    def start(self, container, account=None, name=None):
        account, name = account or self.new, name or container
        self.swift(account,
                   f"post {name} -H 'X-Storage-Policy: {self.target.name}' --sync-key secret")
        self.swift(self.old,
                   f"post {container} --sync-key secret --sync-to //realm/here/{account}/{name}")

    def stop(self, container):
        self.swift(self.old, f"post {container} --sync-to ''")

    def finish(self, *containers):
        """The first pass sends each object, and the second makes sure of it."""
        self.cluster.sync()
        reports = self.cluster.sync()
        for container in containers:
            assert finished(reports[f"{self.old}/{container}"])
            self.stop(container)
