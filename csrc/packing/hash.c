#include "hash.h"

const uint8_t ham_hash_secret[HASH_SECRET_SIZE] = {
    0xB8, 0xFE, 0x6C, 0x39, 0x23, 0xA4, 0x4B, 0xBE, 0x7C, 0x01, 0x81, 0x2C, 0xF7, 0x21, 0xAD, 0x1C,
    0xDE, 0xD4, 0x6D, 0xE9, 0x83, 0x90, 0x97, 0xDB, 0x72, 0x40, 0xA4, 0xA4, 0xB7, 0xB3, 0x67, 0x1F,
    0xCB, 0x79, 0xE6, 0x4E, 0xCC, 0xC0, 0xE5, 0x78, 0x82, 0x5A, 0xD0, 0x7D, 0xCC, 0xFF, 0x72, 0x21,
    0xB8, 0x08, 0x46, 0x74, 0xF7, 0x43, 0x24, 0x8E, 0xE0, 0x35, 0x90, 0xE6, 0x81, 0x3A, 0x26, 0x4C,
    0x3C, 0x28, 0x52, 0xBB, 0x91, 0xC3, 0x00, 0xCB, 0x88, 0xD0, 0x65, 0x8B, 0x1B, 0x53, 0x2E, 0xA3,
    0x71, 0x64, 0x48, 0x97, 0xA2, 0x0D, 0xF9, 0x4E, 0x38, 0x19, 0xEF, 0x46, 0xA9, 0xDE, 0xAC, 0xD8,
    0xA8, 0xFA, 0x76, 0x3F, 0xE3, 0x9C, 0x34, 0x3F, 0xF9, 0xDC, 0xBB, 0xC7, 0xC7, 0x0B, 0x4F, 0x1D,
    0x8A, 0x51, 0xE0, 0x4B, 0xCD, 0xB4, 0x59, 0x31, 0xC8, 0x9F, 0x7E, 0xC9, 0xD9, 0x78, 0x73, 0x64,
    0xEA, 0xC5, 0xAC, 0x83, 0x34, 0xD3, 0xEB, 0xC3, 0xC5, 0x81, 0xA0, 0xFF, 0xFA, 0x13, 0x63, 0xEB,
    0x17, 0x0D, 0xDD, 0x51, 0xB7, 0xF0, 0xDA, 0x49, 0xD3, 0x16, 0x55, 0x26, 0x29, 0xD4, 0x68, 0x9E,
    0x2B, 0x16, 0xBE, 0x58, 0x7D, 0x47, 0xA1, 0xFC, 0x8F, 0xF8, 0xB8, 0xD1, 0x7A, 0xD0, 0x31, 0xCE,
    0x45, 0xCB, 0x3A, 0x8F, 0x95, 0x16, 0x04, 0x28, 0xAF, 0xD7, 0xFB, 0xCA, 0xBB, 0x4B, 0x40, 0x7E};

#define PRIME32_1 0x9E3779B1ull
#define PRIME32_2 0x85EBCA77ull
#define PRIME32_3 0xC2B2AE3Dull
#define PRIME64_1 0x9E3779B185EBCA87ull
#define PRIME64_2 0xC2B2AE3D27D4EB4Full
#define PRIME64_3 0x165667B19E3779F9ull
#define PRIME64_4 0x85EBCA77C2B2AE63ull
#define PRIME64_5 0x27D4EB2F165667C5ull
#define PRIME_MX1 0x165667919E3779F9ull
#define PRIME_MX2 0x9FB21C651E98DF25ull

typedef struct {
    uint64_t low, high;
} wide;

static uint64_t secret(size_t at) { return load_le(ham_hash_secret + at, 8); }

/* By halves, since not every compiler has a 128-bit type. It is needed only a few times a hash. */
static wide product(uint64_t a, uint64_t b) {
    uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    uint64_t middle = a1 * b0 + (a0 * b0 >> 32), other = a0 * b1 + (uint32_t)middle;
    return (wide){a * b, a1 * b1 + (middle >> 32) + (other >> 32)};
}

static uint64_t mixed(uint64_t first, uint64_t second, size_t secret_at) {
    wide whole = product(first ^ secret(secret_at), second ^ secret(secret_at + 8));
    return whole.low ^ whole.high;
}

static uint64_t avalanche(uint64_t x) {
    x = (x ^ x >> 37) * PRIME_MX1;
    return x ^ x >> 32;
}

static uint64_t xxh64_avalanche(uint64_t x) {
    x = (x ^ x >> 33) * PRIME64_2;
    x = (x ^ x >> 29) * PRIME64_3;
    return x ^ x >> 32;
}

static wide of_up_to_3(const uint8_t *data, size_t size) {
    if (!size)
        return (wide){xxh64_avalanche(secret(64) ^ secret(72)),
                      xxh64_avalanche(secret(80) ^ secret(88))};
    uint32_t word = data[size - 1] | (uint32_t)size << 8 | (uint32_t)data[0] << 16 |
                    (uint32_t)data[size / 2] << 24;
    uint32_t swapped = (uint32_t)(swap_bytes(word) >> 32), turned = swapped << 13 | swapped >> 19;
    return (wide){xxh64_avalanche((uint32_t)(secret(0) ^ secret(4)) ^ word),
                  xxh64_avalanche((uint32_t)(secret(8) ^ secret(12)) ^ turned)};
}

static wide of_up_to_8(const uint8_t *data, size_t size) {
    uint64_t ends = load_le(data, 4) | load_le(data + size - 4, 4) << 32;
    wide x = product(ends ^ secret(16) ^ secret(24), PRIME64_1 + 4 * size);
    x.high += x.low << 1;
    x.low ^= x.high >> 3;
    x.low = (x.low ^ x.low >> 35) * PRIME_MX2;
    return (wide){x.low ^ x.low >> 28, avalanche(x.high)};
}

static wide of_up_to_16(const uint8_t *data, size_t size) {
    uint64_t last = load_le(data + size - 8, 8), keyed = last ^ secret(48) ^ secret(56);
    wide x = product(load_le(data, 8) ^ last ^ secret(32) ^ secret(40), PRIME64_1);
    x.low += (uint64_t)(size - 1) << 54;
    x.high += keyed + (uint32_t)keyed * (PRIME32_2 - 1);
    wide y = product(x.low ^ swap_bytes(x.high), PRIME64_2);
    return (wide){avalanche(y.low), avalanche(y.high + x.high * PRIME64_2)};
}

static wide with_two_chunks(wide sum, const uint8_t *first, const uint8_t *second, size_t at) {
    uint64_t a = load_le(first, 8), b = load_le(first + 8, 8);
    uint64_t c = load_le(second, 8), d = load_le(second + 8, 8);
    return (wide){(sum.low + mixed(a, b, at)) ^ (c + d),
                  (sum.high + mixed(c, d, at + 16)) ^ (a + b)};
}

static wide of_up_to_240(const uint8_t *data, size_t size) {
    wide sum = {size * PRIME64_1, 0};
    if (size <= 128) {
        for (size_t i = (size + 31) / 32; i--;)
            sum = with_two_chunks(sum, data + 16 * i, data + size - 16 * (i + 1), 32 * i);
    } else {
        for (size_t at = 0; at + 32 <= size; at += 32) {
            sum = with_two_chunks(sum, data + at, data + at + 16, at < 128 ? at : at - 125);
            if (at == 96) sum = (wide){avalanche(sum.low), avalanche(sum.high)};
        }
        sum = with_two_chunks(sum, data + size - 16, data + size - 32, 103);
    }
    return (wide){avalanche(sum.low + sum.high),
                  -avalanche(sum.low * PRIME64_1 + sum.high * PRIME64_4 + size * PRIME64_2)};
}

static uint64_t merged(const hash_lanes *state, uint64_t sum, size_t secret_at) {
    for (size_t i = 0; i < HASH_LANES; i += 2)
        sum += mixed(state->lane[i], state->lane[i + 1], secret_at + 8 * i);
    return avalanche(sum);
}

static wide of_more(hash_lanes state, const uint8_t *data, size_t size) {
    const size_t start = hash_block_count(size) * HASH_BLOCK;
    for (size_t i = 0; start + HASH_STRIPE * (i + 1) < size; i++)
        hash_add_stripe(&state, data + start + HASH_STRIPE * i, 8 * i);
    hash_add_stripe(&state, data + size - HASH_STRIPE, HASH_SECRET_SIZE - HASH_STRIPE - 7);
    return (wide){merged(&state, size * PRIME64_1, 11),
                  merged(&state, ~(size * PRIME64_2), HASH_SECRET_SIZE - HASH_STRIPE - 11)};
}

hash_lanes ham_hash_start(void) {
    return (hash_lanes){
        {PRIME32_3, PRIME64_1, PRIME64_2, PRIME64_3, PRIME64_4, PRIME32_2, PRIME64_5, PRIME32_1}};
}

void ham_hash_finish(const hash_lanes *state, const uint8_t *data, size_t size, uint8_t *hash) {
    wide value = size <= 3     ? of_up_to_3(data, size)
                 : size <= 8   ? of_up_to_8(data, size)
                 : size <= 16  ? of_up_to_16(data, size)
                 : size <= 240 ? of_up_to_240(data, size)
                               : of_more(*state, data, size);
    store_le(hash, swap_bytes(value.high), 8);
    store_le(hash + 8, swap_bytes(value.low), 8);
}

static uint64_t mixed_chunk(const uint8_t *chunk, size_t secret_at) {
    return mixed(load_le(chunk, 8), load_le(chunk + 8, 8), secret_at);
}

static uint64_t narrow_of_up_to_16(const uint8_t *data, size_t size) {
    if (size <= 8) {
        uint64_t x =
            (load_le(data, 4) << 32 | load_le(data + size - 4, 4)) ^ secret(8) ^ secret(16);
        x = (x ^ (x << 49 | x >> 15) ^ (x << 24 | x >> 40)) * PRIME_MX2;
        x = (x ^ ((x >> 35) + size)) * PRIME_MX2;
        return x ^ x >> 28;
    }
    const uint64_t low = load_le(data, 8) ^ secret(24) ^ secret(32);
    const uint64_t high = load_le(data + size - 8, 8) ^ secret(40) ^ secret(48);
    const wide whole = product(low, high);
    return avalanche(size + swap_bytes(low) + high + (whole.low ^ whole.high));
}

static uint64_t narrow_of_up_to_240(const uint8_t *data, size_t size) {
    uint64_t sum = size * PRIME64_1;
    if (size <= 128) {
        for (size_t at = 0; at < size; at += 32)
            sum += mixed_chunk(data + at / 2, at) + mixed_chunk(data + size - at / 2 - 16, at + 16);
        return avalanche(sum);
    }
    for (size_t at = 0; at + 16 <= size; at += 16) {
        sum += mixed_chunk(data + at, at < 128 ? at : at - 125);
        if (at == 112) sum = avalanche(sum);
    }
    return avalanche(sum + mixed_chunk(data + size - 16, 119));
}

uint64_t ham_hash_finish_64(const hash_lanes *state, const uint8_t *data, size_t size) {
    return !size         ? xxh64_avalanche(secret(56) ^ secret(64))
           : size <= 3   ? of_up_to_3(data, size).low
           : size <= 16  ? narrow_of_up_to_16(data, size)
           : size <= 240 ? narrow_of_up_to_240(data, size)
                         : of_more(*state, data, size).low;
}
