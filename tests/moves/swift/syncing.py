"""The test cluster with container sync, large objects, symlinks and versioning."""

import configparser
import contextlib
import http.client
import re
import subprocess
import sys
from pathlib import Path

from cluster import HERE, PATIENCE, Cluster, Reply

PROXY = "container_sync copy slo dlo versioned_writes symlink"
# As Swift's default, but for memcached. It must fetch manifests and symlinks, and not follow them.
SYNC_CLIENT = "catch_errors symlink"


class SyncingCluster(Cluster):
    def _configure(self):
        super()._configure()
        (self.home / "container-sync-realms.conf").write_text(
            f"[realm]\nkey = realm-key\ncluster_here = {self.url('')}\n")
        self._write_proxy("proxy.conf", PROXY)
        self._write_proxy("sync-client.conf", SYNC_CLIENT)
        with self._editing("container.conf", "container.conf") as conf:
            conf["container-sync"] = {"internal_client_conf_path": self.home / "sync-client.conf",
                                      "request_tries": 1}

    @contextlib.contextmanager
    def _editing(self, source, target):
        conf = configparser.ConfigParser(interpolation=None)
        conf.read(self.home / source)
        yield conf
        with open(self.home / target, "w") as file:
            conf.write(file)

    def _write_proxy(self, name, filters):
        with self._editing("proxy.conf", name) as conf:
            conf["DEFAULT"].update(
                shunt_inbound_x_timestamp="true", allow_versioned_writes="true",
                allow_object_versioning="true",
                swift_owner_headers="")  # without authentication, nobody is an owner
            conf["pipeline:main"]["pipeline"] = f"{filters} proxy-server"
            for each in filters.split():
                conf[f"filter:{each}"] = {"use": f"egg:swift#{each}"}

    def url(self, account):
        return f"http://127.0.0.1:{self.ports['proxy']}/v1/{account}"

    def send(self, method, path, body=None, headers=None):
        """A request for ACCOUNT/CONTAINER/OBJECT."""
        connection = http.client.HTTPConnection("127.0.0.1", self.ports["proxy"], timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request(method, f"/v1/{path}", body, headers or {})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read(), True)

    def swift(self, account, arguments):
        """Runs the `swift` command, with none of the caller's settings or proxies."""
        return subprocess.run(
            f"swift --os-storage-url {self.url(account)} {arguments}", shell=True, text=True,
            env={"PATH": "/usr/bin:/bin", "OS_AUTH_TOKEN": "unchecked"}, cwd=self.home,
            capture_output=True, timeout=PATIENCE)

    def sync(self):
        """One pass. Returns the numbers in the daemon's report on each ACCOUNT/CONTAINER."""
        done = subprocess.run(
            [sys.executable, "-B", Path(__file__).with_name("sync_once.py"), self.home], text=True,
            env={**self._environment, "PYTHONPATH": str(HERE)}, capture_output=True,
            timeout=PATIENCE)
        print(done.stderr)
        assert done.returncode == 0
        return {container: {name: int(value) for name, value in re.findall(r"(\w+): (-?\d+)", rest)}
                for container, rest in re.findall(r"Container sync report: (.*?), (.*)",
                                                  done.stderr)}
