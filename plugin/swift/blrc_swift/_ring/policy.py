"""Finds a ring's storage policy in swift.conf, with Swift's own parser."""

import re
from pathlib import Path
from typing import Any

from swift.common import utils

from .._driver import codec_of
from . import Refusal

_RING_NAME = re.compile(r"object(?:-([0-9]+))?\..+")
_GIVE_CODE = "or give the code with -k and -m"


def find_swift_conf(ring: Path) -> Path:
    for conf in (ring.parent / "swift.conf", Path("/etc/swift/swift.conf")):
        if conf.exists():
            return conf
    raise Refusal(f"there is no swift.conf beside {ring} or in /etc/swift; name one with "
                  f"--swift-conf, {_GIVE_CODE}")


def read_policy(conf: Path, ring: Path) -> Any:
    name = _RING_NAME.fullmatch(ring.name)
    if name is None:
        raise Refusal(f"the name {ring.name} tells no policy; call it object-N.builder, "
                      f"{_GIVE_CODE}")
    index = int(name[1] or 0)
    policy = _read_policies(conf).get_by_index(index)
    if policy is None:
        raise Refusal(f"{conf} has no [storage-policy:{index}]; add it, {_GIVE_CODE}")
    if codec_of(policy) is None:
        raise Refusal(f"[storage-policy:{index}] of {conf} is no binary_lrc policy: its ec_type is "
                      f"{getattr(policy, 'ec_type', 'not set')}")
    return policy


def _read_policies(conf: Path) -> Any:
    conf.open().close()  # Swift takes a file that it cannot open for an empty one
    utils.SWIFT_CONF_FILE = str(conf)  # before the import, which reads it too
    try:
        from swift.common import storage_policy
        storage_policy.reload_storage_policies()
    except (Exception, SystemExit) as error:
        raise Refusal(f"Swift cannot read {conf}: {error}") from None
    return storage_policy.POLICIES
