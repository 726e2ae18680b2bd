#!/usr/bin/env bash
# ./run package [PRODUCT]. It builds the .deb files, and makes the wheel and the archive of those.
set -euo pipefail
source scripts/setup.sh

# The jobs of scripts/packages that each product needs.
declare -A needs=([libblrc]="" [swift]=wheel [ceph]="archive ceph"
  [all]="wheel archive ceph cli erasurecode")
product=${1:-all}
if (($# > 1)) || [[ ! -v needs[$product] ]]; then
  echo "There is no product '$*'. Name one of libblrc, swift and ceph, or none for all." >&2
  exit 2
fi
out=$PWD/build/package

make_debs() {
  local profile=()
  [[ $product == all ]] || profile=("--build-profiles=pkg.blrc.$product")
  # From a copy, since dpkg-buildpackage writes into the tree and beside it.
  mkdir -p "$out/source"
  tar -c --exclude=./build --exclude=./.git . | tar -x -C "$out/source"
  # The check would ask for ceph-base, whose plugins may only be unpacked.
  BLRC_OPTIONS=${ceph_plugins@Q} env -C "$out/source" \
    dpkg-buildpackage --build=binary --no-sign --no-check-builddeps "${profile[@]}"
}

make_wheel() {
  local site=$out/wheel/usr/lib/python3/dist-packages info python libc
  dpkg-deb -x "$out"/python3-blrc-swift_*.deb "$out/wheel"
  scripts/bundle.sh "$site/blrc_swift.libs" "$site"/blrc_swift/_native.*.so

  info=$site/blrc_swift-$(dpkg-parsechangelog -S Version).dist-info
  mv "$site"/blrc_swift*.egg-info "$info"
  mv "$info"/{PKG-INFO,METADATA}
  cp LICENSE "$info"
  # By this tag, pip refuses it for another Python or an older libc.
  python=cp$(python3 -c 'import sysconfig; print(sysconfig.get_config_var("py_version_nodot"))')
  libc=$(getconf GNU_LIBC_VERSION | sed 's/glibc //; s/\./_/')
  printf '%s\n' "Wheel-Version: 1.0" "Generator: blrc" "Root-Is-Purelib: false" \
    "Tag: $python-$python-manylinux_${libc}_$(uname -m)" >"$info/WHEEL"
  python3 -m wheel pack --dest-dir "$out" "$site"
}

make_archive() {
  local usr=$out/archive/usr deb=("$out"/ceph-blrc_*.deb) plugin
  dpkg-deb -x "${deb[0]}" "$out/archive"
  dpkg-deb -x "$out"/libblrc1_*.deb "$out/archive"
  plugin=$(find "$usr" -name libec_blrc.so)
  # Beside the plugin, to be linked along with it: the loader looks beside a link, not its target.
  scripts/bundle.sh "${plugin%/*}/blrc.libs" "$plugin" "$usr"/lib/*/libblrc.so.1.*
  tar -czf "${deb[0]%.deb}.tar.gz" --owner=0 --group=0 -C "$usr" bin lib libexec share
}

makes() { [[ $product == all || $product == "$1" ]]; }

rm -rf "$out"
# shellcheck disable=SC2086  # a list of words
need build package ${needs[$product]}
if makes ceph; then find_ceph_plugins; fi
make_debs
if makes swift; then make_wheel; fi
if makes ceph; then make_archive; fi
find build/package -maxdepth 1 -name '*.deb' -o -name '*.whl' -o -name '*.tar.gz' | sort
