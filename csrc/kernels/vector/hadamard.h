/* Soft decoding of (7,4) and (8,4) words, one word to each field of a vector. See soft/soft.h. */

#define TRANSFORM(x, add, subtract)                                                                \
    UNROLLED                                                                                       \
    for (unsigned step = 1; step < 8; step *= 2) {                                                 \
        UNROLLED                                                                                   \
        for (unsigned i = 0; i < 8; i++) {                                                         \
            if (i & step) continue;                                                                \
            vec sum = add(x[i], x[i + step]);                                                      \
            x[i + step] = subtract(x[i], x[i + step]);                                             \
            x[i] = sum;                                                                            \
        }                                                                                          \
    }

#define v_fields16(x) v_limbs((uint16_t)(x) * 0x0001000100010001ull)
#define v_fields32(x) v_limbs((uint32_t)(x) * 0x0000000100000001ull)

/* Spreads four nibbles, which `sources` picks in each lane, to a byte for each bit. */
TARGET HAM_INLINE vec spread_bits(vec nibbles, vec sources) {
    static const uint8_t is_set[16] = {0, 1, 1, 0, 1, 0, 0, 0, 1};
    return v_lookup(v_table(is_set), v_and(v_lookup(nibbles, sources), v_fields32(0x08040201)));
}

/* A correlation has 12 bits, and the 4 below it hold the candidate's merit, to settle ties. */
TARGET static size_t hadamard_of_bytes(const ham_hadamard_plan *plan, const uint8_t *confidences,
                                       size_t count, uint8_t *bits) {
    const size_t n = plan->length;
    /* Interleaves the inputs of two words. The last load ends with the eighth word, so its two
     * start further in. */
    uint8_t order[2][16], sources[2][16];
    vec weights[8], merits[16];
    for (unsigned i = 0; i < 16; i++) {
        order[0][i] = (uint8_t)(plan->bit_at[i / 2] % n + i % 2 * n);
        order[1][i] = (uint8_t)(order[0][i] + 16 - 2 * n);
        sources[0][i] = (uint8_t)(i / 4 % 2 * 8 + i / 8 * 2);
        sources[1][i] = sources[0][i] + 4;
        weights[i / 2] = v_fields16(16 * plan->sign_at[i / 2]);
        merits[i] = v_fields16(plan->merit_of[i]);
    }
    size_t done = 0;
    for (; done + 8 * LANES <= count; done += 8 * LANES) {
        const uint8_t *from = confidences + done * n;
        UNROLLED
        for (unsigned i = 0; i < LANES; i++) prefetch(from, 2048 + 64 * i);
        vec pairs[4], x[8];
        UNROLLED
        for (unsigned i = 0; i < 4; i++)
            pairs[i] =
                pick(v_load_lanes(from + (i < 3 ? 2 * i * n : 8 * n - 16), 8 * n), order[i == 3]);
        /* After this a vector has two inputs, each of the words 0 2 4 6 1 3 5 7. */
        UNROLLED
        for (unsigned round = 0; round < 2; round++) {
            vec a = pairs[0], b = pairs[1], c = pairs[2], d = pairs[3];
            pairs[0] = v_zip_low(a, c), pairs[1] = v_zip_high(a, c);
            pairs[2] = v_zip_low(b, d), pairs[3] = v_zip_high(b, d);
        }
        UNROLLED
        for (unsigned i = 0; i < 4; i++) {
            x[2 * i] = v_multiply(v_widen(v_zip_low(pairs[i], pairs[i])), weights[2 * i]);
            x[2 * i + 1] = v_multiply(v_widen(v_zip_high(pairs[i], pairs[i])), weights[2 * i + 1]);
        }
        TRANSFORM(x, v_add16, v_subtract16)
        vec best = v_bytes(0);
        UNROLLED
        for (unsigned i = 0; i < 8; i++)
            best =
                v_max16(best, v_max16(v_add16(merits[i], x[i]), v_subtract16(merits[8 + i], x[i])));
        vec data = v_lookup(v_table(plan->data_by_merit), v_low_nibbles(best));
        v_store_lanes(bits + 4 * done, 32, spread_bits(data, v_table(sources[0])));
        v_store_lanes(bits + 4 * done + 16, 32, spread_bits(data, v_table(sources[1])));
    }
    return done;
}

/* In each lane, four floats of each of four words become four planes. */
TARGET HAM_INLINE void load_planes(const uint8_t *from, size_t word_size, vec *planes) {
    vec rows[4];
    UNROLLED
    for (unsigned i = 0; i < 4; i++) rows[i] = v_load_lanes(from + i * word_size, 4 * word_size);
    vec a = v_zip32_low(rows[0], rows[2]), b = v_zip32_high(rows[0], rows[2]);
    vec c = v_zip32_low(rows[1], rows[3]), d = v_zip32_high(rows[1], rows[3]);
    planes[0] = v_zip32_low(a, c), planes[1] = v_zip32_high(a, c);
    planes[2] = v_zip32_low(b, d), planes[3] = v_zip32_high(b, d);
}

/* A magnitude is compared as an integer, with the candidate in place of its last 4 bits. Rounding
 * moves the best by under 50 of its last place, as it is at least a third of the sum of the inputs'
 * magnitudes. A smaller lead than MARGIN is left to the exact search, and so is what is not finite.
 */
TARGET static size_t hadamard_of_floats(const ham_hadamard_plan *plan, const float *confidences,
                                        size_t count, uint8_t *bits, bool *has_doubts) {
    enum { MARGIN = 512 };
    static const uint8_t sources[16] = {0, 0, 0, 0, 4, 4, 4, 4, 8, 8, 8, 8, 12, 12, 12, 12};
    const size_t n = plan->length, word_size = n * sizeof(float);
    const vec sign = v_fields32(0x80000000);
    vec planes[9], signs[8], doubts = v_bytes(0);
    planes[n] = v_bytes(0);
    for (unsigned i = 0; i < 8; i++) signs[i] = plan->sign_at[i] < 0 ? sign : v_bytes(0);
    size_t done = 0;
    for (; done + 4 * LANES <= count; done += 4 * LANES) {
        const uint8_t *from = (const uint8_t *)confidences + done * word_size;
        UNROLLED
        for (unsigned i = 0; i < 2 * LANES; i++) prefetch(from, 2048 + 64 * i);
        load_planes(from, word_size, planes);
        load_planes(from + word_size - 16, word_size, planes + n - 4);
        vec x[8], best = v_bytes(0), second = v_bytes(0);
        UNROLLED
        for (unsigned i = 0; i < 8; i++) x[i] = v_xor(planes[plan->bit_at[i]], signs[i]);
        TRANSFORM(x, v_add_floats, v_subtract_floats)
        UNROLLED
        for (unsigned i = 0; i < 8; i++) {
            vec candidate = v_or(v_and(v_right(x[i], 28), v_fields32(8)), v_fields32(i));
            vec key = v_or(v_and(x[i], v_fields32(0x7FFFFFF0)), candidate);
            second = v_max32(second, v_min32(best, key));
            best = v_max32(best, key);
        }
        vec lead = v_subtract32(v_subtract32(best, second), v_fields32(MARGIN));
        vec doubt = v_and(v_or(lead, v_subtract32(v_fields32(0x7F7FFFFF), best)), sign);
        vec data = v_lookup(v_table(plan->data_of), v_low_nibbles(best));
        v_store(bits + 4 * done, v_or(spread_bits(data, v_table(sources)), doubt));
        doubts = v_or(doubts, doubt);
    }
    *has_doubts = v_nonzero(doubts) != 0;
    return done;
}

TARGET static void narrow(const double *restrict from, size_t count, float *restrict to) {
    for (size_t i = 0; i < count; i++) to[i] = (float)from[i];
}

#include "../soft_loops.h"

static const ham_soft_kernels soft_kernels = {decide, magnitudes,        count_up_to,
                                              narrow, hadamard_of_bytes, hadamard_of_floats};
