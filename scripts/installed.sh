#!/usr/bin/env bash
# installed.sh COMMAND...: runs a command with the .deb files of $BLRC_PACKAGES installed by apt, in
# an overlay.
set -euo pipefail
[[ -v BLRC_OVERLAID ]] || exec "$(dirname "$0")/overlay.sh" "$0" "$@"

DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --reinstall --no-install-recommends \
  "$BLRC_PACKAGES"/*.deb
BLRC_INSTALLED=1 exec "$@"
