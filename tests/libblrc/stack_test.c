/* The calls that encode, update and rebuild, on a coroutine's stack with a guard page below it. */

#define _DEFAULT_SOURCE /* NOLINT: the C library's name */
#include <blrc/blrc.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <ucontext.h>

enum { STACK = 16 << 10, GUARD = 64 << 10, SIZE = 4096, MAX = BLRC_MAX_FRAGMENTS };

static blrc_code* code;
static struct blrc_parameters p;
static blrc_plan* plans[3];
static uint8_t* fragments[MAX + 1];
static uint32_t crcs[MAX];
static int wrong[MAX];
static int count;
static int failures;

static void code_a_stripe(void) {
  const uint8_t* const* const sources = (const uint8_t* const*)fragments;
  for (size_t size = SIZE - p.block_size; size <= SIZE; size += p.block_size) {
    failures += blrc_encode(code, sources, fragments + p.k, size) != 0;
    failures += blrc_encode_add(code, 0, sources[0], fragments + p.k, size) != 0;
    failures += blrc_update(code, 0, sources[0], sources[p.n], fragments + p.k, size) != 0;
    for (int i = 0; i < 3; ++i) failures += blrc_rebuild(plans[i], sources, fragments, size) != 0;
    failures += blrc_encode_crc32c(code, sources, fragments + p.k, size, crcs) != 0;
    for (int i = 0; i < 3; ++i) {
      failures += blrc_rebuild_crc32c(plans[i], sources, fragments, size, crcs, wrong, &count) != 0;
    }
    crcs[p.k - 1] ^= 1;
    failures += blrc_rebuild_crc32c(plans[2], sources, fragments, size, crcs, wrong, &count) == 0;
    failures += blrc_rebuild_add(plans[2], p.k - 1, sources[p.n], fragments, size) != 0;
  }
}

static void code_a_stripe_on(void* stack) {
  ucontext_t caller;
  ucontext_t coroutine;
  getcontext(&coroutine);
  coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK};
  coroutine.uc_link = &caller;
  makecontext(&coroutine, code_a_stripe, 0);
  failures += swapcontext(&caller, &coroutine) != 0;
}

int main(void) {
  static const int codes[][4] = {{15, 6, 5, 3},  {20, 10, 7, 5}, {50, 10, 6, 5},   {10, 10, 0, 0},
                                 {45, 15, 6, 6}, {44, 20, 8, 2}, {88, 104, 28, 24}};
  uint8_t* const guard = mmap(NULL, GUARD + STACK, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mprotect(guard + GUARD, STACK, PROT_READ | PROT_WRITE) != 0) return 1;
  /* Whole pages apart, which is when the kernel needs the most stack. */
  static uint8_t memory[MAX + 1][SIZE];
  for (int i = 0; i <= MAX; ++i) fragments[i] = memory[i];
  int all[MAX];
  for (int i = 0; i < MAX; ++i) all[i] = i;

  for (size_t c = 0; c < sizeof codes / sizeof *codes; ++c) {
    failures += blrc_code_create(&code, codes[c][0], codes[c][1], codes[c][2], codes[c][3]) != 0;
    failures += blrc_code_parameters(code, &p) != 0;
    const int lost[] = {1, p.d - 1, p.d - 1};
    const int wanted[] = {1, p.d - 1, p.k};
    for (int i = 0; i < 3; ++i) {
      failures += blrc_plan_create(&plans[i], code, all + lost[i], NULL, p.n - lost[i], all,
                                   wanted[i]) != 0;
    }
    code_a_stripe_on(guard + GUARD);
    for (int i = 0; i < 3; ++i) blrc_plan_destroy(plans[i]);
    blrc_code_destroy(code);
  }
  if (failures != 0) fprintf(stderr, "%d calls failed: %s\n", failures, blrc_error_message());
  return failures != 0;
}
