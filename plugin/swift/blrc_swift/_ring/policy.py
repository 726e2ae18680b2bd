"""Finds the code of a ring's storage policy in swift.conf."""

import configparser
import re
from pathlib import Path

from .._pyeclib import pins_of
from . import Refusal

Request = tuple[int, int, int, int]  # k, m, d and groups, where 0 means "choose"

_RING_NAME = re.compile(r"object(?:-([0-9]+))?\.(?:builder|ring\.gz)")
_GIVE_CODE = "or give the code with -k and -m"


def find_swift_conf(ring: Path) -> Path:
    for conf in (ring.parent / "swift.conf", Path("/etc/swift/swift.conf")):
        if conf.exists():
            return conf
    raise Refusal(f"there is no swift.conf beside {ring} or in /etc/swift; name one with "
                  f"--swift-conf, {_GIVE_CODE}")


def read_code(conf: Path, ring: Path) -> Request:
    name = _RING_NAME.fullmatch(ring.name)
    if name is None:
        raise Refusal(f"the name {ring.name} tells no policy; call it object-N.builder, "
                      f"{_GIVE_CODE}")
    section = f"storage-policy:{int(name[1] or 0)}"
    parser = configparser.ConfigParser(strict=False, interpolation=None)
    try:
        parser.read_string(conf.read_text(encoding="latin1"), str(conf))
        ec_type = parser.get(section, "ec_type", fallback=None)
        if not parser.has_section(section):
            raise Refusal(f"{conf} has no [{section}]; add it, {_GIVE_CODE}")
        if (pins := pins_of(ec_type)) is None:
            raise Refusal(f"[{section}] of {conf} is no binary_lrc policy: its ec_type is "
                          f"{ec_type or 'not set'}")
        return (parser.getint(section, "ec_num_data_fragments"),
                parser.getint(section, "ec_num_parity_fragments"), *pins)
    except (configparser.Error, ValueError) as error:
        raise Refusal(f"cannot read [{section}] of {conf}: {error}") from None
