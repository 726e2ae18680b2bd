#!/usr/bin/env bash
# ./run test. It turns stages into the steps of scripts/steps.sh, and the last line counts them all.
#
# The tests with clusters mostly wait, and must run one at a time. So they run in the foreground,
# while two lanes of low priority fill the idle cores: `builds` makes what the `late` steps need,
# and `checks` runs the tests that no timer can upset.
set -uo pipefail
source scripts/setup.sh

# A stage's row has its steps, as LANE:STEP, and the jobs of scripts/packages that it needs.
declare -A row_of
stages=()
while read -r stage row; do
  stages+=("$stage")
  row_of[$stage]=$row
done <<'END'
quick            early:quick
native           first:build early:native                       cluster fuse bench
debian13         builds:build_debian13 late:debian13            system
sanitizers       checks:address checks:threads                  sanitize
emulated         checks:arm early:older_cpus early:power_cut    emulate
lint             first:build checks:lint                        lint
long             first:build early:long                         cluster fuse bench emulate sanitize
packages         builds:build_packages late:unpacked            cluster package wheel archive consumer
installed        builds:build_packages late:installed           cluster package wheel archive consumer
upgrade          first:build builds:build_old late:upgrade      cluster
moves            early:moves                                    cluster moves
toolchains       early:toolchains
debian13-native  late:debian13_native                           system
sid              builds:build_sid late:sid                      system
END

asked=" ${*:-quick} "
asked=${asked// all / native sanitizers emulated }
asked=${asked// release / long packages installed upgrade moves toolchains debian13-native sid }
for stage in $asked; do
  if [[ ! -v row_of[$stage] ]]; then
    echo "There is no stage '$stage'; see ./run help." >&2
    exit 2
  fi
done
declare -A lane=([first]="" [early]="" [builds]="" [checks]="" [late]="") pid_of=()
jobs="build erasurecode cli swift ceph test"
for stage in "${stages[@]}"; do
  [[ $asked == *" $stage "* ]] || continue
  for entry in ${row_of[$stage]}; do
    if [[ $entry != *:* ]]; then
      jobs+=" $entry"
    elif [[ "${lane[${entry%:*}]} " != *" ${entry#*:} "* ]]; then
      lane[${entry%:*}]+=" ${entry#*:}"
    fi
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
