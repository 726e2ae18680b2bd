"""This package's version, and where its other files are. The build fills these in."""

import os

VERSION = "@version@"


def find(folder: str, name: str) -> str:
    """Goes by this file's place, since an archive unpacks into any prefix. In a checkout it returns
    the bare name, for the system to search."""
    here = os.path.dirname(os.path.realpath(__file__))
    path = os.path.join(here, os.path.relpath(folder, "@modules@/blrc"), name)
    return path if os.path.exists(path) else name


LIBRARY = find("@libdir@", "libblrc.so.1")
PROBE = find("@probe@", "blrc-ceph-probe")
