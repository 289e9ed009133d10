#include "ham_delta.h"

#include "../base/bits.h"

/* A longer stretch of equal bytes costs more inside a run than a new run does. */
enum { RUN_HEADER = 8, LONGEST_GAP = 4, ZERO_FLAGS_AT = 30 };

static size_t next_difference(const uint8_t *a, const uint8_t *b, size_t at, size_t size) {
    while (at + 32 <= size && memcmp(a + at, b + at, 32) == 0) at += 32;
    while (at < size && a[at] == b[at]) at++;
    return at;
}

static size_t end_of_run(const uint8_t *a, const uint8_t *b, size_t start, size_t size) {
    size_t end = start + 1;
    for (size_t at = end; at < size && at <= end + LONGEST_GAP; at++)
        if (a[at] != b[at]) end = at + 1;
    return end;
}

size_t ham_delta_make(const uint8_t *before, const uint8_t *after, size_t size, uint8_t *delta) {
    size_t used = 0, end = 0, start;
    while ((start = next_difference(before, after, end, size)) < size) {
        uint8_t *header = delta + used;
        store_le(header, start - end, 4);
        end = end_of_run(before, after, start, size);
        used += RUN_HEADER;
        uint64_t length_and_flags = end - start;
        for (unsigned side = 0; side < 2; side++) {
            const uint8_t *run = (side ? after : before) + start;
            if (is_all_zero(run, end - start)) {
                length_and_flags |= 1u << (ZERO_FLAGS_AT + side);
            } else {
                memcpy(delta + used, run, end - start);
                used += end - start;
            }
        }
        store_le(header + 4, length_and_flags, 4);
    }
    return used;
}

/* A side that is NULL is all zeros. */
static unsigned apply_run(const uint8_t *const sides[2], uint8_t *run, size_t length, bool to_new) {
    unsigned saw = 0;
    for (size_t i = 0; i < length; i++) {
        uint8_t before = sides[0] ? sides[0][i] : 0, after = sides[1] ? sides[1][i] : 0;
        bool is_old = run[i] == before, is_new = run[i] == after;
        saw |= (is_old & !is_new) * HAM_DELTA_SAW_OLD | (is_new & !is_old) * HAM_DELTA_SAW_NEW |
               (!is_old & !is_new) * HAM_DELTA_SAW_OTHER;
        run[i] = to_new ? after : before;
    }
    return saw;
}

unsigned ham_delta_apply(const uint8_t *delta, size_t delta_size, uint8_t *buffer, size_t size,
                         bool to_new) {
    unsigned saw = 0;
    for (size_t used = 0, at = 0; used < delta_size;) {
        if (delta_size - used < RUN_HEADER) return HAM_DELTA_SAW_OTHER;
        uint64_t skip = load_le(delta + used, 4), length_and_flags = load_le(delta + used + 4, 4);
        size_t length = length_and_flags % (1u << ZERO_FLAGS_AT);
        used += RUN_HEADER;
        if (skip + length > size - at) return HAM_DELTA_SAW_OTHER;
        const uint8_t *sides[2] = {NULL, NULL};
        for (unsigned side = 0; side < 2; side++) {
            if (length_and_flags >> (ZERO_FLAGS_AT + side) & 1) continue;
            if (length > delta_size - used) return HAM_DELTA_SAW_OTHER;
            sides[side] = delta + used;
            used += length;
        }
        saw |= apply_run(sides, buffer + at + skip, length, to_new);
        at += skip + length;
    }
    return saw;
}
