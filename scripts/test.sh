#!/usr/bin/env bash
# ./run test. It turns stages into the steps of scripts/steps.sh, and the last line counts them all.
#
# The tests with clusters mostly wait, and must run one at a time. So they run in the foreground,
# while two lanes of low priority fill the idle cores: `builds` makes what the `late` steps need,
# and `checks` runs the tests that no timer can upset.
set -uo pipefail
source scripts/setup.sh

# Each stage's steps, as LANE:STEP, and the jobs of scripts/packages that it adds to every test's.
stages=(quick native lint debian13 sid sanitizers emulated packages installed toolchains moves)
declare -A steps_of=(
  [quick]="early:quick"
  [native]="first:build early:native"
  [debian13]="builds:build_debian13 late:debian13"
  [sid]="builds:build_sid late:sid"
  [sanitizers]="checks:address checks:threads builds:build_fuzzers late:fuzzers"
  [emulated]="checks:arm early:older_cpus early:power_cut"
  [packages]="builds:build_packages late:unpacked"
  [installed]="builds:build_packages late:installed"
  [toolchains]="early:toolchains"
  [moves]="early:moves"
  [lint]="first:build checks:lint"
)
declare -A jobs_of=([native]=bench [debian13]=system [sid]=system [sanitizers]=sanitize
  [emulated]=emulate [packages]="package pip" [installed]=package [lint]=lint [moves]=moves)

asked=" ${*:-quick} "
asked=${asked// all / native sanitizers emulated packages }
for stage in $asked; do
  if [[ " ${stages[*]} " != *" $stage "* ]]; then
    echo "There is no stage '$stage'; see ./run help." >&2
    exit 2
  fi
done
declare -A lane=([first]="" [early]="" [builds]="" [checks]="" [late]="") pid_of=()
jobs="build cli swift ceph test"
for stage in "${stages[@]}"; do
  [[ $asked == *" $stage "* ]] || continue
  jobs+=" ${jobs_of[$stage]:-}"
  for entry in ${steps_of[$stage]}; do
    [[ "${lane[${entry%:*}]} " == *" ${entry#*:} "* ]] || lane[${entry%:*}]+=" ${entry#*:}"
  done
done

rm -rf build/results
mkdir -p build/results
results=$PWD/build/results/counts
touch "$results"
fail() { echo "0 1 $1" >>"$results"; }

# shellcheck disable=SC2086  # a list of words
run_lane() { scripts/steps.sh "$results" ${lane[$1]} || fail "the lane $1"; }

# start_lane LANE NICENESS: in a session of its own, whose priority can be lowered without
# lowering the caller's. Linux may share the CPU between sessions first.
start_lane() {
  [[ -n ${lane[$1]} ]] || return 0
  # shellcheck disable=SC2016,SC2086  # the inner shell expands it; a list of words
  BLRC_PATIENCE=4 setsid nice -n "$2" \
    sh -c 'nice 2>/dev/null >/proc/self/autogroup; exec "$@"' - \
    scripts/steps.sh "$results" ${lane[$1]} </dev/null &>"build/results/$1.log" &
  pid_of[$1]=$!
}

finish_lane() {
  [[ -v pid_of[$1] ]] || return 0
  echo "== waiting for${lane[$1]}: see build/results/$1.log"
  wait "${pid_of[$1]}" || fail "the lane $1"
  unset "pid_of[$1]"
  cat "build/results/$1.log"
}

stop_lanes() {
  local pid
  for pid in "${pid_of[@]}"; do kill -- "-$pid" 2>/dev/null; done
}
trap stop_lanes EXIT  # Ctrl-C does not reach another session

# All at once, since two lanes cannot both run apt.
# shellcheck disable=SC2086  # a list of words
need $jobs || fail "system packages"
run_lane first
start_lane builds 5
start_lane checks 10
run_lane early
finish_lane builds
run_lane late
finish_lane checks

passed=0 failed=0 failures=""
while read -r good bad name; do
  passed=$((passed + good)) failed=$((failed + bad))
  ((bad == 0)) || failures+="${failures:+, }$name"
done <"$results"
echo "Took $((SECONDS / 60)) min $((SECONDS % 60)) s."
((failed == 0)) || echo "Failed: $failures"
echo "$passed passed, $failed failed"
((failed == 0 && passed > 0))
