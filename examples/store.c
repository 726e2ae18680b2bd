/* Stores a stripe through libblrc, loses a fragment and repairs it from its group.
 *
 *   cc store.c $(pkg-config --cflags --libs blrc) -o store
 */
#include <blrc/blrc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { K = 15, M = 6, N = K + M, SIZE = 65536, LOST = 2 };

static uint8_t disks[N][SIZE];
static uint8_t repaired[SIZE];

static void must(int status) {
  if (status == 0) return;
  fprintf(stderr, "%s\n", blrc_error_message());
  exit(1);
}

int main(void) {
  blrc_code* code;
  must(blrc_code_create(&code, K, M, 5, 3));

  uint8_t* fragments[N];
  for (int i = 0; i < N; ++i) fragments[i] = disks[i];
  for (int i = 0; i < K * SIZE; ++i) disks[i / SIZE][i % SIZE] = (uint8_t)rand();
  must(blrc_encode(code, (const uint8_t* const*)fragments, fragments + K, SIZE));

  /* One disk fails. Ask what to read. */
  const int wanted = LOST;
  int available[N - 1];
  for (int i = 0; i < N - 1; ++i) available[i] = i < LOST ? i : i + 1;
  blrc_plan* plan;
  int sources[N];
  int count;
  must(blrc_plan_create(&plan, code, available, NULL, N - 1, &wanted, 1));
  must(blrc_plan_sources(plan, sources, &count));

  /* A real store would add each source as it arrives from the network. */
  uint8_t* outputs[N] = {[LOST] = repaired};
  for (int i = 0; i < count; ++i) {
    must(blrc_rebuild_add(plan, sources[i], disks[sources[i]], outputs, SIZE));
  }

  const int right = memcmp(repaired, disks[LOST], SIZE) == 0;
  printf("Rebuilt fragment %d from %d of the %d others: %s.\n", LOST, count, N - 1,
         right ? "identical to the original" : "WRONG");
  blrc_plan_destroy(plan);
  blrc_code_destroy(code);
  return right ? 0 : 1;
}
