/* blrc: binary locally repairable codes as a liberasurecode backend.
 *
 * Link with `pkg-config --libs blrc-erasurecode`, or preload libblrc-erasurecode.so.1, and pass
 * EC_BACKEND_BINARY_LRC to liberasurecode_instance_create. All else is liberasurecode's own API.
 *
 * struct ec_args chooses the code. Zero it first, then set:
 *   k, m                          data and parity fragments
 *   hd                            the distance d, so that any d - 1 losses decode; 0 or m to choose
 *   the first int of priv_args1   the number of repair groups; 0 to choose
 *   ct                            CHKSUM_NONE to go without CRCs and the hash
 *
 * These codes are not MDS: many sets of k fragments do not decode. Ask blrc_can_decode, or
 * liberasurecode_fragments_needed, instead of counting.
 *
 * Any thread may make any call at any time. The calls below keep no pointer that they are given.
 * They return -EBACKENDNOTAVAIL for a descriptor that is not a live one of this backend, and
 * -EINVALIDPARAMS for a null pointer or an index outside 0..n-1; they then write nothing.
 */
#ifndef BLRC_ERASURECODE_H
#define BLRC_ERASURECODE_H

#include <liberasurecode/erasurecode.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EC_BACKEND_BINARY_LRC ((ec_backend_id_t)177)

struct blrc_code_info {
  int n;      /* fragments in all */
  int k;      /* data fragments */
  int d;      /* any d - 1 losses decode */
  int r;      /* one lost fragment is rebuilt from at most r others */
  int groups; /* repair groups; their sizes differ by at most one */
};

/* Fills `info` with the code that the instance uses. Returns 0. */
int blrc_get_code_info(int desc, struct blrc_code_info* info);

/* Returns the repair group of fragment `index`, from 0 to groups - 1. */
int blrc_get_group(int desc, int index);

/* Returns 1 if the `count` fragments in `indexes` determine the object, and 0 if not. They may come
 * in any order, and repeat. */
int blrc_can_decode(int desc, const int* indexes, int count);

/* Says why this backend last refused a call of this thread; "" if it never did. The text belongs to
 * the library, and lasts until the thread's next call. It also goes to syslog. */
const char* blrc_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
