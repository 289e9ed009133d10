/* XXH3-128 with seed 0, from its specification, in parts that the packing kernels can share.
 *
 * Long data is cut into blocks. A block's sum depends on nothing but its own bytes, so kernels work
 * sums out in whatever order they meet the data. Folding the sums into the state must go in order.
 */
#ifndef HAM_HASH_H
#define HAM_HASH_H

#include "../base/bits.h"

enum { HASH_LANES = 8, HASH_STRIPE = 64, HASH_BLOCK = 1024, HASH_SECRET_SIZE = 192 };
#define HASH_FOLD_PRIME 0x9E3779B1u

/* The state, or a block's sum. */
typedef struct {
    uint64_t lane[HASH_LANES];
} hash_lanes;

extern const uint8_t ham_hash_secret[HASH_SECRET_SIZE];

/* The last 1 to 1,024 bytes are never a block. */
HAM_INLINE size_t hash_block_count(size_t size) { return size ? (size - 1) / HASH_BLOCK : 0; }

/* A block's sum is this for each of its 16 stripes, with 8 times the stripe's number. */
HAM_INLINE void hash_add_stripe(hash_lanes *sum, const uint8_t *stripe, size_t secret_at) {
    for (size_t i = 0; i < HASH_LANES; i++) {
        uint64_t limb = load_le(stripe + 8 * i, 8);
        uint64_t keyed = limb ^ load_le(ham_hash_secret + secret_at + 8 * i, 8);
        sum->lane[i] += (keyed & UINT32_MAX) * (keyed >> 32);
        sum->lane[i ^ 1] += limb;
    }
}

hash_lanes ham_hash_start(void);

/* Once all of the data's blocks are folded into the state. Writes 16 bytes, in canonical form. */
void ham_hash_finish(const hash_lanes *state, const uint8_t *data, size_t size, uint8_t *hash);
/* The same for XXH3-64. */
uint64_t ham_hash_finish_64(const hash_lanes *state, const uint8_t *data, size_t size);

#endif
