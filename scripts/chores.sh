#!/usr/bin/env bash
# chores.sh CHORE...: the slow builds and checks that ./run test does beside its stages. Each leaves
# build/chores/CHORE.log, and CHORE.ok if it succeeded.
set -uo pipefail
source scripts/setup.sh

# Whole targets, as they are compiled. It needs the generated sources of build/full.
chore_tidy() {
  sed -n 's/^ *"file": "\(.*\)",*$/\1/p' build/full/compile_commands.json | sort -u |
    env -C build/full xargs -n 1 -P "$(nproc)" \
      clang-tidy --quiet -p . --extra-arg=-Wno-unknown-warning-option  # GCC's own
}

chore_package() { ./run package; }

# prebuild BUILD MESON_TEST_OPTION...: builds what those tests need. `suites` reports any failure.
prebuild() {
  "configure_$1" && meson test -C "build/$1" --logbase prebuild --wrapper true "${@:2}"
}

chore_sanitized() {
  prebuild asan --suite unit --suite sanitize
  prebuild tsan --suite threads
  prebuild fuzz --suite fuzz
}

chore_aarch64() { prebuild aarch64 --suite portable; }

# Chores have no time limit, so they take only the cores that the cluster tests leave idle. Linux may
# share the CPU between sessions first, and Meson gives each test one, so ours is lowered too.
renice -n 19 $$ >/dev/null
{ echo 19 >/proc/self/autogroup; } 2>/dev/null

for chore; do
  "chore_$chore" >"build/chores/$chore.log" 2>&1 && touch "build/chores/$chore.ok"
done
