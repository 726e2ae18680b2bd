#!/usr/bin/env bash
# ./run test. Every step runs even after a failure, and the last line counts them all.
set -uo pipefail
source scripts/setup.sh

passed=0
failed=0
failures=()

record() {
  passed=$((passed + $2))
  failed=$((failed + $3))
  (($3 == 0)) || failures+=("$1")
}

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
    meson test -C "build/$2" --logbase "$1" --print-errorlogs "${@:3}"
  status=$?
  # A wrapper's name is added to the log's.
  read -ra counts < <(python3 -B scripts/count.py "${log%.json}"*.json)
  rm -f "${log%.json}"*.json
  record "$1" "${counts[0]:-0}" "$((${counts[1]:-0} > 0 ? counts[1] : status != 0 || counts[0] == 0))"
}

sources() {
  find . \( -path ./build -o -path ./.git \) -prune -o -type f \( "$@" \) -printf '%P\n' | sort
}

tidy() {
  configure_full >/dev/null && compile full >/dev/null &&
    sources -name '*.c' -o -name '*.cc' | xargs -n 1 -P "$(nproc)" \
      clang-tidy --quiet -p build/full --extra-arg=-Wno-unknown-warning-option  # GCC's own
}

stage_lint() {
  check "lint packages" need lint
  local files
  mapfile -t files < <(sources -name '*.c' -o -name '*.cc' -o -name '*.h')
  check clang-format clang-format --dry-run --Werror "${files[@]}"
  mapfile -t files < <(sources -name '*.sh' -o -name run)
  check shellcheck shellcheck --external-sources "${files[@]}"
  mapfile -t files < <(sources -name '*.py' -o -name '*.pyi')
  check flake8 flake8 "${files[@]}"
  mapfile -t files < <(printf '%s\n' "${files[@]}" | grep -v '^tests/')
  check mypy mypy --strict --ignore-missing-imports --cache-dir build/mypy "${files[@]}"
  check clang-tidy tidy
}

stage_native() {
  check demo ./run demo
  suites native full --suite unit --suite system
}

stage_sanitizers() {
  suites address asan --suite unit --suite sanitize
  suites threads tsan --suite threads
  suites fuzzers fuzz --suite fuzz
}

stage_emulated() {
  need emulate
  local pair
  for pair in Haswell:AVX2 Westmere:SSE4 core2duo:SCALAR; do
    BLRC_EXPECTED_TARGET=${pair#*:} \
      suites "${pair%:*}" full --suite portable --wrapper "qemu-x86_64 -cpu ${pair%:*}"
  done
  BLRC_EXPECTED_TARGET=NEON suites arm aarch64 --suite portable
}

stage_packages() {
  check "pip packages" need pip
  check package ./run package
  BLRC_PACKAGES=$PWD/build/package suites installed full --suite install
}

stage_installed() {
  check package ./run package
  BLRC_PACKAGES=$PWD/build/package suites apt full --suite installed
}

# elsewhere SYSTEM STAGE...: as many cases as those stages have in another Debian release.
elsewhere() {
  echo "== $1"
  local log=build/$1.log status
  mkdir -p build
  # Indented, so that only our own last line reads as the closing count.
  scripts/system.sh "$1" ./run test "${@:2}" 2>&1 | tee "$log" | sed -u "s/^/  $1| /"
  status=$?
  if [[ $(tail -n 1 "$log") =~ ^([0-9]+)\ passed,\ ([0-9]+)\ failed$ ]]; then
    record "$1" "${BASH_REMATCH[1]}" "$((BASH_REMATCH[2] > 0 ? BASH_REMATCH[2] : status != 0))"
  else
    record "$1" 0 1
  fi
}

stage_debian13() { elsewhere debian13 native installed; }

stage_sid() { elsewhere sid native installed; }

stage_all() {
  stage_native
  stage_sanitizers
  stage_emulated
  stage_packages
}

for stage in "${@:-all}"; do
  if ! declare -F "stage_$stage" >/dev/null; then
    echo "There is no stage '$stage'; see ./run help." >&2
    exit 2
  fi
done
for stage in "${@:-all}"; do "stage_$stage"; done

echo "Took $((SECONDS / 60)) min $((SECONDS % 60)) s."
((failed == 0)) || echo "Failed: ${failures[*]}"
echo "$passed passed, $failed failed"
((failed == 0))
