#!/usr/bin/env bash
# system.sh NAME COMMAND...: runs a command on a copy of this checkout, inside another Debian
# release. The system is made on first use, and kept in $BLRC_SYSTEMS or build/systems.
#
# No folder of the host is mounted in it, and its mounts and processes end with the command. So
# removing it, even while it runs, cannot reach the host's files.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
source scripts/setup.sh

declare -A suites=([debian13]=trixie [sid]=sid)
if (($# < 2)) || [[ -z ${suites[$1]:-} ]]; then
  echo "usage: scripts/system.sh debian13|sid COMMAND..." >&2
  exit 2
fi
systems=$(realpath -m "${BLRC_SYSTEMS:-build/systems}")
root=$systems/$1
# Not at its own path, which the mounts below would hide if that is under /tmp or /dev/shm.
checkout=/checkouts$PWD
mkdir -p "$systems"
((EUID == 0)) || exec sudo BLRC_SYSTEMS="$systems" scripts/system.sh "$@"

# Runs a command in mount and process namespaces, which die with this script however it ends.
isolated() {
  # In the background, or a signal would wait for it. That ignores two signals, so restore them.
  env --default-signal=INT,QUIT setpriv --pdeathsig KILL \
    unshare --mount --pid --kill-child --mount-proc "$@" <&0 &
  wait $!
}

# Where the host's apt finds Debian.
mirror() {
  # shellcheck disable=SC2016  # apt expands it
  apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

make_system() {
  local url proxy=${http_proxy:-}
  [[ -n $(mirror) ]] || apt-get update -qq
  url=$(mirror)
  if [[ -z $url ]]; then
    echo "This host's apt has no Debian mirror from which to make $1." >&2
    return 1
  fi
  eval "$(apt-config shell proxy Acquire::http::Proxy)"
  echo "Making $1 in $root"
  rm -rf --one-file-system "$root"
  if ! http_proxy=$proxy isolated debootstrap --variant=minbase --include=ca-certificates \
    "${suites[$1]}" "$root" "$url" >"$root.log" 2>&1; then
    tail "$root.log" >&2
    return 1
  fi
  # Installing a package starts no daemon, and waits for no disk.
  printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d"
  echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
  touch "$root/made"
}

need system
{
  flock 9
  [[ -e $root/made ]] || make_system "$1"
  [[ -e $root/dev/fuse ]] || mknod -m 666 "$root/dev/fuse" c 10 229  # the tests of odd disks
  # It reaches the mirror as the host does, by the host's own settings.
  cp --remove-destination /etc/hosts /etc/resolv.conf "$root/etc"
  apt-config dump --no-empty Acquire::http Acquire::https Acquire::Check-Date \
    Acquire::Check-Valid-Until >"$root/etc/apt/apt.conf.d/host"
  # By content, and with new times, so that the build there sees exactly what has changed.
  mkdir -p "$root$checkout"
  rsync --recursive --links --perms --checksum --delete --exclude=/build --exclude=/.git \
    ./ "$root$checkout"
} 9>"$root.lock"

scratch=$(mktemp -d "$root/var/tmp/run.XXXXXX")
chmod 1777 "$scratch"
trap 'jobs -p | xargs -r kill -KILL; wait 2>/dev/null; rm -rf "$scratch"' EXIT
# shellcheck disable=SC2016  # the inner shell expands them
isolated bash -ec '
  root=$1 scratch=$2 checkout=$3
  mount --bind "$root" "$root"
  mount --bind "$scratch" "$root/tmp"
  mount -t proc proc "$root/proc"
  mount -t sysfs -o ro sysfs "$root/sys"
  mount -t tmpfs tmpfs "$root/dev/shm"
  mount -t devpts -o ptmxmode=666 devpts "$root/dev/pts"
  chroot "$root" env --ignore-environment --chdir="$checkout" HOME=/root LANG=C.UTF-8 \
    PATH=/usr/sbin:/usr/bin ${http_proxy:+"http_proxy=$http_proxy"} "${@:4}"
  exit  # so that this shell stays process 1, and reaps orphans' - "$root" "$scratch" "$checkout" "${@:2}"
