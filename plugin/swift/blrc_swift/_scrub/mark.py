"""The mark on an archive that the scrub suspects. It is a hint, on which no safety rests.

As an extended attribute it outlasts a restart, and ends with its file.
"""

import os

HEADER = "X-Backend-Binary-Lrc-Suspect"  # how an object server tells a reconstructor of it

_ATTRIBUTE = "user.blrc.suspect"


def mark(path: str) -> None:
    os.setxattr(path, _ATTRIBUTE, b"")


def unmark(descriptor: int) -> None:
    os.removexattr(descriptor, _ATTRIBUTE)


def is_marked(path: str) -> bool:
    try:
        os.getxattr(path, _ATTRIBUTE)
    except OSError:
        return False
    return True
