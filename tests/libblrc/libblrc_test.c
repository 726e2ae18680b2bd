/* libblrc from C: against Jerasure, on seeded random codes and losses, and with bad arguments. */

#include <blrc/blrc.h>
#include <dlfcn.h>
#include <isa-l/crc.h>
#include <jerasure.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition)                                                                \
  do {                                                                                   \
    if (!(condition)) {                                                                  \
      fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, blrc_error_message()); \
      abort();                                                                           \
    }                                                                                    \
  } while (0)
#define OK(call) EXPECT((call) == 0)
#define SOURCES(buffers) ((const uint8_t* const*)(buffers))

enum { MAX = BLRC_MAX_FRAGMENTS };

static int below(int limit) {
  static uint64_t state = 1;
  state = state * 6364136223846793005U + 1442695040888963407U;
  return (int)((state >> 33) % (uint64_t)limit);
}

static void fill(uint8_t* bytes, size_t size) {
  for (size_t i = 0; i < size; ++i) bytes[i] = (uint8_t)below(256);
}

/* Each buffer ends where its allocation does, and starts at any alignment. */
struct stripe {
  blrc_code* code;
  struct blrc_parameters p;
  size_t size;
  uint8_t* blocks[2 * MAX];
  uint8_t* stored[MAX];
  uint8_t* made[MAX];
};

static void open_stripe(struct stripe* s, blrc_code* code, size_t size, int aligned) {
  s->code = code;
  OK(blrc_code_parameters(code, &s->p));
  s->size = size - size % s->p.block_size;
  for (int i = 0; i < 2 * s->p.n; ++i) {
    const size_t skip = aligned ? 16 : 1 + below(64);
    s->blocks[i] = calloc(1, skip + s->size);
    (i < s->p.n ? s->stored : s->made)[i % s->p.n] = s->blocks[i] + skip;
  }
  for (int i = 0; i < s->p.k; ++i) fill(s->stored[i], s->size);
  OK(blrc_encode(code, SOURCES(s->stored), s->stored + s->p.k, s->size));
}

static void close_stripe(struct stripe* s) {
  for (int i = 0; i < 2 * s->p.n; ++i) free(s->blocks[i]);
  blrc_code_destroy(s->code);
}

static blrc_code* create(int k, int m, int d, int groups) {
  blrc_code* code = NULL;
  OK(blrc_code_create(&code, k, m, d, groups));
  return code;
}

static blrc_code* any_code(void) {
  static const int codes[][4] = {{2, 4, 0, 0},   {10, 10, 0, 0},  {16, 8, 0, 0}, {28, 14, 6, 7},
                                 {41, 15, 6, 6}, {60, 25, 6, 17}, {3, 3, 0, 0},  {10, 4, 0, 0},
                                 {15, 6, 5, 3},  {14, 6, 5, 3},   {16, 8, 6, 4}, {24, 8, 6, 4},
                                 {20, 12, 6, 8}, {29, 3, 0, 0},   {7, 8, 5, 5},  {12, 6, 5, 3},
                                 {16, 24, 10, 8}};
  const int* const numbers = codes[below(sizeof codes / sizeof *codes)];
  return create(numbers[0], numbers[1], numbers[2], numbers[3]);
}

static void shuffle(int* order, int count) {
  for (int i = 0; i < count; ++i) {
    const int j = below(i + 1);
    const int other = order[j];
    order[j] = order[i];
    order[i] = other;
  }
}

static void random_order(int* order, int count) {
  for (int i = 0; i < count; ++i) order[i] = i;
  shuffle(order, count);
}

static int made_right(const struct stripe* s, int index) {
  return memcmp(s->made[index], s->stored[index], s->size) == 0;
}

/* `parities` is a column of a table of codes: a hexadecimal number for each parity, with `w` bits
 * for each data fragment. Jerasure makes its own bit matrix of those, over GF(16) for a folded
 * code, and codes in packets of 64 bytes. */
static void expect_jerasures_bytes(blrc_code* code, int w, char* parities) {
  struct stripe s;
  open_stripe(&s, code, 768, 1);
  const int k = s.p.k;
  int* const matrix = calloc((size_t)k * s.p.m, sizeof(int));
  int* row = matrix;
  for (const char* hex = strtok(parities, ","); hex != NULL; hex = strtok(NULL, ","), row += k) {
    const int digits = (int)strlen(hex);
    for (int i = 0; i < k && i * w / 4 < digits; ++i) {
      const char digit[] = {hex[digits - 1 - i * w / 4], 0};
      row[i] = (int)(strtol(digit, NULL, 16) >> i * w % 4) & ((1 << w) - 1);
    }
  }
  int* const bits = w == 1 ? matrix : jerasure_matrix_to_bitmatrix(k, s.p.m, w, matrix);
  jerasure_bitmatrix_encode(k, s.p.m, w, bits, (char**)s.stored, (char**)s.made + k, (int)s.size,
                            64);
  for (int i = k; i < s.p.n; ++i) EXPECT(made_right(&s, i));
  if (w > 1) free(bits);
  free(matrix);
  close_stripe(&s);
}

/* The coefficients come from the table that defines the format, and not from the library. */
static void parities_are_jerasures(const char* table, int w, int one_line_in) {
  FILE* const file = fopen(table, "r");
  char line[2048];
  EXPECT(file != NULL && fgets(line, sizeof line, file) != NULL);
  int count = 0;
  while (fgets(line, sizeof line, file) != NULL) {
    if (count++ % one_line_in != 0) continue;
    char* fields[7];
    for (int i = 0; i < 7; ++i) fields[i] = strtok(i == 0 ? line : NULL, "\t\n");
    int numbers[4];
    for (int i = 0; i < 4; ++i) numbers[i] = (int)strtol(fields[i], NULL, 10);
    expect_jerasures_bytes(create(numbers[0], numbers[1], numbers[2], numbers[3]), w, fields[6]);
  }
  EXPECT(count > 100);
  fclose(file);
}

static void rebuild_any_way(struct stripe* s, const blrc_plan* plan, const int* wanted, int count) {
  int sources[MAX];
  int reads = 0;
  OK(blrc_plan_sources(plan, sources, &reads));
  size_t block = 0;
  OK(blrc_plan_block_size(plan, &block));
  EXPECT(block == 1 || block == s->p.block_size);
  const size_t cut = block * below((int)(s->size / block) + 1);
  const uint8_t* in[MAX] = {0};
  uint8_t* out[MAX] = {0};
  for (size_t part = 0, at = 0; part < 2; ++part, at = cut) {
    for (int i = 0; i < reads; ++i) in[sources[i]] = s->stored[sources[i]] + at;
    for (int i = 0; i < count; ++i) out[wanted[i]] = s->made[wanted[i]] + at;
    OK(blrc_rebuild(plan, in, out, part == 0 ? cut : s->size - cut));
  }
  for (int i = 0; i < count; ++i) {
    EXPECT(made_right(s, wanted[i]));
    memset(s->made[wanted[i]], 0, s->size);
  }
  shuffle(sources, reads);
  for (int i = 0; i < reads; ++i) {
    OK(blrc_rebuild_add(plan, sources[i], s->stored[sources[i]], s->made, s->size));
  }
  for (int i = 0; i < count; ++i) EXPECT(made_right(s, wanted[i]));
}

static void any_losses_within_the_distance_are_rebuilt(void) {
  for (int round = 0; round < 300; ++round) {
    struct stripe s;
    open_stripe(&s, any_code(), below(round % 10 == 0 ? 20000 : 1500), 0);
    int order[MAX];
    int costs[MAX];
    random_order(order, s.p.n);
    for (int i = 0; i < s.p.n; ++i) costs[i] = below(10);
    const int lost = 1 + below(s.p.d - 1);
    const int wanted = 1 + below(lost + 1); /* the last may be available */
    blrc_plan* plan = NULL;
    OK(blrc_code_decodes(s.code, order + lost, s.p.n - lost));
    OK(blrc_plan_create(&plan, s.code, order + lost, round % 2 ? costs : NULL, s.p.n - lost, order,
                        wanted));
    rebuild_any_way(&s, plan, order, wanted);
    blrc_plan_destroy(plan);
    close_stripe(&s);
  }
}

static void adding_and_updating_give_the_parities_of_an_encode(void) {
  for (int round = 0; round < 100; ++round) {
    struct stripe s;
    open_stripe(&s, any_code(), 256 + below(round % 4 == 0 ? 10000 : 500), 0);
    const int k = s.p.k;
    int order[MAX];
    random_order(order, k);
    for (int i = 0; i < k; ++i) {
      OK(blrc_encode_add(s.code, order[i], s.stored[order[i]], s.made + k, s.size));
    }
    for (int i = k; i < s.p.n; ++i) EXPECT(made_right(&s, i));

    const int changed = order[0];
    memcpy(s.made[changed], s.stored[changed], s.size);
    fill(s.stored[changed], s.size);
    OK(blrc_encode(s.code, SOURCES(s.stored), s.stored + k, s.size));
    int touched[MAX];
    int count = 0;
    uint8_t* parity[MAX] = {0};
    OK(blrc_code_parities_of(s.code, changed, touched, &count));
    for (int i = 0; i < count; ++i) {
      EXPECT(!made_right(&s, touched[i]));
      parity[touched[i] - k] = s.made[touched[i]];
    }
    OK(blrc_update(s.code, changed, s.made[changed], s.stored[changed], parity, s.size));
    for (int i = k; i < s.p.n; ++i) EXPECT(made_right(&s, i));
    close_stripe(&s);
  }
}

static uint32_t isal_crc(const uint8_t* bytes, size_t size) {
  return ~crc32_iscsi((uint8_t*)bytes, (int)size, ~0U);
}

/* A store that keeps a CRC for each block. Some of them then rot, and it rebuilds around those. */
static void blocks_get_isals_crcs_and_rot_never_reaches_a_rebuilt_one(void) {
  for (int round = 0; round < 400; ++round) {
    struct stripe s;
    open_stripe(&s, any_code(), 256 + below(9000), below(2));
    const size_t from = below((int)(s.size / s.p.block_size)) * s.p.block_size;
    const size_t size = (1 + below((int)((s.size - from) / s.p.block_size))) * s.p.block_size;
    uint8_t* stored[MAX];
    uint8_t* made[MAX];
    for (int i = 0; i < s.p.n; ++i) {
      stored[i] = s.stored[i] + from;
      made[i] = s.made[i] + from;
      if (i < s.p.k && round % 3 == 0) memset(stored[i], i % 2 ? 0xff : 0, size);
    }
    uint32_t right[MAX];
    OK(blrc_encode(s.code, SOURCES(stored), stored + s.p.k, size));
    OK(blrc_encode_crc32c(s.code, SOURCES(stored), made + s.p.k, size, right));
    for (int i = 0; i < s.p.n; ++i) {
      EXPECT(right[i] == isal_crc(stored[i], size));
      EXPECT(i < s.p.k || memcmp(made[i], stored[i], size) == 0);
    }

    /* The first are lost, the next have rotted, and together they are within the distance. */
    int order[MAX];
    random_order(order, s.p.n);
    const int lost = 1 + below(s.p.d - 1);
    const int rotted = below(s.p.d - lost);
    uint32_t crcs[MAX];
    int is_rotten[MAX] = {0};
    memcpy(crcs, right, sizeof crcs);
    for (int i = 0; i < lost; ++i) crcs[order[i]] = 0;
    for (int i = lost; i < lost + rotted; ++i) {
      stored[order[i]][below((int)size)] ^= 1 + below(255);
      is_rotten[order[i]] = 1;
    }
    int left = s.p.n - lost;
    for (int status = BLRC_ERROR_WRONG; status != 0;) {
      blrc_plan* plan = NULL;
      OK(blrc_plan_create(&plan, s.code, order + lost, NULL, left, order, lost));
      int wrong[MAX];
      int count = -1;
      status = blrc_rebuild_crc32c(plan, SOURCES(stored), made, size, crcs, wrong, &count);
      EXPECT(status == 0 ? count == 0 : status == BLRC_ERROR_WRONG && count > 0);
      EXPECT(status == 0 || crcs[order[0]] == 0);
      for (int w = 0; w < count; ++w) {
        EXPECT(is_rotten[wrong[w]]);
        for (int i = lost; i < lost + left; ++i) {
          if (order[i] == wrong[w]) order[i] = order[lost + --left];
        }
      }
      blrc_plan_destroy(plan);
    }
    for (int i = 0; i < lost; ++i) {
      EXPECT(memcmp(made[order[i]], stored[order[i]], size) == 0);
      EXPECT(crcs[order[i]] == right[order[i]]);
    }
    close_stripe(&s);
  }
}

/* As the guide has it: each parity's node is sent the difference, and needs nothing else. */
static void each_paritys_node_updates_its_own(void) {
  for (int round = 0; round < 100; ++round) {
    struct stripe s;
    open_stripe(&s, any_code(), 256 + below(3000), below(2));
    int all[MAX];
    for (int i = 0; i < s.p.n; ++i) all[i] = i;
    const int index = below(s.p.k);
    uint8_t* const difference = s.made[index];
    fill(difference, s.size);
    for (size_t at = 0; at < s.size; ++at) s.stored[index][at] ^= difference[at];
    int parities[MAX];
    int count = 0;
    OK(blrc_code_parities_of(s.code, index, parities, &count));
    for (int j = 0; j < count; ++j) {
      blrc_plan* plan = NULL;
      OK(blrc_plan_create(&plan, s.code, all, NULL, s.p.k, &parities[j], 1));
      uint8_t* outputs[MAX] = {NULL};
      outputs[parities[j]] = s.stored[parities[j]];
      OK(blrc_rebuild_add(plan, index, difference, outputs, s.size));
      blrc_plan_destroy(plan);
    }
    OK(blrc_encode(s.code, SOURCES(s.stored), s.made + s.p.k, s.size));
    for (int i = s.p.k; i < s.p.n; ++i) EXPECT(made_right(&s, i));
    close_stripe(&s);
  }
}

static void* repair_often(void* shared) {
  const struct stripe* const s = ((void**)shared)[0];
  uint8_t bytes[101];
  uint8_t* out[MAX] = {bytes};
  for (int round = 0; round < 100; ++round) {
    OK(blrc_rebuild(((void**)shared)[1], SOURCES(s->stored), out, sizeof bytes));
    EXPECT(memcmp(bytes, s->stored[0], sizeof bytes) == 0);
  }
  return NULL;
}

static void one_loss_reads_its_group_over_any_bytes_unless_that_is_dear(void) {
  struct stripe s;
  open_stripe(&s, create(15, 6, 5, 3), 512, 0);
  EXPECT(s.p.n == 21 && s.p.r == 6 && s.p.write_quorum == 18 && s.p.block_size == 256);
  int group_of[21];
  int others[20];
  int costs[20];
  OK(blrc_code_groups(s.code, group_of));
  for (int i = 0; i < 20; ++i) others[i] = i + 1, costs[i] = i == 0 ? 100 : 1;
  const int lost = 0;
  int sources[21];
  int count = 0;
  blrc_plan* plan = NULL;
  OK(blrc_plan_create(&plan, s.code, others, costs, 20, &lost, 1));
  OK(blrc_plan_sources(plan, sources, &count));
  EXPECT(group_of[1] == group_of[0] && sources[0] > 1 && count <= 15);
  blrc_plan_destroy(plan);

  OK(blrc_plan_create(&plan, s.code, others, NULL, 20, &lost, 1));
  OK(blrc_plan_sources(plan, sources, &count));
  size_t block = 0;
  OK(blrc_plan_block_size(plan, &block));
  EXPECT(count == 6 && block == 1);
  for (int i = 0; i < count; ++i) EXPECT(group_of[sources[i]] == group_of[lost]);
  void* shared[] = {&s, plan};
  pthread_t thread;
  OK(pthread_create(&thread, NULL, repair_often, shared));
  repair_often(shared);
  OK(pthread_join(thread, NULL));
  blrc_plan_destroy(plan);
  close_stripe(&s);
}

static void wrong_fragments_are_named_and_corrected(void) {
  struct stripe s;
  open_stripe(&s, create(16, 8, 6, 4), 1024, 0);
  int wrong[24];
  int count = -1;
  OK(blrc_check(s.code, SOURCES(s.stored), s.size, wrong, &count));
  EXPECT(count == 0);
  for (int i = 0; i < 24; ++i) memcpy(s.made[i], s.stored[i], s.size);
  s.made[3][700] ^= 1;
  fill(s.made[20], s.size);
  s.made[20][0] = s.stored[20][0] ^ 1; /* or it would be right by chance, now and then */
  EXPECT(blrc_check(s.code, SOURCES(s.made), s.size, wrong, &count) == BLRC_ERROR_WRONG);
  EXPECT(count == 2 && wrong[0] == 3 && wrong[1] == 20 && !made_right(&s, 3));

  s.made[4][700] ^= 2;
  s.made[20][700] = s.stored[20][700] ^ 4;
  const uint8_t first = s.made[20][0];
  EXPECT(blrc_correct(s.code, s.made, s.size, wrong, &count) == BLRC_ERROR_INCONSISTENT);
  EXPECT(s.made[20][0] == first && first != s.stored[20][0]);
  s.made[4][700] ^= 2;
  OK(blrc_correct(s.code, s.made, s.size, wrong, &count));
  EXPECT(count == 2 && made_right(&s, 3) && made_right(&s, 20));

  for (int i = 16; i < 24; ++i) s.made[i] = NULL;
  EXPECT(blrc_check(s.code, SOURCES(s.made), s.size, wrong, &count) == BLRC_ERROR_UNCHECKED);
  close_stripe(&s);
}

/* Whether the fragments decode without each one in turn. */
static int decodes_without_each(const blrc_code* code, const int* kept, int count) {
  int others[MAX];
  memcpy(others, kept, count * sizeof *kept);
  for (int i = 0; i < count; ++i) {
    others[i] = kept[(i + 1) % count];
    if (blrc_code_decodes(code, others, count) != 0) return 0;
    others[i] = kept[i];
  }
  return 1;
}

static void a_check_misses_exactly_the_unprotected_fragments(void) {
  int seen[2][2] = {{0}}; /* by whether a loss is survived, and whether the list is empty */
  for (int round = 0; round < 60; ++round) {
    struct stripe s;
    open_stripe(&s, round % 2 ? create(15, 6, 5, 3) : create(10, 10, 0, 0), 256, 0);
    int kept[MAX];
    random_order(kept, s.p.n);
    const int count = s.p.k - 1 + below(s.p.m);
    int listed[MAX];
    int length = -1;
    const int status = blrc_code_survives_a_loss(s.code, kept, count, listed, &length);
    EXPECT(status == (decodes_without_each(s.code, kept, count) ? 0 : BLRC_ERROR_UNRECOVERABLE));
    EXPECT(status == blrc_code_survives_a_loss(s.code, kept, count, NULL, NULL));
    EXPECT(status == 0 || count < s.p.write_quorum);
    ++seen[status == 0][length == 0];

    uint8_t* present[MAX] = {0};
    for (int i = 0; i < count; ++i) present[kept[i]] = s.stored[kept[i]];
    int missed = 0;
    for (int i = 0; i < s.p.n; ++i) {
      if (present[i] == NULL) continue;
      int wrong[MAX];
      int found = 0;
      present[i][100] ^= 1;
      const int verdict = blrc_check(s.code, SOURCES(present), s.size, wrong, &found);
      present[i][100] ^= 1;
      if (verdict != 0 && verdict != BLRC_ERROR_UNCHECKED) continue;
      EXPECT(missed < length && listed[missed] == i);
      ++missed;
    }
    EXPECT(missed == length);
    close_stripe(&s);
  }
  EXPECT(seen[1][1] > 0 && seen[0][0] > 0 && seen[1][0] == 0);
}

static void a_group_alone_is_protected_but_is_not_the_data(void) {
  blrc_code* const code = create(4, 4, 0, 0);
  const int group[] = {0, 1, 4, 5, 5};
  int listed[8];
  int length = -1;
  EXPECT(blrc_code_survives_a_loss(code, group, 5, listed, &length) == BLRC_ERROR_UNRECOVERABLE);
  EXPECT(length == 0);
  blrc_code_destroy(code);
}

static int exceptions;

/* Every throw in the library begins with this call to the C++ runtime. */
void* __cxa_allocate_exception(size_t size) { /* NOLINT(bugprone-reserved-identifier) */
  void* (*next)(size_t) = NULL;
  *(void**)&next = dlsym(RTLD_NEXT, "__cxa_allocate_exception");
  ++exceptions;
  return next(size);
}

static void an_answer_of_no_throws_nothing(void) {
  struct stripe s;
  open_stripe(&s, create(10, 10, 0, 0), 64, 0);
  int list[20] = {1, 2, 3};
  const int costs[] = {1, 1};
  int count = 0;
  blrc_plan* plan = NULL;
  exceptions = 0;
  EXPECT(blrc_code_decodes(s.code, list, 3) == BLRC_ERROR_UNRECOVERABLE);
  EXPECT(blrc_code_survives_a_loss(s.code, list, 3, NULL, NULL) == BLRC_ERROR_UNRECOVERABLE);
  EXPECT(blrc_plan_create(&plan, s.code, list, costs, 2, list + 2, 1) == BLRC_ERROR_UNRECOVERABLE);
  s.stored[0][0] ^= 1;
  EXPECT(blrc_check(s.code, SOURCES(s.stored), s.size, list, &count) == BLRC_ERROR_WRONG);
  EXPECT(exceptions == 0);
  EXPECT(blrc_code_decodes(s.code, list, -1) == BLRC_ERROR_RANGE && exceptions == 1);
  close_stripe(&s);
}

static void a_layout_survives_each_zone(void) {
  blrc_code* const code = create(12, 6, 5, 3);
  int zone_of[18];
  int survived = 0;
  const int capacities[] = {6, 6, 0, 9};
  OK(blrc_layout(code, 4, capacities, 0, zone_of, &survived));
  EXPECT(survived == 1);
  for (int zone = 0; zone < 4; ++zone) {
    int left[18];
    int count = 0;
    for (int i = 0; i < 18; ++i) {
      if (zone_of[i] != zone) left[count++] = i;
    }
    EXPECT(18 - count <= capacities[zone]);
    OK(blrc_code_decodes(code, left, count));
  }
  EXPECT(blrc_layout(code, 2, NULL, 0, zone_of, &survived) == BLRC_ERROR_NO_LAYOUT);
  EXPECT(blrc_layout(code, 2, capacities, 0, zone_of, &survived) == BLRC_ERROR_RANGE);
  EXPECT(blrc_layout(code, -1, NULL, 0, zone_of, &survived) == BLRC_ERROR_RANGE);
  blrc_code_destroy(code);
}

#define REFUSED(call, error, words) \
  EXPECT((call) == BLRC_ERROR_##error && strstr(blrc_error_message(), words) != NULL)

static void bad_arguments_get_their_own_errors_and_write_nothing(void) {
  struct stripe s;
  open_stripe(&s, create(10, 4, 0, 0), 512, 0);
  blrc_code* code = NULL;
  blrc_plan* plan = NULL;
  int list[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14};
  const int costs[] = {-1};
  uint32_t crcs[MAX] = {0};
  int count = -1;
  const uint8_t* const* const in = SOURCES(s.stored);
  uint8_t** const parity = s.made + 10;
  REFUSED(blrc_code_create(NULL, 10, 4, 0, 0), NULL, "code");
  REFUSED(blrc_code_create(&code, 10, 2, 0, 0), NO_CODE, "k=10 m=3");
  REFUSED(blrc_code_create(&code, -1, 2147483647, 0, 0), NO_CODE, "positive");
  REFUSED(blrc_code_parameters(s.code, NULL), NULL, "parameters");
  REFUSED(blrc_code_groups(NULL, list), NULL, "code");
  REFUSED(blrc_code_decodes(s.code, list, 15), RANGE, "14");
  REFUSED(blrc_code_decodes(s.code, list, -1), RANGE, "negative");
  REFUSED(blrc_code_decodes(s.code, list + 4, 9), UNRECOVERABLE, "{4 5");
  REFUSED(blrc_code_survives_a_loss(s.code, list, 15, list, &count), RANGE, "14");
  REFUSED(blrc_code_survives_a_loss(s.code, list, 14, NULL, &count), NULL, "unprotected");
  REFUSED(blrc_code_survives_a_loss(s.code, list, 14, list, NULL), NULL, "unprotected_count");
  REFUSED(blrc_plan_block_size(NULL, &s.size), NULL, "plan");
  REFUSED(blrc_encode(s.code, NULL, parity, 512), NULL, "data");
  REFUSED(blrc_encode(s.code, in, parity, 320), SIZE, "256");
  REFUSED(blrc_encode_crc32c(s.code, in, parity, 512, NULL), NULL, "crcs");
  REFUSED(blrc_encode_crc32c(s.code, in, parity, 320, crcs), SIZE, "256");
  REFUSED(blrc_encode_add(s.code, 10, in[0], parity, 512), RANGE, "not a data fragment");
  REFUSED(blrc_encode_add(s.code, -1, in[0], parity, 512), RANGE, "-1");
  REFUSED(blrc_update(s.code, 0, in[0], NULL, parity, 512), NULL, "after");
  REFUSED(blrc_update(s.code, 0, in[0], in[1], parity, 511), SIZE, "511");
  REFUSED(blrc_code_parities_of(s.code, 0, NULL, &count), NULL, "indexes");
  REFUSED(blrc_plan_create(&plan, s.code, list + 5, NULL, 9, list, 1), UNRECOVERABLE, "{0}");
  REFUSED(blrc_plan_create(&plan, s.code, list, costs, 1, list, 1), RANGE, "cost");
  REFUSED(blrc_plan_create(&plan, s.code, NULL, NULL, 1, list, 1), NULL, "available");
  REFUSED(blrc_check(s.code, in, 64, list, &count), SIZE, "256");
  EXPECT(code == NULL && plan == NULL && count == -1);

  OK(blrc_plan_create(&plan, s.code, list + 2, NULL, 12, list, 2));
  REFUSED(blrc_plan_block_size(plan, NULL), NULL, "block_size");
  REFUSED(blrc_rebuild(plan, in, s.made, 64), SIZE, "256");
  REFUSED(blrc_rebuild_crc32c(plan, in, s.made, 64, crcs, list, &count), SIZE, "256");
  REFUSED(blrc_rebuild_crc32c(plan, in, s.made, 512, NULL, list, &count), NULL, "crcs");
  REFUSED(blrc_rebuild_crc32c(plan, in, s.made, 512, crcs, NULL, &count), NULL, "wrong");
  REFUSED(blrc_rebuild_crc32c(plan, in, s.made, 512, crcs, list, NULL), NULL, "count");
  REFUSED(blrc_rebuild_add(plan, 0, in[0], s.made, 512), RANGE, "not a source");
  s.stored[2] = NULL;
  REFUSED(blrc_rebuild(plan, in, s.made, 512), NULL, "sources[2]");
  REFUSED(blrc_encode(s.code, in, parity, 512), NULL, "data[2]");
  for (int i = 0; i < 14; ++i) {
    for (size_t at = 0; at < s.size; ++at) EXPECT(s.made[i][at] == 0);
  }
  blrc_plan_destroy(plan);
  blrc_plan_destroy(NULL);
  close_stripe(&s);
}

int main(void) {
  parities_are_jerasures(BLRC_TABLES "/folded.tsv", 4, 1);
  parities_are_jerasures(BLRC_TABLES "/catalogue.tsv", 1, 41);
  parities_are_jerasures(BLRC_TABLES "/wide.tsv", 1, 7);
  any_losses_within_the_distance_are_rebuilt();
  adding_and_updating_give_the_parities_of_an_encode();
  blocks_get_isals_crcs_and_rot_never_reaches_a_rebuilt_one();
  each_paritys_node_updates_its_own();
  one_loss_reads_its_group_over_any_bytes_unless_that_is_dear();
  wrong_fragments_are_named_and_corrected();
  a_check_misses_exactly_the_unprotected_fragments();
  a_group_alone_is_protected_but_is_not_the_data();
  an_answer_of_no_throws_nothing();
  a_layout_survives_each_zone();
  bad_arguments_get_their_own_errors_and_write_nothing();
  return 0;
}
