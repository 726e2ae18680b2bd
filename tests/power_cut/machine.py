"""A real Linux kernel as a plain process, with image files for disks: user-mode-linux."""

import contextlib
import os
import shlex
import signal
import string
import subprocess

# The smallest size that each accepts, and the options that put off its own periodic commit.
FILE_SYSTEMS = {"ext4": (16 << 20, "commit=600"), "xfs": (300 << 20, "rw"),
                "btrfs": (128 << 20, "commit=300"), "vfat": (16 << 20, "rw")}
# The kernel has the rest built in.
MODULES = "fs/fat/fat fs/fat/vfat fs/nls/nls_cp437 fs/nls/nls_iso8859-1 fs/fuse/fuse"

# The devices get a folder of their own. At /dev they would hide a scratch folder in /dev/shm.
INIT = """#!/bin/sh -ex
mount -t proc proc /proc
mount -t hostfs -o rw,remount none /
cd {folder}
mkdir -p dev
mount -t devtmpfs none dev
export {environment}
for module in {modules}; do insmod /usr/lib/uml/modules/$(uname -r)/kernel/$module.ko; done
echo 60000 >/proc/sys/fs/xfs/xfssyncd_centisecs
echo 0 >/proc/sys/vm/dirty_writeback_centisecs
{mounts}
{script}
touch finished
sync finished
"""


class Machine:
    """It sees the host's files, but for each of `disks`, which is mounted under `folder`."""

    def __init__(self, folder, file_system, disks):
        self.folder = folder
        size, options = FILE_SYSTEMS[file_system]
        self.devices = [f"ubd{letter}={disk}.img"
                        for letter, disk in zip(string.ascii_lowercase, disks)]
        self.mounts = [f"mount -t {file_system} -o noatime,{options} dev/ubd{letter} {disk}"
                       for letter, disk in zip(string.ascii_lowercase, disks)]
        for disk in disks:
            (folder / disk).mkdir()
            with open(folder / f"{disk}.img", "wb") as image:
                image.truncate(size)
            subprocess.run([f"/sbin/mkfs.{file_system}", image.name], check=True,
                           capture_output=True)

    def run(self, script, **environment):
        """Boots and runs a shell script, whose end is a power cut: the kernel panics when its first
        process exits, and what it has not written to the images is gone."""
        environment["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"
        init = self.folder / "init"
        init.write_text(INIT.format(
            folder=shlex.quote(str(self.folder)), mounts="\n".join(self.mounts), script=script,
            modules=MODULES,
            environment=shlex.join(f"{name}={value}" for name, value in environment.items())))
        init.chmod(0o755)
        log = self.folder / "console"
        with open(log, "wb") as console:
            # In a session of its own, since it ends by signalling its whole process group.
            kernel = subprocess.Popen(
                ["linux.uml", "mem=512M", "rootfstype=hostfs", "ro", f"init={init}", "uml_dir=.",
                 "devtmpfs.mount=0", "con=null", "con0=null,fd:1", "quiet", *self.devices],
                cwd=self.folder, env={**os.environ, "TMPDIR": str(self.folder)},
                stdin=subprocess.DEVNULL, stdout=console, stderr=console, start_new_session=True)
        try:
            kernel.wait(timeout=600)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(kernel.pid, signal.SIGKILL)
        assert (self.folder / "finished").exists(), log.read_text(errors="replace")
        (self.folder / "finished").unlink()

    def remove_disks(self):
        for image in self.folder.glob("*.img"):
            image.unlink()
