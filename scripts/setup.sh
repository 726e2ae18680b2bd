# shellcheck shell=bash
# Packages and build folders, for ./run. Sourced at the top of the checkout.

# Debian's tools first: a python3 from elsewhere has none of the packages' modules.
PATH=/usr/bin:/bin:$PATH:/usr/sbin

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# The packages that scripts/packages lists for these jobs on this release.
packages_for() {
  local job release
  release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release 2>/dev/null)
  for job; do
    sed -n "s/^$job: //p" scripts/packages
    sed -n "s,^$job/$release: ,,p" scripts/packages | grep . ||
      sed -n "s,^$job/other: ,,p" scripts/packages
  done | xargs -n 1 | sort -u | xargs
}

# need JOB...: installs those of the jobs' packages that are missing.
need() {
  local package missing=()
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt here. Install what Debian calls: $(packages_for "$@")" >&2
    return 0  # the build says what it does not find
  fi
  for package in $(packages_for "$@"); do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ ^installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}"
  as_root apt-get update -qq &&
    as_root env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Links build/ceph-plugins to Ceph's own plugins, against which the build checks ours. Their
# package, ceph-base, starts a daemon. So where it is missing, it is only unpacked.
find_ceph_plugins() {
  local folder version unpacked
  need ceph &&
    folder=$(ceph-conf --conf /dev/null --no-mon-config --show-config-value erasure_code_dir) ||
    return
  if [[ ! -e $folder/libec_jerasure.so ]]; then
    version=$(dpkg-query -W -f '${Version}' ceph-common) || return
    unpacked=$PWD/build/ceph-base/$version
    folder=$unpacked$folder
    if [[ ! -e $folder/libec_jerasure.so ]]; then
      mkdir -p "$unpacked"
      (cd "$unpacked" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download \
        "ceph-base=$version" && dpkg-deb -x ./*.deb .) || return
    fi
  fi
  mkdir -p build
  [[ $(readlink build/ceph-plugins) == "$folder" ]] || ln -sfn "$folder" build/ceph-plugins
}
ceph_plugins=-Dceph_plugins=$PWD/build/ceph-plugins

# configure NAME OPTION...: sets up build/NAME, afresh if its options have changed. Each target is
# compiled as one unit, which from nothing is much the quickest, and without the kernels that this
# CPU cannot run.
configure() {
  local folder=build/$1 avx512=false
  if grep -qw avx512f /proc/cpuinfo; then avx512=true; fi
  set -- --unity=on -Dunity_size=99 -Davx512=$avx512 "${@:2}"
  [[ $(cat "$folder/options" 2>/dev/null) == "$*" ]] && return 0
  rm -rf "$folder"
  meson setup "$folder" "$@" && echo "$*" >"$folder/options"
}

# compile NAME [TARGET...]
compile() {
  ninja -C "build/$1" -j "$(nproc)" "${@:2}"
}

# configure_tests NAME OPTION...
configure_tests() {
  need build erasurecode cli swift test && find_ceph_plugins &&
    configure "$1" -Dtests=true -Dwerror=true "$ceph_plugins" "${@:2}"
}

configure_full() { configure_tests full -Dauto_features=enabled; }

# configure_sanitized NAME SANITIZERS OPTION...
configure_sanitized() {
  need sanitize &&
    CC=clang CXX=clang++ configure_tests "$1" -Doptimization=1 -Db_lundef=false \
      -Db_sanitize="$2" "${@:3}"
}

# Undefined behaviour fails a test, and its report has line numbers. The fuzzers share this build.
configure_asan() {
  configure_sanitized asan address,undefined -Dauto_features=enabled \
    -Dcpp_args="-gline-tables-only -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS \
-fsanitize=fuzzer-no-link -fsanitize-coverage-allowlist=$PWD/tests/fuzz/watched.txt"
}

# It tests no kernel, and the vector ones are slow to compile.
configure_tsan() {
  configure_sanitized tsan thread -Dauto_features=disabled -Dceph=enabled \
    -Dcpp_args="-gline-tables-only -DHWY_COMPILE_ONLY_SCALAR"
}

# Unpacks the arm64 libraries under build/, with an apt state of its own, so that the system's
# architectures stay as they are.
unpack_arm64() {
  local root=$PWD/build/arm64 packages archive link
  read -ra packages < <(packages_for arm64)
  [[ $(cat "$root/packages" 2>/dev/null) == "${packages[*]}" ]] && return 0
  rm -rf "$root"
  mkdir -p "$root"/apt/{lists/partial,debs}
  local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o Dir::State::Lists="$root/apt/lists" -o Dir::State::Status=/dev/null
    -o Dir::Cache="$root/apt" -o APT::Sandbox::User="$(id -un)")
  "${apt[@]}" update && (cd "$root/apt/debs" && "${apt[@]}" download "${packages[@]}") || return
  for archive in "$root"/apt/debs/*.deb; do dpkg-deb -x "$archive" "$root" || return; done
  while read -r link; do
    ln -sf "$root$(readlink "$link")" "$link"
  done < <(find "$root" -type l -lname '/*')
  echo "${packages[*]}" >"$root/packages"
}

configure_aarch64() {
  need build erasurecode emulate && unpack_arm64 || return
  printf "[constants]\nroot = '%s'\n" "$PWD/build/arm64" >build/arm64/root.ini
  configure aarch64 --cross-file build/arm64/root.ini --cross-file scripts/aarch64.ini \
    -Dtests=true -Dwerror=true -Dauto_features=disabled
}

# The compiler and the Python of RHEL 9, from conda-forge, which has no Swift. So that Python reads
# Debian's modules after its own. pyeclib's compiled one uses nothing that 3.9 lacks.
make_toolchain() {
  local root=$PWD/build/toolchain debian=/usr/lib/python3/dist-packages packages
  read -ra packages < <(packages_for conda-forge)
  [[ $(cat "$root/packages" 2>/dev/null) == "${packages[*]}" ]] && return 0
  if ! command -v micromamba >/dev/null; then
    echo "The stage 'toolchains' needs micromamba, which is not on the PATH." >&2
    return 1
  fi
  rm -rf "$root"
  micromamba create -y -q -p "$root" --override-channels -c conda-forge "${packages[@]}" &&
    echo $debian >"$root/lib/python3.9/site-packages/debian.pth" &&
    ln -s $debian/pyeclib_c.*.so "$root/lib/python3.9/site-packages/pyeclib_c.so" &&
    echo "${packages[*]}" >"$root/packages"
}

# The libraries are Debian's, so the compiler leaves its own sysroot for the system's.
configure_rhel9() {
  make_toolchain || return
  local bin=$PWD/build/toolchain/bin
  local system="--sysroot=/ -idirafter /usr/include/x86_64-linux-gnu -B/usr/lib/x86_64-linux-gnu"
  CC="$bin/x86_64-conda-linux-gnu-gcc $system" CXX="$bin/x86_64-conda-linux-gnu-g++ $system" \
    LDFLAGS=-Wl,-rpath-link,/usr/lib/x86_64-linux-gnu \
    configure_tests rhel9 -Dauto_features=enabled -Dpython="$bin/python3.9"
}
