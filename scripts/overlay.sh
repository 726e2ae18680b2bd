#!/usr/bin/env bash
# overlay.sh COMMAND...: runs a command, as root, in a system that it may install into and remove
# from. The changes go into overlays in a mount namespace, so the system itself does not change.
set -euo pipefail
[[ -v BLRC_OVERLAID ]] || BLRC_OVERLAID=1 exec unshare --mount "$0" "$@"

layers=/dev/shm
mount -t tmpfs tmpfs $layers
unset TMPDIR  # it may have been under that
for folder in /etc /usr /var/cache /var/lib /var/log; do
  mkdir -p "$layers$folder"/{upper,work}
  mount -t overlay overlay "$folder" \
    -o "lowerdir=$folder,upperdir=$layers$folder/upper,workdir=$layers$folder/work"
done
exec "$@"
