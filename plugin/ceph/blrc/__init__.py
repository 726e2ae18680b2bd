"""Judges Ceph pools that use the blrc plugin: as a manager module, and for blrc-ceph-pool."""

import sys

if "ceph_module" in sys.builtin_module_names:  # only in the manager
    from .module import Module  # noqa: F401
