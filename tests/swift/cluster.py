"""A real Swift cluster in a scratch folder, on ports of 127.0.0.1 that the kernel picks."""

import collections
import contextlib
import dataclasses
import hashlib
import http.client
import json
import os
import pwd
import re
import select
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
HASH_SUFFIX = "blrc"
ACCOUNT = "/v1/AUTH_test"
HANDOFFS = 4
FILTERS = {"object": "recon tap", "proxy": "slo"}
PATIENCE = 120  # seconds; only a failure waits this long

Reply = collections.namedtuple("Reply", "status headers body complete")


@dataclasses.dataclass(frozen=True)
class Policy:
    name: str  # its container's, too
    ec_type: str
    k: int
    m: int
    copies: int = 1
    segment_size: int = 4096
    zones: int = 1
    handoffs: int = HANDOFFS
    unit: int = 64  # of a payload, and 256 in a folded code

    @property
    def n(self):
        return self.k + self.m

    @property
    def devices(self):
        return [f"d{i}" for i in range(self.n * self.copies + self.handoffs)]

    def zone(self, number):
        """The devices of a zone, counted from 0."""
        return self.devices[number::self.zones]


def swift_conf(policies):
    return f"[swift-hash]\nswift_hash_path_suffix = {HASH_SUFFIX}\n" + "".join(f"""
[storage-policy:{index}]
name = {policy.name}
default = {index == 0}
policy_type = erasure_coding
ec_type = {policy.ec_type}
ec_num_data_fragments = {policy.k}
ec_num_parity_fragments = {policy.m}
ec_duplication_factor = {policy.copies}
ec_object_segment_size = {policy.segment_size}
""" for index, policy in enumerate(policies))


class Cluster:
    """One server of each kind, and a further proxy for each entry of `extra_proxies`.

    Unless `probed`, the servers run at full speed: they play no faults and record no GETs.
    With a `ring_command`, that arranges every policy's ring before they start.
    """

    def __init__(self, home, environment, policies, extra_proxies=None, probed=True,
                 ring_command=None):
        self.home = Path(home)
        self.policies = policies
        self._environment = environment
        self._proxies = {"proxy": {}, **(extra_proxies or {})}
        self._probed = probed
        self._ring_command = ring_command
        self._servers = {}
        self._statsd = socket.socket(type=socket.SOCK_DGRAM)
        self._devices = max((policy.devices for policy in policies), key=len)

    def __enter__(self):
        try:
            self._start()
        except BaseException:
            self.__exit__()
            print(self.logs(), file=sys.stderr)
            raise
        return self

    def __exit__(self, *_):
        self._statsd.close()
        self._stop()

    def _stop(self):
        for server in self._servers.values():
            server.kill()
            server.wait()

    def _start(self):
        for device in self._devices:
            (self.home / "node" / device).mkdir(parents=True)
        (self.home / "down").mkdir()
        self.set_faults({})
        self._statsd.bind(("127.0.0.1", 0))
        with contextlib.ExitStack() as stack:
            listeners = {
                role: stack.enter_context(socket.create_server(("127.0.0.1", 0), backlog=512))
                for role in ("account", "container", "object", *self._proxies)}
            self.ports = {role: listener.getsockname()[1] for role, listener in listeners.items()}
            self._configure()
            self._start_jobs()
            rings = {"account": (1, 1, 1), "container": (1, 1, 1)}
            for policy in self.policies:
                rings[self._named("object", policy)] = (
                    policy.n * policy.copies, len(policy.devices), policy.zones)
            self._run("rings", rings)
            if self._ring_command:
                self._arrange()
            self._placement = json.loads((self.home / "placement.json").read_text())
            for role, listener in listeners.items():
                self._serve(role, listener)
        self._wait_until_up()
        for policy in self.policies:
            reply = self.request("PUT", policy.name, headers={"X-Storage-Policy": policy.name})
            assert reply.status == 201, self.logs()

    def _start_jobs(self):
        self._servers["jobs"] = self._spawn("jobs", None, stdin=subprocess.PIPE,
                                            stdout=subprocess.PIPE, bufsize=0)

    def _serve(self, role, listener):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._servers[role] = self._spawn(role, listener.fileno(), pass_fds=[listener.fileno()])

    def _wait_until_up(self):
        for role in self.ports:
            self.request("OPTIONS", "", server=role)
        self.mark_idle()

    def restart(self, environment, policies):
        """With the data and rings that it has, and a swift.conf of these policies."""
        self._stop()
        self._environment, self.policies = environment, policies
        (self.home / "swift.conf").write_text(swift_conf(policies))
        self._start_jobs()
        for role, port in self.ports.items():
            with socket.create_server(("127.0.0.1", port), backlog=512) as listener:
                self._serve(role, listener)
        self._wait_until_up()

    def _arrange(self):
        for policy in self.policies:
            subprocess.run([self._ring_command, "arrange", self.builder(policy)],
                           env=self._environment, check=True, stdout=subprocess.DEVNULL)
        self.notice_rings()

    def _configure(self):
        statsd_port = self._statsd.getsockname()[1]
        (self.home / "ports.json").write_text(json.dumps({**self.ports, "statsd": statsd_port}))
        statsd = ["log_statsd_host = 127.0.0.1", f"log_statsd_port = {statsd_port}"] * self._probed
        (self.home / "swift.conf").write_text(swift_conf(self.policies))
        (self.home / "databases" / "d0").mkdir(parents=True)
        timeouts = {name: PATIENCE for name in (
            "conn_timeout", "node_timeout", "client_timeout", "container_update_timeout",
            "post_quorum_timeout")}
        filters = FILTERS if self._probed else {}
        for role, port in self.ports.items():
            kind = role.partition("-")[0]
            settings = {
                "swift_dir": self.home, "recon_cache_path": self.home, "bind_ip": "127.0.0.1",
                "devices": self.home / ("node" if kind == "object" else "databases"),
                "bind_port": port, "user": pwd.getpwuid(os.getuid()).pw_name, "mount_check": False,
                "disable_fallocate": True, "log_requests": False, "account_autocreate": True,
                "error_suppression_interval": 0, "replication_concurrency_per_device": 0,
                "files_per_second": 0, "zero_byte_files_per_second": 0, "commit_window": 0,
                "quarantine_threshold": 1, "quarantine_age": 0, "probed": self._probed,
                "shunt_inbound_x_timestamp": False,
                **timeouts, **self._proxies.get(role, {})}
            (self.home / f"{role}.conf").write_text("\n".join([
                "[DEFAULT]", *(f"{name} = {value}" for name, value in settings.items()),
                *statsd * (role == "proxy"),
                "[pipeline:main]", f"pipeline = {filters.get(kind, '')} {kind}-server",
                f"[app:{kind}-server]", f"use = egg:swift#{kind}",
                "[filter:tap]", "paste.filter_factory = tap:filter_factory",
                "[filter:slo]", "use = egg:swift#slo", "[filter:recon]", "use = egg:swift#recon",
                "[object-reconstructor]", *statsd, "[object-auditor]", *statsd, ""]))

    def _spawn(self, role, argument, **options):
        with open(self.home / f"{role}.log", "a") as log:
            return subprocess.Popen(
                [sys.executable, "-B", HERE / "node.py", self.home, role, json.dumps(argument)],
                **{"env": self._environment, "stdin": subprocess.DEVNULL, "stdout": log,
                   "stderr": log, **options})

    def _run(self, role, argument):
        jobs = self._servers["jobs"]
        jobs.stdin.write(json.dumps([role, argument]).encode() + b"\n")
        pid, ended = int(jobs.stdout.readline()), False
        try:
            ended = select.select([jobs.stdout], [], [], 2 * PATIENCE)[0]
        finally:
            if not ended:
                os.kill(pid, signal.SIGKILL)
            status = int(jobs.stdout.readline())
        assert status == 0, self.logs()

    def _named(self, base, policy):
        index = self.policies.index(policy)
        return f"{base}-{index}" if index else base

    def builder(self, policy):
        return self.home / f"{self._named('object', policy)}.builder"

    def notice_rings(self):
        """Makes locate() follow rings that have changed, as the servers do by themselves."""
        self._run("rings", {})
        self._placement = json.loads((self.home / "placement.json").read_text())

    def pid(self, role):
        return self._servers[role].pid

    def logs(self, tail=3000):
        return "".join(f"--- {log.name}\n{log.read_text()[-(tail or 0):]}"
                       for log in sorted(self.home.glob("*.log")))

    def request(self, method, path, body=None, headers=None, server="proxy"):
        connection = http.client.HTTPConnection("127.0.0.1", self.ports[server], timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request(method, f"{ACCOUNT}/{path}", body,
                               {"Connection": "close", **(headers or {})})
            response = connection.getresponse()
            try:
                return Reply(response.status, response.headers, response.read(), True)
            except http.client.IncompleteRead as error:
                return Reply(response.status, response.headers, error.partial, False)

    def locate(self, policy, name):
        """An object's primary devices in fragment order, its handoffs, and its folder on each."""
        path = f"{ACCOUNT.removeprefix('/v1')}/{policy.name}/{name}{HASH_SUFFIX}"
        digest = hashlib.md5(path.encode(), usedforsecurity=False)
        partitions = self._placement[self._named("object", policy)]
        partition = digest.digest()[0] * len(partitions) // 256
        folder = Path(self._named("objects", policy), str(partition), digest.hexdigest()[-3:],
                      digest.hexdigest())
        return (*partitions[partition], folder)

    def device(self, name):
        return self.home / "node" / name

    @contextlib.contextmanager
    def down(self, devices):
        devices = list(devices)
        for name in devices:
            self.device(name).rename(self.home / "down" / name)
        try:
            yield
        finally:
            for name in devices:
                (self.home / "down" / name).rename(self.device(name))

    def wipe(self, devices=None):
        for name in self._devices if devices is None else devices:
            for entry in self.device(name).iterdir():
                shutil.rmtree(entry) if entry.is_dir() else entry.unlink()

    def set_faults(self, faults):
        """See tap.py."""
        (self.home / "faults.new").write_text(json.dumps(faults))
        (self.home / "faults.new").replace(self.home / "faults.json")

    @contextlib.contextmanager
    def recording_gets(self):
        """Yields a list that ends up holding the object server's answers to GETs and SCRUBs."""
        log, gets = self.home / "gets.jsonl", []
        log.write_text("")
        yield gets
        gets.extend(map(json.loads, log.read_text().splitlines()))

    @contextlib.contextmanager
    def counting(self):
        """Yields a Counter that ends up holding the metrics under binary_lrc."""
        counts, stop = collections.Counter(), b"stop"
        while select.select([self._statsd], [], [], 0)[0]:
            self._statsd.recv(4096)

        def listen():  # as they come, or the socket's buffer would overflow
            while (packet := self._statsd.recv(4096)) != stop:
                if metric := re.search(r"binary_lrc\.([\w.]+):(\d+)\|c", packet.decode()):
                    counts[metric[1]] += int(metric[2])

        listener = threading.Thread(target=listen)
        listener.start()
        try:
            yield counts
        finally:
            while listener.is_alive():
                self._statsd.sendto(stop, self._statsd.getsockname())
                listener.join(0.1)

    def recon(self, path):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.ports["object"])) as c:
            c.request("GET", f"/recon/{path}")
            return json.load(c.getresponse())

    def reconstruct(self, **options):
        """One pass. The options are the command's, and `settings` to lay over its conf file."""
        self._run("reconstructor", options)

    def audit(self):
        self._run("auditor", {})

    def scrub(self, devices, **settings):
        """One pass of the auditor with our watcher."""
        self._run("auditor", {"devices": ",".join(devices),
                              "settings": {"watchers": "blrc_swift#scrub", **settings}})

    def mark_idle(self):
        self._idle_sockets = {role: self._sockets(role) for role in self.ports}

    def wait_until_idle(self, role="object", spare=0):
        """Waits until a server has closed all but `spare` of its sockets since mark_idle()."""
        deadline = time.monotonic() + PATIENCE
        while len(extra := self._sockets(role) - self._idle_sockets[role]) > spare:
            assert time.monotonic() < deadline, f"{role} still has {len(extra)} connections"
            time.sleep(0.01)

    def _sockets(self, role):
        links = set()
        for descriptor in Path(f"/proc/{self.pid(role)}/fd").iterdir():
            with contextlib.suppress(FileNotFoundError):
                links.add(os.readlink(descriptor))
        return {link for link in links if link.startswith("socket:")}
