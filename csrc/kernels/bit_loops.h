/* Packs and unpacks arrays that have an element for each bit. The compiler vectorises the plain
 * loops for the including file's TARGET. That file also defines VECTOR_BYTES, v_load, v_store,
 * v_nonzero, v_lowest_bits and v_from_bits, as vector/kernels.h has them. */

/* A byte for each element, which is `one` or 0. Returns non-zero if one is neither. */
#define NARROW_BITS(type)                                                                          \
    TARGET static uint64_t narrow_##type(const type *restrict bits, type one, size_t count,        \
                                         uint8_t *restrict bytes) {                                \
        const unsigned shift = lowest_bit(one);                                                    \
        type wrong = 0;                                                                            \
        if (one == 1) {                                                                            \
            for (size_t i = 0; i < count; i++) wrong |= bits[i], bytes[i] = (uint8_t)bits[i];      \
            return wrong >> 1;                                                                     \
        }                                                                                          \
        for (size_t i = 0; i < count; i++) {                                                       \
            const type bit = bits[i] >> shift & 1;                                                 \
            wrong |= bits[i] ^ (one & (0 - bit)), bytes[i] = (uint8_t)bit;                         \
        }                                                                                          \
        return wrong;                                                                              \
    }
NARROW_BITS(uint16_t)
NARROW_BITS(uint32_t)
NARROW_BITS(uint64_t)

TARGET static bool pack_bytes(const uint8_t *restrict bytes, size_t count,
                              uint8_t *restrict packed) {
    vec seen = v_limbs(0);
    uint8_t last[VECTOR_BYTES] = {0};
    const size_t whole = count - count % VECTOR_BYTES;
    for (size_t at = 0; at < whole; at += VECTOR_BYTES) {
        seen = v_or(seen, v_load(bytes + at));
        store_le(packed + at / 8, v_nonzero(v_load(bytes + at)), VECTOR_BYTES / 8);
    }
    if (whole < count) {
        memcpy(last, bytes + whole, count - whole);
        store_le(packed + whole / 8, v_nonzero(v_load(last)), (count - whole + 7) / 8);
    }
    return !v_nonzero(v_and(v_or(seen, v_load(last)), v_limbs(0xFE * EACH_BYTE)));
}

/* NumPy's default integers are the usual input, and reading them is most of the work. */
TARGET static bool pack_limbs(const uint64_t *restrict limbs, size_t count,
                              uint8_t *restrict packed) {
    enum { LIMBS = VECTOR_BYTES / 8, STEP = LIMBS < 4 ? 8 : 32, AHEAD = 4096 };
    vec seen = v_limbs(0);
    const size_t left = count % STEP, whole = count - left;
    for (size_t at = 0; at < whole; at += STEP) {
        uint64_t bits = 0;
        vec all = v_limbs(0);
        UNROLLED
        for (unsigned i = 0; i < STEP; i += LIMBS) {
            vec x;
            memcpy(&x, limbs + at + i, sizeof x);
            if (i % 8 == 0) prefetch((const uint8_t *)(limbs + at + i), AHEAD);
            all = v_or(all, x);
            bits |= (uint64_t)v_lowest_bits(x) << i;
        }
        seen = v_or(seen, all);
        store_le(packed + at / 8, bits, STEP / 8);
    }
    uint8_t rest[STEP];
    return !v_nonzero(v_right(seen, 1)) && !narrow_uint64_t(limbs + whole, 1, left, rest) &&
           pack_bytes(rest, left, packed + whole / 8);
}

TARGET static bool pack_bits(const ham_bit_array *array, size_t first, size_t count,
                             uint8_t *packed) {
    enum { BATCH = 2048 };
    const uint8_t *from = (const uint8_t *)array->elements + first * array->width;
    if (array->width == 1) return pack_bytes(from, count, packed);
    if (array->width == 8 && array->one == 1) return pack_limbs((const void *)from, count, packed);
    for (size_t at = 0; at < count; at += BATCH) {
        uint8_t bytes[BATCH];
        const void *bits = from + at * array->width;
        const size_t some = HAM_MIN(BATCH, count - at);
        if (array->width == 2   ? narrow_uint16_t(bits, (uint16_t)array->one, some, bytes)
            : array->width == 4 ? narrow_uint32_t(bits, (uint32_t)array->one, some, bytes)
                                : narrow_uint64_t(bits, array->one, some, bytes))
            return false;
        pack_bytes(bytes, some, packed + at / 8);
    }
    return true;
}

TARGET static void unpack_bits(const uint8_t *restrict packed, size_t count,
                               uint8_t *restrict bytes) {
    const size_t whole = count - count % VECTOR_BYTES;
    for (size_t at = 0; at < whole; at += VECTOR_BYTES)
        v_store(bytes + at, v_from_bits(load_le(packed + at / 8, VECTOR_BYTES / 8)));
    for (size_t at = whole; at < count; at++) bytes[at] = packed[at / 8] >> at % 8 & 1;
}
