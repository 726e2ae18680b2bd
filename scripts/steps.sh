#!/usr/bin/env bash
# steps.sh RESULTS STEP...: the work of ./run test, which scripts/test.sh schedules. Every step runs
# even after a failure, and adds lines "PASSED FAILED NAME" to the file RESULTS.
set -uo pipefail
source scripts/setup.sh

# Empty, it lets pytest run the cases that are marked `release` too.
export PYTEST_ADDOPTS=${PYTEST_ADDOPTS-"-m 'not release'"}

record() { echo "$2 $3 $1" >>"$results"; }

# check NAME COMMAND...: one case, which passes if the command does.
check() {
  echo "== $1"
  if "${@:2}"; then record "$1" 1 0; else record "$1" 0 1; fi
}

# suites NAME BUILD MESON_TEST_OPTION...: as many cases as those suites of that build have.
suites() {
  echo "== $1"
  local log=build/$2/meson-logs/$1.json status counts
  rm -f "$log"
  "configure_$2" >/dev/null &&
    meson test -C "build/$2" --logbase "$1" --print-errorlogs \
      --timeout-multiplier "${BLRC_PATIENCE:-1}" "${@:3}"
  status=$?
  # A wrapper's name is added to the log's.
  read -ra counts < <(python3 -B scripts/count.py "${log%.json}"*.json)
  rm -f "${log%.json}"*.json
  record "$1" "${counts[0]:-0}" "$((${counts[1]:-0} > 0 ? counts[1] : status != 0 || counts[0] == 0))"
}

# in_memory COMMAND...: with its scratch files in /dev/shm, if that has room, runs programs and keeps
# Swift's extended attributes. On a disk, syncing and deleting them can take most of a test's time.
in_memory() {
  local scratch
  scratch=$(mktemp -d -p /dev/shm blrc.XXXX)
  if python3 -c 'import os, sys
disk = os.statvfs(sys.argv[1])
os.setxattr(sys.argv[1], "user.blrc", b"")
sys.exit(disk.f_bavail * disk.f_frsize < 8 << 30 or disk.f_flag & os.ST_NOEXEC)' "$scratch" 2>/dev/null
  then
    chmod 1777 "$scratch"
    TMPDIR=$scratch "$@"
  else
    "$@"
  fi
  rm -rf "$scratch"
}

# elsewhere SYSTEM VARIABLE=VALUE STAGE...: as many cases as those stages have in another Debian
# release.
elsewhere() {
  echo "== $1"
  local log=build/$1.log status
  # Indented, so that only our own last line reads as the closing count.
  scripts/system.sh "$1" env "$2" ./run test "${@:3}" 2>&1 | tee "$log" | sed -u "s/^/  $1| /"
  status=$?
  if [[ $(tail -n 1 "$log") =~ ^([0-9]+)\ passed,\ ([0-9]+)\ failed$ ]]; then
    record "$1" "${BASH_REMATCH[1]}" "$((BASH_REMATCH[2] > 0 ? BASH_REMATCH[2] : status != 0))"
  else
    record "$1" 0 1
  fi
}

sources() {
  find . \( -path ./build -o -path ./.git \) -prune -o -type f \( "$@" \) -printf '%P\n' | sort
}

# Whole targets, as they are compiled, but with every kernel. It needs the generated sources of
# build/full. A third of the time would go on the system headers' unused templates.
tidy() {
  sed -n 's/^ *"file": "\(.*\)",*$/\1/p' build/full/compile_commands.json | sort -u |
    env -C build/full xargs -n 1 -P "$(nproc)" \
      clang-tidy --quiet -p . --extra-arg=-fdelayed-template-parsing \
      --extra-arg=-UHWY_BROKEN_TARGETS --extra-arg=-Wno-unknown-warning-option  # GCC's own
}

build_full() { configure_full >/dev/null && compile full; }

step_quick() { in_memory suites quick full --suite unit --suite quick; }

step_build() { check build build_full; }

step_native() {
  check demo ./run demo
  local without=()
  [[ -n $(packages_for fuse) ]] || without=(--no-suite fuse)
  in_memory suites native full --suite unit --suite quick --suite system "${without[@]}"
}

step_address() {
  PYTHONPATH=$PWD/tests/support PYTEST_ADDOPTS="$PYTEST_ADDOPTS -p first_cases" \
    in_memory suites address asan --suite unit --suite sanitize --suite fuzz
}

step_threads() { suites threads tsan --suite threads; }

step_older_cpus() {
  local pair
  # The second claims AVX, but cannot save its registers. SSE2 is newer than Highway 1.0.
  for pair in Haswell:AVX2 Haswell,-xsave:SSE4 core2duo:SCALAR,SSE2; do
    BLRC_EXPECTED_TARGET=${pair#*:} \
      suites "${pair%:*}" full --suite portable --wrapper "qemu-x86_64 -cpu ${pair%:*}"
  done
}

step_arm() { BLRC_EXPECTED_TARGET=NEON suites arm aarch64 --suite portable; }

step_power_cut() { in_memory suites power-cut full --suite power-cut; }

step_toolchains() { in_memory suites toolchains rhel9 --suite unit --suite quick; }

step_moves() { in_memory suites moves full --suite moves; }

step_long() {
  PYTEST_ADDOPTS='' in_memory suites long full --suite long --suite system --suite power-cut
  PYTEST_ADDOPTS='' in_memory suites long-address asan --suite sanitize
}

# The code is the same with less debug information, and takes a quarter less time to compile. With
# BLRC_PACKAGES, the .deb files of that folder are tested instead.
step_build_packages() {
  [[ -v BLRC_PACKAGES ]] || check package env DEB_CXXFLAGS_APPEND='-g1 -Werror' ./run package
}

# with_packages NAME SUITE
with_packages() {
  BLRC_PACKAGES=$(realpath -m "${BLRC_PACKAGES:-build/package}") \
    suites "$1" full --no-rebuild --suite "$2"
}

step_unpacked() { with_packages unpacked install; }

step_installed() { in_memory with_packages apt installed; }

# Release 1.1.0, from this repository's history.
build_old() {
  rm -rf build/old
  mkdir -p build/old/source
  git archive d912b86 | tar -x -C build/old/source &&
    meson setup build/old/build build/old/source -Dauto_features=enabled --unity=on \
      -Dunity_size=99 && compile old/build
}

step_build_old() { check "build the old release" build_old; }

step_upgrade() { BLRC_OLD_RELEASE=$PWD/build/old/build suites upgrade full --suite upgrade; }

step_lint() {
  local files
  mapfile -t files < <(sources -name '*.c' -o -name '*.cc' -o -name '*.h')
  check clang-format clang-format --dry-run --Werror "${files[@]}"
  mapfile -t files < <(sources -name '*.sh' -o -name run)
  check shellcheck shellcheck --external-sources "${files[@]}"
  mapfile -t files < <(sources -name '*.py' -o -name '*.pyi')
  check flake8 flake8 "${files[@]}"
  mapfile -t files < <(printf '%s\n' "${files[@]}" | grep -v '^tests/')
  check mypy mypy --strict --python-version 3.9 --ignore-missing-imports --cache-dir build/mypy \
    "${files[@]}"
  check clang-tidy tidy
}

# The runs there report whatever fails in these.
step_build_debian13() {
  scripts/system.sh debian13 scripts/steps.sh /dev/null build_packages prepare_installed
}

step_prepare_installed() { need cluster consumer && configure_full >/dev/null; }

step_build_sid() { scripts/system.sh sid scripts/steps.sh /dev/null build; }

step_debian13() { elsewhere debian13 BLRC_PACKAGES=build/package installed; }

step_debian13_native() { elsewhere debian13 PYTEST_ADDOPTS= native; }

step_sid() { elsewhere sid PYTEST_ADDOPTS= native installed; }

results=$1
for step in "${@:2}"; do
  began=$SECONDS
  "step_$step"
  echo "== $step took $((SECONDS - began)) s"
done
