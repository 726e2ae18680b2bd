#!/usr/bin/python3
"""Creates and checks Ceph pools that use the blrc plugin."""

import os
import sys

# The package is installed among the manager's modules. In a checkout it lies beside this file.
here = os.path.dirname(os.path.realpath(__file__))
sys.path.append(os.path.join(here, os.path.relpath("@modules@", "@bin@")))
sys.dont_write_bytecode = True  # removing the package would leave it behind

from blrc.command import main  # noqa: E402

sys.exit(main())
