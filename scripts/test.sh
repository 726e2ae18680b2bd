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

build_full() { configure_full >/dev/null && compile full; }

# In a session of their own, whose priority can be lowered without lowering the caller's.
start_chores() {
  rm -rf build/chores
  mkdir -p build/chores
  setsid scripts/chores.sh "$@" </dev/null &
  chores_pid=$!
  trap 'kill -- "-$chores_pid" 2>/dev/null' EXIT  # Ctrl-C does not reach another session
}

# result_of CHORE
result_of() {
  wait
  cat "build/chores/$1.log"
  [[ -e build/chores/$1.ok ]]
}

stage_lint() {
  local files
  mapfile -t files < <(sources -name '*.c' -o -name '*.cc' -o -name '*.h')
  check clang-format clang-format --dry-run --Werror "${files[@]}"
  mapfile -t files < <(sources -name '*.sh' -o -name run)
  check shellcheck shellcheck --external-sources "${files[@]}"
  mapfile -t files < <(sources -name '*.py' -o -name '*.pyi')
  check flake8 flake8 "${files[@]}"
  mapfile -t files < <(printf '%s\n' "${files[@]}" | grep -v '^tests/')
  check mypy mypy --strict --ignore-missing-imports --cache-dir build/mypy "${files[@]}"
  check clang-tidy result_of tidy
}

stage_native() {
  check demo ./run demo
  suites native full --suite unit --suite system
}

stage_sanitizers() {
  wait
  suites address asan --suite unit --suite sanitize
  suites threads tsan --suite threads
  suites fuzzers fuzz --suite fuzz
}

stage_emulated() {
  wait
  local pair
  for pair in Haswell:AVX2 Westmere:SSE4 core2duo:SCALAR,SSE2; do  # SSE2 is newer than Highway 1.0
    BLRC_EXPECTED_TARGET=${pair#*:} \
      suites "${pair%:*}" full --suite portable --wrapper "qemu-x86_64 -cpu ${pair%:*}"
  done
  suites power-cut full --suite power-cut
  BLRC_EXPECTED_TARGET=NEON suites arm aarch64 --suite portable
}

stage_packages() {
  check package result_of package
  BLRC_PACKAGES=$PWD/build/package suites installed full --suite install
}

stage_installed() {
  check package result_of package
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

# In the order in which they run: those that need no chore come first.
stages=(native debian13 sid sanitizers emulated packages installed lint)
declare -A chore_of=([sanitizers]=sanitized [emulated]=aarch64 [packages]=package
  [installed]=package [lint]=tidy)
declare -A job_of=([sanitizers]=sanitize [emulated]=emulate [packages]="package pip"
  [installed]=package [lint]=lint)

asked=" ${*:-all} "
asked=${asked// all / native sanitizers emulated packages }
for stage in $asked; do
  if [[ " ${stages[*]} " != *" $stage "* ]]; then
    echo "There is no stage '$stage'; see ./run help." >&2
    exit 2
  fi
done
chosen=() chores=() jobs=""
for stage in "${stages[@]}"; do
  [[ $asked == *" $stage "* ]] || continue
  chosen+=("$stage")
  jobs+=" ${job_of[$stage]:-}"
  chore=${chore_of[$stage]:-}
  [[ -z $chore || " ${chores[*]} " == *" $chore "* ]] || chores+=("$chore")
done
if ((${#chores[@]} > 0)); then
  # shellcheck disable=SC2086  # a list of words
  check "system packages" need build cli swift ceph test bench $jobs
  [[ $asked != *" lint "* ]] || check build build_full
  start_chores "${chores[@]}"
fi
for stage in "${chosen[@]}"; do
  "stage_$stage"
  echo "== $stage ended after $((SECONDS / 60)) min $((SECONDS % 60)) s"
done

echo "Took $((SECONDS / 60)) min $((SECONDS % 60)) s."
((failed == 0)) || echo "Failed: ${failures[*]}"
echo "$passed passed, $failed failed"
((failed == 0))
