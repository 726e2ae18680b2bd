/* Encodes a file, repairs one fragment, then loses as many as the code allows and decodes.
 * Apart from the backend's id, it uses only liberasurecode's standard calls.
 *
 *   cc demo.c $(pkg-config --cflags --libs blrc-erasurecode) -o demo && ./demo FILE
 */
#include <blrc/erasurecode.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The [20,10,6;3] code: any D - 1 of its N fragments may be lost. */
enum { K = 10, M = 10, N = K + M, D = 6 };

static void fail(const char* what) {
  fprintf(stderr, "demo: %s\n", what);
  exit(EXIT_FAILURE);
}

static int check(int result, const char* call) {
  if (result >= 0) return result;
  fprintf(stderr, "demo: %s failed with error %d\n", call, result);
  exit(EXIT_FAILURE);
}

/* Reads to the end, so that pipes work too. */
static char* read_file(const char* path, size_t* size) {
  FILE* file = fopen(path, "rb");
  char* bytes = NULL;
  *size = 0;
  for (size_t room = 1 << 16; file != NULL && !feof(file) && !ferror(file); room *= 2) {
    if (*size > INT32_MAX) fail("the file is over 2 GiB, the limit for one object");
    bytes = realloc(bytes, room);
    if (bytes == NULL) fail("out of memory");
    *size += fread(bytes + *size, 1, room - *size, file);
  }
  if (file == NULL || ferror(file)) {
    perror(path);
    exit(EXIT_FAILURE);
  }
  fclose(file);
  return bytes;
}

/* Puts the fragments of a list that ends in -1 into `picked`, and says what that reads. */
static int pick(char** fragments, uint64_t length, const int* indexes, char** picked) {
  int count = 0;
  printf("  read fragments");
  for (; indexes[count] != -1; ++count) {
    picked[count] = fragments[indexes[count]];
    printf(" %d", indexes[count]);
  }
  printf(": %d of %d, %" PRIu64 " bytes\n", count, N, count * length);
  return count;
}

static void repair(int desc, char** fragments, uint64_t length, int index) {
  int lost[] = {index, -1};
  int none[] = {-1};
  int needed[N];
  char* picked[N];
  printf("Lost fragment %d.\n", index);
  check(liberasurecode_fragments_needed(desc, lost, none, needed), "fragments_needed");
  const int count = pick(fragments, length, needed, picked);

  char* rebuilt = malloc(length);
  if (rebuilt == NULL) fail("out of memory");
  check(liberasurecode_reconstruct_fragment(desc, picked, count, length, index, rebuilt),
        "reconstruct_fragment");
  if (memcmp(rebuilt, fragments[index], length) != 0) fail("the rebuilt fragment differs");
  printf("  rebuilt it: identical, header and checksum too (Reed-Solomon would read %d)\n", K);
  free(rebuilt);
}

/* Loses the first D - 1 data fragments. The rest of the data and some parities replace them. */
static void decode(int desc, char** fragments, uint64_t length, const char* file, size_t size) {
  int lost[D];
  int none[] = {-1};
  int needed[N];
  printf("Lost fragments");
  for (int i = 0; i < D - 1; ++i) printf(" %d", lost[i] = i);
  printf(".\n");
  lost[D - 1] = -1;
  check(liberasurecode_fragments_needed(desc, lost, none, needed), "fragments_needed");

  int reads[N + 1];
  int count = 0;
  for (int i = D - 1; i < K; ++i) reads[count++] = i;
  for (const int* i = needed; *i != -1; ++i) {
    if (*i >= K) reads[count++] = *i;
  }
  reads[count] = -1;
  char* picked[N];
  pick(fragments, length, reads, picked);

  char* decoded = NULL;
  uint64_t decoded_size = 0;
  check(liberasurecode_decode(desc, picked, count, length, 1, &decoded, &decoded_size), "decode");
  if (decoded_size != size || memcmp(decoded, file, size) != 0) fail("the decoded file differs");
  printf("  decoded %zu bytes: identical to the file\n", size);
  liberasurecode_decode_cleanup(desc, decoded);
}

int main(int argc, char** argv) {
  if (argc != 2) fail("usage: demo FILE");
  size_t size = 0;
  char* file = read_file(argv[1], &size);

  struct ec_args args = {.k = K, .m = M, .hd = D};
  const int desc = check(liberasurecode_instance_create(EC_BACKEND_BINARY_LRC, &args), "create");

  char** data = NULL;
  char** parity = NULL;
  uint64_t length = 0;
  check(liberasurecode_encode(desc, file, size, &data, &parity, &length), "encode");
  printf("Encoded %s, %zu bytes, as %d + %d fragments of %" PRIu64 " bytes.\n", argv[1], size, K, M,
         length);
  char* fragments[N];
  for (int i = 0; i < N; ++i) fragments[i] = i < K ? data[i] : parity[i - K];

  repair(desc, fragments, length, 4);
  decode(desc, fragments, length, file, size);

  liberasurecode_encode_cleanup(desc, data, parity);
  liberasurecode_instance_destroy(desc);
  free(file);
  return EXIT_SUCCESS;
}
