#!/usr/bin/env bash
# bare.sh COMMAND...: runs a command in an overlay that has no compiler, nothing of blrc's, and none
# of the libraries that the wheel and the archive bring, but for zlib, which the hosts need too.
set -euo pipefail
[[ -v BLRC_OVERLAID ]] || exec "$(dirname "$0")/overlay.sh" "$0" "$@"

rm -f /usr/lib/*/lib{hwy,isal,gf_complete,xxhash,blrc}[.-]* /usr/lib/*/ceph/*/libec_blrc.so \
  /usr/bin/{cc,c++,gcc*,g++*,*-gcc*,*-g++*,clang*,blrc*}
rm -rf /usr/lib/python3/dist-packages/blrc_swift* /usr/share/ceph/mgr/blrc
exec "$@"
