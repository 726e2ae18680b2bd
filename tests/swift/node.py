"""One process of a test cluster: node.py CLUSTER_DIR ROLE ARGUMENT."""

import builtins
import gc
import inspect
import json
import logging.handlers
import os
import socket
import sys
import traceback
import weakref
from pathlib import Path


def confine(home):
    """Points Swift's defaults, such as syslog and /etc/swift, into the cluster's folder."""
    syslog = logging.handlers.SysLogHandler
    syslog.__init__ = lambda self, *_, **__: logging.Handler.__init__(self)
    syslog.close = logging.Handler.close
    log = open(os.dup(2), "w")  # a daemon closes the original
    syslog.emit = lambda self, record: print(self.format(record), file=log, flush=True)

    ports = json.loads((home / "ports.json").read_text())
    ours = {("127.0.0.1", port) for port in ports.values()}

    bound = weakref.WeakSet()  # eventlet's thread pool connects to itself

    def is_ours(address):
        return address in ours or any(s.fileno() >= 0 and s.getsockname() == address for s in bound)

    def refuse_strays(event, arguments):
        if event == "socket.bind":
            bound.add(arguments[0])
        if event in ("socket.connect", "socket.sendto") and not is_ours(arguments[1]):
            stray = arguments[1]
        elif event == "open" and str(arguments[0]).startswith(("/etc/swift", "/var/cache/swift")):
            stray = arguments[0]
        else:
            return
        with open(home / "strays", "a") as strays:
            print(stray, file=strays)
        raise PermissionError(f"{stray} is outside the cluster")

    sys.addaudithook(refuse_strays)

    # This import reads swift.conf before there is a way to say where that is.
    real_open = builtins.open
    builtins.open = lambda name, *args, **kwargs: real_open(
        home / "swift.conf" if name == "/etc/swift/swift.conf" else name, *args, **kwargs)
    from swift.common import utils
    builtins.open = real_open
    utils.set_swift_dir(str(home))
    utils.systemd_notify = lambda *_, **__: None
    return log


def build_rings(home, new_rings):
    """Writes these rings, and every ring's primaries and handoffs by partition."""
    from swift.common.ring import Ring, RingBuilder
    ports = json.loads((home / "ports.json").read_text())
    for name, (replicas, devices, zones) in new_rings.items():
        builder = RingBuilder(3, replicas, 0)
        for number in range(devices):
            port = ports[name.partition("-")[0]]
            builder.add_dev({"region": 1, "zone": 1 + number % zones, "ip": "127.0.0.1",
                             "port": port, "replication_ip": "127.0.0.1", "replication_port": port,
                             "device": f"d{number}", "weight": 1})
        inspect.unwrap(RingBuilder.rebalance)(builder, seed=1)  # as without the adapter
        builder.save(str(home / f"{name}.builder"))
        builder.get_ring().save(str(home / f"{name}.ring.gz"))
    placement = {}
    for name in (path.stem for path in home.glob("*.builder")):
        ring = Ring(str(home), ring_name=name)
        placement[name] = [[[node["device"] for node in nodes]
                            for nodes in (ring.get_part_nodes(part), ring.get_more_nodes(part))]
                           for part in range(ring.partition_count)]
    (home / "placement.json").write_text(json.dumps(placement))


def reload_rings_at_once():
    """Swift looks for a new ring only every 15 seconds."""
    from swift.common.ring import Ring
    Ring._rtime = property(lambda _: 0, lambda *_: None)


def serve(home, role, descriptor):
    from eventlet import tpool
    from eventlet.greenio import GreenSocket
    from swift.common import utils, wsgi
    listener = socket.socket(fileno=descriptor)
    utils.eventlet_monkey_patch()
    path = str(home / f"{role}.conf")
    kind = role.partition("-")[0]
    conf = wsgi.appconfig(path, name=f"{kind}-server")
    if kind == "proxy" and utils.config_true_value(conf["probed"]):
        reload_rings_at_once()
        gc.disable()  # a socket that only the collector would close is a leak
    # The thread pool starts now, so that its sockets are among those of an idle server.
    wsgi.run_server(conf, utils.get_logger(conf, role), GreenSocket(listener),
                    ready_callback=tpool.setup if kind == "object" else None)


def run_once(home, role, options):
    from swift.common.daemon import run_daemon
    if role == "reconstructor":
        from swift.obj.reconstructor import ObjectReconstructor as daemon
    else:
        from swift.obj.auditor import ObjectAuditor as daemon
    settings = options.pop("settings", {})

    class Configured(daemon):
        def __init__(self, conf):
            super().__init__({**conf, **settings})

    run_daemon(Configured, str(home / "object.conf"), f"object-{role}", once=True, **options)


def run_jobs(home, log):
    """Forks for each line of standard input, since loading Swift takes longer than most jobs.

    Answers with the job's pid, and then with its exit status.
    """
    import swift.obj.auditor  # noqa: F401
    import swift.obj.reconstructor  # noqa: F401
    for role, argument in map(json.loads, sys.stdin):
        if pid := os.fork():
            print(pid, flush=True)
            print(os.waitpid(pid, 0)[1], flush=True)
            continue
        with open(home / f"{role}.log", "a") as own:
            for descriptor in (1, 2, log.fileno()):
                os.dup2(own.fileno(), descriptor)
        try:
            build_rings(home, argument) if role == "rings" else run_once(home, role, argument)
        except BaseException as error:
            if isinstance(error, SystemExit) and not error.code:  # as the auditor's workers end
                os._exit(0)
            traceback.print_exc(file=log)
            log.flush()
            os._exit(1)
        os._exit(0)


def main(home, role, argument):
    log = confine(home)
    run_jobs(home, log) if role == "jobs" else serve(home, role, argument)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], json.loads(sys.argv[3]))
