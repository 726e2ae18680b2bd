/* libblrc: locally repairable erasure codes, on your own buffers. Link with `pkg-config blrc`.
 *
 * A stripe is n = k + m buffers of one size, called fragments. Fragments 0 to k - 1 are your data,
 * and the others are parities. They fall into groups, and one lost fragment is the XOR of the rest
 * of its group. Any d - 1 losses can be rebuilt, and so can most larger ones. But many sets of k
 * fragments cannot give the rest, so ask blrc_code_decodes or blrc_plan_create instead of counting.
 *
 * Buffers may have any alignment, and those of one call must not overlap. Each offset of a stripe
 * is coded by itself, so to work on a range of bytes, pass pointers to its start, and its size. A
 * folded code works on blocks instead: there the size, and the offset of the range within the
 * fragment, must be multiples of blrc_parameters.block_size. Only the size can be checked.
 *
 * Every call that returns an int returns 0 or one of the negative errors below. After an error it
 * has written nothing, unless its description says otherwise. No call keeps a pointer that it is
 * given. Threads may share codes and plans.
 *
 * The calls that encode, rebuild and update allocate nothing, take no lock, and fit in a stack of
 * 16 KiB. Besides its bytes, each costs about as much as coding 1 KiB of every buffer, so they pay
 * from a size of 4 KiB. Making a code or a plan can take a millisecond, so keep them.
 */
#ifndef BLRC_BLRC_H
#define BLRC_BLRC_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The release of this header. BLRC_VERSION is a string such as "1.1.0", for which
 * BLRC_VERSION_NUMBER is 10100. Release 1.0.0 defined none of these. */
#define BLRC_VERSION_MAJOR 1
#define BLRC_VERSION_MINOR 2
#define BLRC_VERSION_PATCH 0
#define BLRC_VERSION_NUMBER \
  (BLRC_VERSION_MAJOR * 10000 + BLRC_VERSION_MINOR * 100 + BLRC_VERSION_PATCH)
#define BLRC_VERSION BLRC_DOTTED_(BLRC_VERSION_MAJOR, BLRC_VERSION_MINOR, BLRC_VERSION_PATCH)
#define BLRC_DOTTED_(x, y, z) BLRC_QUOTED_(x) "." BLRC_QUOTED_(y) "." BLRC_QUOTED_(z)
#define BLRC_QUOTED_(x) #x

/* The BLRC_VERSION of the library that is running, which may be later than the header's. */
const char* blrc_version(void);

/* No code has more fragments, so an array of this many entries can take any list. */
#define BLRC_MAX_FRAGMENTS 256

enum blrc_error {
  BLRC_ERROR_NULL = -1,          /* a pointer that the call needs is null */
  BLRC_ERROR_RANGE = -2,         /* an index, a count or a cost is out of range */
  BLRC_ERROR_SIZE = -3,          /* the size is not a whole number of blocks */
  BLRC_ERROR_NO_CODE = -4,       /* no code has these numbers */
  BLRC_ERROR_UNRECOVERABLE = -5, /* the available fragments do not determine the wanted ones */
  BLRC_ERROR_NO_LAYOUT = -6,     /* no layout on these zones survives the loss of one */
  BLRC_ERROR_NO_MEMORY = -7,     /* an allocation failed */
  BLRC_ERROR_WRONG = -8,         /* the fragments that the call lists are wrong */
  BLRC_ERROR_INCONSISTENT = -9,  /* some fragments are wrong, but it cannot be said which */
  BLRC_ERROR_UNCHECKED = -10     /* the fragments leave nothing to check against */
};

/* Says why this thread's latest error happened, or "" if it has had none. The text belongs to the
 * library, and lasts until the thread's next error. */
const char* blrc_error_message(void);

/* Codes */

typedef struct blrc_code blrc_code;

/* Makes the code with `k` data fragments, `m` parities, distance `d` and that many groups. A
 * `groups` of 0 chooses the smallest groups, and a `d` of 0 a default, which need not be the
 * highest: 15+6 gets 4, though 5 exists. Above 32 fragments, only folded codes have defaults. The
 * same arguments give the same code in every release, and in Swift and Ceph. So they do in
 * liberasurecode, unless d = m, which there means 0. After BLRC_ERROR_NO_CODE, the message names
 * the nearest arguments that work. */
int blrc_code_create(blrc_code** code, int k, int m, int d, int groups);

/* Frees a code, or does nothing with null. Plans that were made from it stay valid. */
void blrc_code_destroy(blrc_code* code);

struct blrc_parameters {
  int n;             /* fragments in all */
  int k;             /* data fragments */
  int m;             /* parities */
  int d;             /* any d - 1 losses can be rebuilt */
  int r;             /* one lost fragment is rebuilt from at most r others */
  int groups;        /* their sizes differ by at most one */
  int write_quorum;  /* any this many stored fragments survive one more loss */
  size_t block_size; /* 256 for a folded code, and 1 for any other */
};

int blrc_code_parameters(const blrc_code* code, struct blrc_parameters* parameters);

/* Writes each fragment's group, from 0 to groups - 1, to the n entries of `group_of`. */
int blrc_code_groups(const blrc_code* code, int* group_of);

/* Returns 0 if the `count` fragments in `indexes` determine all the data, and otherwise
 * BLRC_ERROR_UNRECOVERABLE. They may come in any order, and repeat. */
int blrc_code_decodes(const blrc_code* code, const int* indexes, int count);

/* Returns 0 if the fragments in `indexes` determine all the data even without any one of them, and
 * otherwise BLRC_ERROR_UNRECOVERABLE. Ask it before you acknowledge a write.
 *
 * With either answer it lists, in ascending order, the unprotected fragments: those of `indexes`
 * that the others do not determine. Such a fragment cannot be rebuilt if it is lost, and blrc_check
 * cannot notice if it is wrong. `unprotected` needs room for n. To do without the list, make it and
 * its count null. */
int blrc_code_survives_a_loss(const blrc_code* code, const int* indexes, int count,
                              int* unprotected, int* unprotected_count);

/* Encoding. `parity` has m entries, and parity[j] is fragment k + j. */

/* Reads `size` bytes of each of the k buffers in `data`, and overwrites as many of each parity. */
int blrc_encode(const blrc_code* code, const uint8_t* const* data, uint8_t* const* parity,
                size_t size);

/* The same, and in the same pass writes the CRC-32C of each fragment's `size` bytes to the n
 * entries of `crcs`. That is iSCSI's CRC, of which "123456789" has 0xe3069283. To keep a CRC for
 * each block of a fragment, call it for each block. */
int blrc_encode_crc32c(const blrc_code* code, const uint8_t* const* data, uint8_t* const* parity,
                       size_t size, uint32_t* crcs);

/* Lists the parities that depend on data fragment `index`, by their fragment numbers, in ascending
 * order. `indexes` needs room for m. The next two calls touch only those parities, and the other
 * entries of `parity` may be null. */
int blrc_code_parities_of(const blrc_code* code, int index, int* indexes, int* count);

/* Encodes one data fragment at a time. Fill the parities with zeros, and then add each data
 * fragment exactly once, in any order. */
int blrc_encode_add(const blrc_code* code, int index, const uint8_t* data, uint8_t* const* parity,
                    size_t size);

/* Brings the parities up to date after data fragment `index` changed from `before` to `after`. It
 * needs no other data fragment. */
int blrc_update(const blrc_code* code, int index, const uint8_t* before, const uint8_t* after,
                uint8_t* const* parity, size_t size);

/* Rebuilding. `sources` and `outputs` have n entries, indexed by fragment. */

typedef struct blrc_plan blrc_plan;

/* Plans how to make the `wanted` fragments from the `available` ones. Keep the plan, and run it on
 * every stripe that lacks the same fragments. One loss in an intact group reads only that group,
 * and no plan reads a fragment that it could do without. A wanted fragment that is available is
 * copied.
 *
 * `costs` is null, or gives for each entry of `available` what reading it costs, from 0 up. The
 * plan then reads other fragments wherever it finds that they cost less in all. */
int blrc_plan_create(blrc_plan** plan, const blrc_code* code, const int* available,
                     const int* costs, int available_count, const int* wanted, int wanted_count);

/* Frees a plan, or does nothing with null. */
void blrc_plan_destroy(blrc_plan* plan);

/* Lists the fragments that the plan reads, in ascending order. `indexes` needs room for n. */
int blrc_plan_sources(const blrc_plan* plan, int* indexes, int* count);

/* Gives the number of which the sizes and offsets of the plan's ranges must be multiples. It is 1
 * if the plan only XORs whole fragments, as a repair within a group does even in a folded code, and
 * otherwise the code's block_size. */
int blrc_plan_block_size(const blrc_plan* plan, size_t* block_size);

/* Reads `size` bytes of each of the plan's sources, and overwrites as many of each wanted fragment.
 * It looks at no other entry of either array. A fragment that is copied may be its own output. */
int blrc_rebuild(const blrc_plan* plan, const uint8_t* const* sources, uint8_t* const* outputs,
                 size_t size);

/* The same, and in the same pass checks the sources. `crcs` is indexed by fragment, and has the
 * CRC-32C of the `size` bytes of each source. The call adds those of the outputs.
 *
 * If damage to a source has reached an output, it returns BLRC_ERROR_WRONG, and lists the sources
 * that do not match their CRCs, in ascending order. The outputs then hold nothing of use, and
 * `crcs` is as it was: plan again without those sources. With 0 the list is empty. `wrong` needs
 * room for n. */
int blrc_rebuild_crc32c(const blrc_plan* plan, const uint8_t* const* sources,
                        uint8_t* const* outputs, size_t size, uint32_t* crcs, int* wrong,
                        int* count);

/* Rebuilds from one source at a time, so that one buffer can serve for them all. Fill the wanted
 * fragments with zeros, and then add each of the plan's sources exactly once, in any order. */
int blrc_rebuild_add(const blrc_plan* plan, int index, const uint8_t* source,
                     uint8_t* const* outputs, size_t size);

/* Checking. `fragments` has n entries, and a missing fragment is null. */

/* Puts `size` bytes of the fragments to the code's parity checks, and returns 0 if all pass.
 *
 * Let f fragments be missing, and e be wrong at any one offset. If e + f < d, the call notices. If
 * 2e + f < d, it returns BLRC_ERROR_WRONG and names them; only above d = 8 may it give up
 * the search, with BLRC_ERROR_INCONSISTENT. More wrong fragments than that can look like fewer
 * others. With d - 1 or more missing, a pass may not vouch for every fragment:
 * blrc_code_survives_a_loss lists those that no check covers.
 *
 * With 0 and BLRC_ERROR_WRONG it writes the list, in ascending order. `wrong` needs room for n. */
int blrc_check(const blrc_code* code, const uint8_t* const* fragments, size_t size, int* wrong,
               int* count);

/* The same, but instead of BLRC_ERROR_WRONG it corrects the fragments in place, lists those that it
 * changed, and returns 0. After BLRC_ERROR_NO_MEMORY, some of the wrong bytes may be corrected. */
int blrc_correct(const blrc_code* code, uint8_t* const* fragments, size_t size, int* wrong,
                 int* count);

/* Placing */

/* Shares the fragments among `zones` zones, such as racks, so that as many whole zones as possible
 * may be lost, and then so that repairs read the least from other zones. With `repair_first` it
 * settles for one zone, and puts the reads first. `capacities` is null, or says how many fragments
 * each zone has room for.
 *
 * Writes each fragment's zone to the n entries of `zone_of`, and how many zones may be lost to
 * `survived`. The search takes about a second, and a later release may find a better answer, so
 * store the answer. */
int blrc_layout(const blrc_code* code, int zones, const int* capacities, int repair_first,
                int* zone_of, int* survived);

#ifdef __cplusplus
}
#endif

#endif
