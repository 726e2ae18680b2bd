"""A scratch Ceph cluster on 127.0.0.1: one monitor, some OSDs, and other daemons on request."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import rados

# "ceph version 16.2.15 ..."
VERSION = subprocess.check_output(
    ["ceph-conf", "--conf", "/dev/null", "--version"], text=True).split()[2]
RELEASE = int(VERSION.partition(".")[0])
NOWHERE = 2**31 - 1  # the OSD of a chunk that has none
PATIENCE = 240  # seconds, for a machine that is busy with other work

CONFIG = """\
[global]
fsid = {fsid}
mon_host = [v2:127.0.0.1:{port}]
public_addr = 127.0.0.1
cluster_addr = 127.0.0.1
ms_bind_msgr1 = false
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
keyring = {root}/keyring
run_dir = {root}
crash_dir = {root}/crash
log_file = {root}/$name.log
mon_cluster_log_file = {root}/cluster.log
erasure_code_dir = {plugins}
osd_erasure_code_plugins = jerasure lrc isa blrc
osd_crush_chooseleaf_type = 0
osd_pool_default_pg_autoscale_mode = off
ms_async_op_threads = 1
mgr_module_path = {root}/modules
mgr_stats_period = 1
mgr_tick_period = 1

# Only a test says that an OSD is down or out, however slow the machine.
osd_heartbeat_grace = 3600
osd_pool_default_read_lease_ratio = 0.004
mon_osd_down_out_interval = 0
mon_osd_min_up_ratio = 0
mon_osd_min_in_ratio = 0

[mon]
mon_data = {root}/$name
public_addr = v2:127.0.0.1:{port}
mon_data_avail_crit = 0
mon_allow_pool_delete = true
# Also the time that the monitor allows itself to try a new CRUSH rule.
mon_lease = {patience}
paxos_propose_interval = 0.1

[mgr]
mgr_data = {root}

[osd]
osd_data = {root}/$name
osd_objectstore = bluestore
bluestore_block_size = 1G
bluestore_cache_autotune = false
bluestore_cache_size = 32M
bluestore_debug_inject_read_err = true
# A killed OSD must restart intact, so it gets no deferred writes to replay (later releases fix
# faults there), and does not mix cached with direct writes in its file.
bluestore_prefer_deferred_size_hdd = 0
bluefs_buffered_io = false
bdev_aio_max_queue_depth = 128
osd_op_history_size = 10000
osd_op_num_shards = 1
osd_op_num_threads_per_shard = 1
osd_recovery_sleep_hdd = 0
osd_recovery_sleep_degraded_hdd = 0
osd_max_backfills = 8
osd_max_scrubs = 8
osd_scrub_load_threshold = 10000
osd_scrub_backoff_ratio = 0
osd_numa_auto_affinity = false
osd_crush_update_on_start = false
osd_class_update_on_start = false

[client]
admin_socket =
rados_mon_op_timeout = {patience}
"""


def stock_folder(option):
    """Some of Debian's defaults are relative to /, where systemd starts a daemon."""
    return Path("/", subprocess.check_output(
        ["ceph-conf", "--conf", "/dev/null", "--no-mon-config", "--show-config-value", option],
        text=True).strip())


def link_plugins(folder, ours):
    """Puts our plugin beside Ceph's own, as after installation. Returns `folder`."""
    stock = stock_folder("erasure_code_dir")
    for library in [ours.resolve(), *stock.glob("libec_*.so")]:
        if not (folder / library.name).exists():  # an installed blrc must not replace ours
            (folder / library.name).symlink_to(library)
    return folder


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Cluster:
    """Keeps everything in `root`, whose path must be short enough for a Unix socket.

    `settings` are further sections of ceph.conf, which override those above.
    """

    def __init__(self, root, plugins, settings=""):
        self.root = root
        self.conf = root / "ceph.conf"
        self.daemons = {}
        (root / "crash").mkdir()  # or no daemon could leave a dump
        self.osd_count = 0
        self.client = None
        self.port = free_port()
        self.conf.write_text(CONFIG.format(
            fsid=uuid.uuid4(), port=self.port, root=root, plugins=plugins, patience=PATIENCE)
            + settings)

    def start(self):
        self._finish(self._spawn("ceph-mon", "--id", "a", "--mkfs"))
        self.launch("mon.a")
        self.wait(lambda: listening(self.port))  # connect() would not notice that it has died
        self.client = rados.Rados(conffile=str(self.conf))
        self.client.connect()

    @contextlib.contextmanager
    def manager(self, *modules):
        """Runs a manager with only the modules in these folders. Ceph's own would make pools."""
        folder = self.root / "modules"
        folder.mkdir()
        for source in [*modules, *Path("/usr/share/ceph/mgr").glob("*.py")]:
            (folder / source.name).symlink_to(source)
        if RELEASE == 18:  # as the guide says: Debian 13's manager loads no module otherwise
            (folder / "bcrypt.py").touch()
        self.launch("mgr.a")
        try:
            self.wait(lambda: self.mon("mgr dump")["available"])
            yield
        finally:
            self.end("mgr.a")

    def launch(self, name, *arguments):
        """Starts a daemon such as mds.a. A client is a gateway."""
        kind, _, identity = name.partition(".")
        program = "radosgw" if kind == "client" else f"ceph-{kind}"
        self.daemons[name] = self._spawn(program, "--id", identity, "-f", *arguments)

    def end(self, name):
        daemon = self.daemons.pop(name)
        daemon.kill()
        daemon.wait()

    def stop(self):
        for daemon in self.daemons.values():
            daemon.kill()
        for daemon in self.daemons.values():
            daemon.wait()
        if self.client:
            self.client.shutdown()

    def _spawn(self, program, *arguments):
        with open(self.root / "stderr.log", "a") as log:
            return subprocess.Popen([program, "--conf", self.conf, *arguments],
                                    stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def _finish(self, *processes):
        assert not any([process.wait() for process in processes]), self._last_words()

    def _last_words(self):
        """The end of the daemons' output, and any failed assertions, which a backtrace buries."""
        text = (self.root / "stderr.log").read_text(errors="replace")
        return "\n".join([*set(re.findall(r"\S+: \d+: FAILED ceph_assert.*", text)), text[-4000:]])

    def assert_no_crash(self):
        dead = [name for name, daemon in self.daemons.items() if daemon.poll() is not None]
        assert not dead, self._last_words()
        # A manager records its modules' exceptions so, and lives on.
        dumps = [dump.read_text() for dump in self.root.glob("crash/*/meta")]
        assert not dumps, dumps

    def wait(self, condition):
        """Returns the first true value of `condition`."""
        deadline = time.monotonic() + PATIENCE
        pause = 0.005
        while not (value := condition()):
            self.assert_no_crash()
            assert time.monotonic() < deadline, "timed out"
            time.sleep(pause)
            pause = min(2 * pause, 0.3)
        return value

    def run(self, *command):
        """Runs a program that takes Ceph's --conf."""
        return subprocess.run([command[0], "--conf", self.conf, *command[1:]], text=True,
                              capture_output=True, timeout=PATIENCE)

    def shell(self, script, **variables):
        """Runs commands as an operator types them, and returns what they print."""
        done = subprocess.run(["bash", "-ec", script], cwd=self.root, text=True,
                              env={**os.environ, "CEPH_CONF": str(self.conf), **variables},
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE)
        assert done.returncode == 0, f"{script}\n{done.stdout}{done.stderr}"
        return done.stdout

    @staticmethod
    def _send(send, prefix, arguments):
        status, output, message = send(
            json.dumps({"prefix": prefix, "format": "json", **arguments}), b"")
        if status != 0:
            raise OSError(-status, message)
        return output

    def mon_bytes(self, prefix, **arguments):
        return self._send(self.client.mon_command, prefix, arguments)

    def mon(self, prefix, **arguments):
        return json.loads(self.mon_bytes(prefix, **arguments).strip() or "null")

    def mgr(self, prefix, **arguments):
        return json.loads(self._send(self.client.mgr_command, prefix, arguments))

    def tell(self, osd, prefix, **arguments):
        self.client.wait_for_latest_osdmap()
        return self._send(lambda *rest: self.client.osd_command(osd, *rest), prefix, arguments)

    def add_osds(self, count):
        ids = range(self.osd_count, self.osd_count + count)
        self.osd_count += count
        self.format_osds(ids)
        self.put(ids, "root=default")
        self.revive()

    def format_osds(self, ids):
        """Gives each of these new or destroyed OSDs an empty disk."""
        formatting = []
        for osd in ids:
            name = str(uuid.uuid4())
            self.mon("osd new", uuid=name, id=osd)
            shutil.rmtree(self.root / f"osd.{osd}", ignore_errors=True)
            (self.root / f"osd.{osd}").mkdir()
            formatting.append(self._spawn(
                "ceph-osd", "--id", str(osd), "--mkfs", "--osd-uuid", name, "--no-mon-config"))
        self._finish(*formatting)

    def replace_disk(self, osd):
        """Of an OSD that is dead. Every OSD is then up."""
        self.mon("osd destroy-actual", id=osd, yes_i_really_mean_it=True)
        self.format_osds([osd])
        self.revive()

    @contextlib.contextmanager
    def monitor_option(self, name, value):
        self.shell(f"ceph tell mon.a config set {name} {value}")
        try:
            yield
        finally:
            self.shell(f"ceph tell mon.a config unset {name}")

    def put(self, osds, location):
        for osd in osds:
            self.mon("osd crush add", id=osd, weight=1.0, args=[location])

    def build_root(self, root, racks):
        """Another CRUSH root. The OSDs of its racks stay under `default` too."""
        self.mon("osd crush add-bucket", name=root, type="root")
        for rack, osds in racks.items():
            self.mon("osd crush add-bucket", name=rack, type="rack", args=[f"root={root}"])
            self.put(osds, f"rack={rack}")

    def start_afresh(self, osd_count):
        """Leaves no pool, whose data each new OSD would move, and at least this many OSDs."""
        for name in self.mon("osd pool ls"):
            self.remove_pool(name)
        self.add_osds(max(osd_count - self.osd_count, 0))

    def revive(self):
        """Starts every OSD that is not running, and waits until all are up and in."""
        ids = range(self.osd_count)
        for osd in ids:
            if f"osd.{osd}" not in self.daemons:
                self.launch(f"osd.{osd}")
        self.wait(lambda: all(osd["up"] for osd in self.mon("osd dump")["osds"]))
        self.mon("osd in", ids=[str(osd) for osd in ids])

    def kill(self, osds):
        self.assert_no_crash()
        for osd in osds:
            self.end(f"osd.{osd}")
        self.mon("osd down", ids=[str(osd) for osd in osds], definitely_dead=True)

    def running_osds(self):
        return [osd for osd in range(self.osd_count) if f"osd.{osd}" in self.daemons]

    def remove_pool(self, name):
        self.mon("osd pool rm", pool=name, pool2=name, yes_i_really_really_mean_it=True)

    def log(self, osd):
        self.tell(osd, "log flush")
        return (self.root / f"osd.{osd}.log").read_text(errors="replace")


@contextlib.contextmanager
def started(plugins, osd_count):
    """A running cluster, in a folder of its own."""
    with tempfile.TemporaryDirectory(prefix="ceph") as root:
        cluster = Cluster(Path(root), plugins)
        try:
            cluster.start()
            cluster.add_osds(osd_count)
            yield cluster
            cluster.assert_no_crash()
        finally:
            cluster.stop()


class Pool:
    def __init__(self, cluster, name):
        self.cluster = cluster
        self.name = name
        cluster.client.wait_for_latest_osdmap()
        self.io = cluster.client.open_ioctx(name)
        self.pgs = [f"{self.io.get_pool_id()}.{seed:x}" for seed in range(self.get("pg_num"))]

    def get(self, key):
        return self.cluster.mon("osd pool get", pool=self.name, var=key)[key]

    def set(self, key, value):
        self.cluster.mon("osd pool set", pool=self.name, var=key, val=str(value))

    def allow_overwrites(self):
        """As the guide says. An OSD that has not heard of it aborts at an overwritten object."""
        self.set("allow_ec_overwrites", "true")
        done = self.cluster.run("ceph", "tell", "osd.*", "get_latest_osdmap")
        assert done.returncode == 0, done.stderr

    def osds(self, pg=None):
        """Where CRUSH puts each chunk of a placement group, by default the first."""
        return self.cluster.mon("pg map", pgid=pg or self.pgs[0])["up"]

    def primary(self, pg=None):
        acting = self.cluster.mon("pg map", pgid=pg or self.pgs[0])["acting"]
        return next(osd for osd in acting if osd != NOWHERE)

    def query(self, pg):
        """The primary's account of a placement group, or None if it is behind the monitor."""
        where = self.cluster.mon("pg map", pgid=pg)
        try:
            answer = json.loads(self.cluster.tell(self.primary(pg), "pg", pgid=pg, cmd="query"))
        except OSError:
            return None
        current = answer["up"] == where["up"] and answer["acting"] == where["acting"]
        return answer if current else None

    def wait_until(self, *any_of):
        """Waits until each placement group has one of the states."""
        for pg in self.pgs:
            self.cluster.wait(lambda: (answer := self.query(pg)) and
                              set(any_of) & set(answer["state"].split("+")))

    def damage(self, name, shard):
        """Makes reads of an object's shard fail, in a pool of one placement group."""
        self.cluster.tell(self.osds()[shard], "injectdataerr", pool=self.name, objname=name,
                          shardid=shard)

    @contextlib.contextmanager
    def recovering_later(self, osds):
        """Keeps these OSDs dead meanwhile, and then recovers all their chunks together."""
        self.cluster.mon("osd set", key="norecover")
        try:
            self.cluster.kill(osds)
            yield
            self.cluster.revive()
        finally:
            self.cluster.mon("osd unset", key="norecover")
        self.wait_until("clean")

    def finish(self, request):
        self.cluster.wait(request.is_complete)
        assert request.get_return_value() >= 0, os.strerror(-request.get_return_value())

    def write(self, name, data, offset=0):
        self.finish(self.io.aio_write(name, data, offset))

    def start_read(self, name, offset=0, size=1 << 23):
        """Returns a function that gives the object in a list once it has arrived."""
        arrived = []

        def keep(request, data):
            got = request.get_return_value()  # the binding does not shorten `data` to 0
            arrived.append(data[:got] if got >= 0 else OSError(-got, os.strerror(-got)))

        self.io.aio_read(name, size, offset, keep)
        return lambda: arrived

    def read(self, name, *extent):
        return self.cluster.wait(self.start_read(name, *extent))[0]
