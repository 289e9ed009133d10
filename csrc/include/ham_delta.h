/* The difference between two buffers of one size, which can turn either into the other.
 *
 * A delta is a list of runs: the count of bytes to skip (u32, little-endian), the run's length
 * (u32), its old bytes, and its new bytes. Bit 30 of the length says that the old bytes are all
 * zero and left out, and bit 31 says that of the new. */
#ifndef HAM_DELTA_H
#define HAM_DELTA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* size < 2^30, and `delta` has room for 4 * size + 8 bytes. Returns the bytes used. */
size_t ham_delta_make(const uint8_t *before, const uint8_t *after, size_t size, uint8_t *delta);

enum { HAM_DELTA_SAW_OLD = 1, HAM_DELTA_SAW_NEW = 2, HAM_DELTA_SAW_OTHER = 4 };

/* Writes one side of each run, and returns what the runs held until then. Any bytes are safe as a
 * delta: one that is malformed gives HAM_DELTA_SAW_OTHER. */
unsigned ham_delta_apply(const uint8_t *delta, size_t delta_size, uint8_t *buffer, size_t size,
                         bool to_new);

#ifdef __cplusplus
}
#endif
#endif
