"""Installs the adapter into a scratch folder, where Python finds it as it would on a node."""

import os
import site
import subprocess
import sysconfig
from pathlib import Path


def install(build_dir, scratch):
    """Returns the site folder, and an environment in which Python reads it at start-up."""
    root, user_base = Path(scratch, "root"), Path(scratch, "user")
    subprocess.run(["meson", "install", "-C", build_dir, "--no-rebuild", "--quiet",
                    "--tags", "swift", "--destdir", root], check=True)
    (pth,) = root.rglob("blrc_swift.pth")
    user_site = Path(sysconfig.get_path("purelib", "posix_user", {"userbase": str(user_base)}))
    user_site.parent.mkdir(parents=True)
    user_site.symlink_to(pth.parent)
    environment = {name: value for name, value in os.environ.items()
                   if name not in ("PYTHONNOUSERSITE", "NOTIFY_SOCKET")}
    return pth.parent, {**environment, "PYTHONUSERBASE": str(user_base)}


def ring_command(site_dir):
    """Where install() has put blrc-swift-ring."""
    root = next(folder for folder in site_dir.parents if folder.name == "root")
    (command,) = root.rglob("bin/blrc-swift-ring")
    return command


def load_pyeclib(site_dir):
    """Imports pyeclib into this process, after reading the staged .pth file."""
    site.addsitedir(site_dir)
    from pyeclib import ec_iface
    return ec_iface
