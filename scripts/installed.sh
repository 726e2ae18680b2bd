#!/usr/bin/env bash
# installed.sh COMMAND...: runs a command, as root, with the .deb files of $BLRC_PACKAGES installed
# by apt. They go into overlays in a mount namespace, so the system itself does not change.
set -euo pipefail
[[ -v BLRC_INSTALLED ]] || BLRC_INSTALLED=1 exec unshare --mount "$0" "$@"

layers=/dev/shm
mount -t tmpfs tmpfs $layers
unset TMPDIR  # it may have been under that
for folder in /etc /usr /var/cache /var/lib /var/log; do
  mkdir -p "$layers$folder"/{upper,work}
  mount -t overlay overlay "$folder" \
    -o "lowerdir=$folder,upperdir=$layers$folder/upper,workdir=$layers$folder/work"
done
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --reinstall --no-install-recommends \
  "$BLRC_PACKAGES"/*.deb
exec "$@"
