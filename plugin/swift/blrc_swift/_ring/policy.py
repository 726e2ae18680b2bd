"""Finds a ring's storage policy in swift.conf."""

from __future__ import annotations

import configparser
import re
from pathlib import Path
from typing import Any

from swift.common import utils

from .._host.pyeclib import parse_ec_type
from . import Refusal

_RING_NAME = re.compile(r"object(?:-([0-9]+))?\..+")
_SECTION = re.compile(r"storage-policy:\s*\+?([0-9]+)\s*")
_OUR_NAME = re.compile(r"binary.?lrc", re.IGNORECASE)
_GIVE_CODE = "or give the code with -k and -m"


def index_of(ring: Path) -> int | None:
    name = _RING_NAME.fullmatch(ring.name)
    return int(name[1] or 0) if name else None


def find_swift_conf(ring: Path) -> Path:
    beside = ring.parent / "swift.conf"
    return beside if beside.exists() else Path(utils.SWIFT_CONF_FILE)


def _text(conf: Path) -> str:
    return conf.read_text("utf-8-sig", "replace")


def _parse(conf: Path) -> configparser.ConfigParser:
    parser = configparser.ConfigParser(strict=False)  # as Swift's is
    parser.read_string(_text(conf), str(conf))
    return parser


def is_ours(ring: Path | None) -> bool | None:
    """Whether its policy is meant to be binary_lrc. None if no swift.conf here has that policy.

    A mistyped one counts, so that read() names the mistake and no unsafe ring is made meanwhile.
    """
    if ring is None or (index := index_of(ring)) is None:
        return None
    try:
        conf = find_swift_conf(ring)
        parser = _parse(conf)
        for name in parser.sections():
            if (section := _SECTION.fullmatch(name)) and int(section[1]) == index:
                return bool(_OUR_NAME.search(parser[name].get("ec_type", "")))
    except configparser.Error:
        if _OUR_NAME.search(_text(conf)):
            return True
    except OSError:
        pass
    return None


def read(ring: Path, conf: Path | None) -> Any:
    """The policy, as Swift's own code makes and checks it."""
    conf = conf or find_swift_conf(ring)
    if not conf.exists():
        raise Refusal(f"there is no {conf}; put a swift.conf beside {ring}, name one with "
                      f"--swift-conf, {_GIVE_CODE}")
    index = index_of(ring)
    if index is None:
        raise Refusal(f"the name {ring.name} tells no policy; call it object-N.builder, "
                      f"{_GIVE_CODE}")
    try:
        from swift.common.storage_policy import parse_storage_policies
        policy = parse_storage_policies(_parse(conf)).get_by_index(index)
    except (Exception, SystemExit) as error:
        raise Refusal(f"Swift cannot read {conf}: {error}") from None
    if policy is None:
        raise Refusal(f"{conf} has no [storage-policy:{index}]; add it, {_GIVE_CODE}")
    if parse_ec_type(ec_type := getattr(policy, "ec_type", "not set")) is None:
        raise Refusal(f"[storage-policy:{index}] of {conf} is no binary_lrc policy: its ec_type is "
                      f"{ec_type}")
    return policy
