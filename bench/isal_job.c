/* pack's job, done with Intel's ISA-L: Reed-Solomon 14+2, a CRC-32C for each shard, and XXH3-128 of
 * the data. Adjacent shards of 8 KiB are ISA-L's fastest layout. bench/erasure_peers.py builds it.
 */
#include <isa-l.h>
#include <stdbool.h>
#include <string.h>

#define XXH_INLINE_ALL /* so that it too gets the widest vectors that this CPU has */
#include <xxhash.h>

enum { DATA = 14, PARITY = 2, SHARDS = DATA + PARITY, SHARD = 8192, CRCS = 4 * SHARDS };

static unsigned char matrix[SHARDS * DATA], tables[32 * DATA * PARITY];

int isal_release(void) { return 100 * ISAL_MAJOR_VERSION + ISAL_MINOR_VERSION; }

void isal_prepare(void) {
    gf_gen_cauchy1_matrix(matrix, SHARDS, DATA);
    ec_init_tables(DATA, PARITY, matrix + DATA * DATA, tables);
}

/* The last stripe has shorter shards, so that no work is spent on padding. */
static size_t shard_for(size_t left) {
    return left >= DATA * SHARD ? SHARD : (left + 64 * DATA - 1) / (64 * DATA) * 64;
}

static size_t data_in_stripe(size_t left) { return left < DATA * SHARD ? left : DATA * SHARD; }

static void crc_shards(unsigned char *stripe, size_t shard, unsigned *crcs) {
    for (size_t i = 0; i < SHARDS; i++) crcs[i] = crc32_iscsi(stripe + i * shard, (int)shard, ~0u);
}

/* Returns the bytes written. */
size_t isal_pack(const unsigned char *data, size_t size, unsigned char *out) {
    unsigned char *stripe = out;
    XXH3_state_t state;
    XXH3_128bits_reset(&state);
    for (size_t at = 0; at < size; at += DATA * SHARD) {
        size_t shard = shard_for(size - at), count = data_in_stripe(size - at);
        memcpy(stripe, data + at, count);
        memset(stripe + count, 0, DATA * shard - count);
        XXH3_128bits_update(&state, stripe, count);
        unsigned char *shards[SHARDS];
        for (size_t i = 0; i < SHARDS; i++) shards[i] = stripe + i * shard;
        ec_encode_data((int)shard, DATA, PARITY, tables, shards, shards + DATA);
        unsigned crcs[SHARDS];
        crc_shards(stripe, shard, crcs);
        memcpy(stripe + SHARDS * shard, crcs, CRCS);
        stripe += SHARDS * shard + CRCS;
    }
    XXH128_hash_t hash = XXH3_128bits_digest(&state);
    memcpy(stripe, &hash, sizeof hash);
    return (size_t)(stripe - out) + sizeof hash;
}

/* True if every CRC and the hash are right. */
bool isal_unpack(unsigned char *stripe, size_t size, unsigned char *out) {
    XXH3_state_t state;
    XXH3_128bits_reset(&state);
    for (size_t at = 0; at < size; at += DATA * SHARD) {
        size_t shard = shard_for(size - at), count = data_in_stripe(size - at);
        unsigned crcs[SHARDS];
        crc_shards(stripe, shard, crcs);
        if (memcmp(stripe + SHARDS * shard, crcs, CRCS) != 0) return false;
        XXH3_128bits_update(&state, stripe, count);
        memcpy(out + at, stripe, count);
        stripe += SHARDS * shard + CRCS;
    }
    XXH128_hash_t hash = XXH3_128bits_digest(&state);
    return memcmp(stripe, &hash, sizeof hash) == 0;
}

/* Zeroes two data shards of every stripe. */
void isal_spoil(unsigned char *stripe, size_t size) {
    for (size_t at = 0, shard; at < size; at += DATA * SHARD, stripe += SHARDS * shard + CRCS) {
        shard = shard_for(size - at);
        memset(stripe + 4 * shard, 0, PARITY * shard);
    }
}

/* Tables that rebuild the two lost data shards from all the others. */
static bool prepare_rebuilding(const size_t *kept, const size_t *lost, unsigned char *rebuilding) {
    unsigned char rows[DATA * DATA], inverse[DATA * DATA], wanted[PARITY * DATA];
    for (size_t i = 0; i < DATA; i++) memcpy(rows + i * DATA, matrix + kept[i] * DATA, DATA);
    if (gf_invert_matrix(rows, inverse, DATA) < 0) return false;
    for (size_t i = 0; i < PARITY; i++) memcpy(wanted + i * DATA, inverse + lost[i] * DATA, DATA);
    ec_init_tables(DATA, PARITY, wanted, rebuilding);
    return true;
}

/* As isal_unpack, where two data shards of every stripe fail their CRC. Like us, it leaves its
 * input alone. The tables are made again only when other shards are lost. */
bool isal_mend(unsigned char *stripe, size_t size, unsigned char *out) {
    static unsigned char rebuilding[32 * DATA * PARITY], rebuilt[PARITY][SHARD];
    size_t prepared[PARITY] = {0, 0};
    XXH3_state_t state;
    XXH3_128bits_reset(&state);
    for (size_t at = 0; at < size; at += DATA * SHARD) {
        size_t shard = shard_for(size - at), count = data_in_stripe(size - at);
        unsigned crcs[SHARDS];
        crc_shards(stripe, shard, crcs);
        size_t kept[SHARDS], lost[SHARDS], kept_count = 0, lost_count = 0;
        for (size_t i = 0; i < SHARDS; i++) {
            if (memcmp(stripe + SHARDS * shard + 4 * i, &crcs[i], 4) == 0)
                kept[kept_count++] = i;
            else
                lost[lost_count++] = i;
        }
        if (lost_count != PARITY || lost[PARITY - 1] >= DATA) return false;
        if (memcmp(lost, prepared, sizeof prepared) != 0 &&
            !prepare_rebuilding(kept, lost, rebuilding))
            return false;
        memcpy(prepared, lost, sizeof prepared);
        unsigned char *sources[DATA], *targets[PARITY] = {rebuilt[0], rebuilt[1]};
        for (size_t i = 0; i < DATA; i++) sources[i] = stripe + kept[i] * shard;
        ec_encode_data((int)shard, DATA, PARITY, rebuilding, sources, targets);
        for (size_t i = 0; i * shard < count; i++) {
            const unsigned char *from = i == lost[0]   ? rebuilt[0]
                                        : i == lost[1] ? rebuilt[1]
                                                       : stripe + i * shard;
            memcpy(out + at + i * shard, from,
                   count - i * shard < shard ? count - i * shard : shard);
        }
        XXH3_128bits_update(&state, out + at, count);
        stripe += SHARDS * shard + CRCS;
    }
    XXH128_hash_t hash = XXH3_128bits_digest(&state);
    return memcmp(stripe, &hash, sizeof hash) == 0;
}
