/* Words of any length, 64 bits at a time, with no dense generator matrix.
 *
 * Data lies in runs between the gaps. One pass moves the runs of a batch of words; a second finds
 * each word's syndrome, and sets the check bits or mends the data. */
#include "backend.h"

typedef struct {
    const uint8_t *bytes;
    size_t size;
    const ham_limb_kernels *vectors; /* or NULL */
} bit_source;

typedef struct {
    uint8_t *next;
    uint64_t held;
    unsigned fill; /* < 64 */
} bit_sink;

HAM_INLINE uint64_t low_bits(uint64_t value, unsigned count) { /* count < 64 */
    return value & ~(UINT64_MAX << count);
}

/* 64 bits, as zeros where they pass the end. `bit` itself must not lie past it. */
HAM_INLINE uint64_t peek(bit_source from, uint64_t bit) {
    size_t at = (size_t)(bit / 8), left = from.size - at;
    if (!HAM_LIKELY(left >= 9)) return load_le(from.bytes + at, left) >> bit % 8;
    return load_le(from.bytes + at, 8) >> bit % 8 | load_le(from.bytes + at + 1, 8)
                                                        << (8 - bit % 8);
}

/* count < 64 */
HAM_INLINE void put(bit_sink *to, uint64_t value, unsigned count) {
    to->held |= value << to->fill;
    to->fill += count;
    if (to->fill < 64) return;
    store_le(to->next, to->held, 8);
    to->next += 8;
    to->fill -= 64;
    to->held = value >> (count - to->fill);
}

/* Whole limbs from any bit offset. */
HAM_INLINE void copy_limbs(uint8_t *restrict to, bit_source from, uint64_t bit, size_t limbs) {
    if (!limbs) return;
    const uint8_t *restrict in = from.bytes + bit / 8;
    unsigned shift = bit % 8;
    /* Every limb but the last has another after it, so the extra byte is in bounds. */
    if (from.vectors && limbs > HAM_LIMBS_AT_ONCE) {
        from.vectors->copy(to, in, shift, limbs - 1);
    } else {
        for (size_t i = 0; i < limbs - 1; i++)
            store_le(to + 8 * i,
                     load_le(in + 8 * i, 8) >> shift | load_le(in + 8 * i + 1, 8) << (8 - shift),
                     8);
    }
    store_le(to + 8 * (limbs - 1), peek(from, bit + 64 * (limbs - 1)), 8);
}

HAM_INLINE void copy_run(bit_sink *to, bit_source from, uint64_t bit, uint64_t count) {
    if (count >= 64) {
        unsigned head = 64 - to->fill;
        size_t limbs = (size_t)((count - head) / 64);
        store_le(to->next, to->held | peek(from, bit) << to->fill, 8);
        copy_limbs(to->next + 8, from, bit + head, limbs);
        *to = (bit_sink){to->next + 8 + 8 * limbs, 0, 0};
        bit += head + 64 * (uint64_t)limbs;
        count -= head + 64 * (uint64_t)limbs;
    }
    put(to, low_bits(peek(from, bit), (unsigned)count), (unsigned)count);
}

/* Copies the data bits of words, opening a zero bit at each gap or skipping one. */
HAM_INLINE void move_runs(const ham_code *code, bit_source from, uint8_t *out, uint64_t data_bits,
                          bool encoding) {
    bit_sink to = {out, 0, 0};
    uint64_t bit = 0;
    while (data_bits) {
        uint32_t slot = 0;
        for (uint32_t i = 0; i <= code->matrix.gap_count; i++) {
            bool at_gap = i < code->matrix.gap_count;
            uint32_t end = at_gap ? code->matrix.gaps[i].slot : code->matrix.slots;
            uint64_t run = HAM_MIN(end - slot, data_bits);
            if (run) copy_run(&to, from, bit, run);
            if (encoding && at_gap) put(&to, 0, 1);
            bit += run + (!encoding && at_gap);
            data_bits -= run;
            slot = end + 1;
        }
    }
    store_le(to.next, to.held, (to.fill + 7) / 8);
}

enum { CHUNK_LIMBS = 256 };

/* The XOR of the positions of the set bits, as ham_column has it. A position is 64 * limb + bit:
 * a limb of odd parity gives its number, and the XOR of all limbs gives the low six bits. */
static uint32_t positional_syndrome(const ham_code *code, bit_source from, uint64_t bit,
                                    uint32_t slots) {
    const uint32_t before = code->matrix.first_position, end = slots + before;
    uint32_t syndrome = 0;
    uint64_t all = 0;
    for (uint32_t position = 0; position < end; position += 64) {
        /* Position 0 adds nothing, so the bit before a word may stand in for it, if there is one.
         */
        const uint32_t limbs = (end - position) / 64 & (0u - HAM_LIMBS_AT_ONCE);
        const uint64_t start = bit + position - before;
        if (from.vectors && limbs && position / 64 % HAM_LIMBS_AT_ONCE == 0 &&
            bit + position >= before) {
            const uint32_t in_bounds =
                start / 8 + 8 * limbs < from.size ? limbs : limbs - HAM_LIMBS_AT_ONCE;
            syndrome ^= from.vectors->sum_positions(from.bytes + start / 8, start % 8,
                                                    position / 64, in_bounds, &all);
            if ((position += 64 * in_bounds) == end) break;
        }
        uint64_t value = position ? peek(from, bit + position - before) : peek(from, bit) << before;
        if (end - position < 64) value = low_bits(value, end - position);
        all ^= value;
        syndrome ^= position & -parity(value);
    }
    for (unsigned i = 0; i < 6; i++) syndrome |= parity(all & ham_numbers_with_bit(i)) << i;
    if (code->matrix.first_position == 1) return syndrome;
    return syndrome | (parity(all) ^ parity(syndrome)) << (code->matrix.check_bits - 1);
}

static uint32_t matrix_syndrome(const ham_code *code, bit_source from, uint64_t bit,
                                uint32_t slots) {
    uint32_t syndrome = 0;
    for (uint32_t done = 0; done < slots; done += 64 * CHUNK_LIMBS) {
        uint8_t chunk[8 * CHUNK_LIMBS];
        uint32_t bits = HAM_MIN(slots - done, 64 * CHUNK_LIMBS), limbs = bits / 64;
        copy_limbs(chunk, from, bit + done, limbs);
        if (bits % 64) {
            uint64_t last = low_bits(peek(from, bit + done + 64 * limbs), bits % 64);
            store_le(chunk + 8 * limbs++, last, 8);
        }
        for (uint32_t i = 0; i < code->matrix.check_bits; i++) {
            const uint64_t *row = code->matrix.rows + i * ham_row_limbs(&code->matrix) + done / 64;
            size_t j = from.vectors ? limbs - limbs % HAM_LIMBS_AT_ONCE : 0;
            uint64_t sum = j ? from.vectors->mask(chunk, row, j) : 0;
            for (; j < limbs; j++) sum ^= load_le(chunk + 8 * j, 8) & row[j];
            syndrome ^= parity(sum) << i;
        }
    }
    return syndrome;
}

/* Where gap i lies in a word that has `present` data bits. */
HAM_INLINE uint32_t gap_offset(const ham_code *code, uint32_t i, uint32_t present) {
    return HAM_MIN(code->matrix.gaps[i].slot, present + i);
}

static uint32_t syndrome_of(const ham_code *code, bit_source from, uint64_t bit, uint32_t present) {
    /* In a shortened word, the gaps after the first missing data bit have closed up. */
    uint32_t in_place = present == code->matrix.data_bits ? code->matrix.slots
                                                          : ham_data_slot(&code->matrix, present);
    uint32_t syndrome = (code->matrix.is_positional ? positional_syndrome
                                                    : matrix_syndrome)(code, from, bit, in_place);
    for (uint32_t i = in_place - present; i < code->matrix.gap_count; i++)
        if (peek(from, bit + present + i) & 1) syndrome ^= code->matrix.gaps[i].column;
    return syndrome ^ code->matrix.inverted;
}

/* A multiple of 8 words, so whole bytes, and few enough to be in cache for the second pass. */
static uint64_t batch_words(const ham_code *code) { return 8 * (1 + 8192 / code->matrix.slots); }

static bit_source stream_source(const ham_code *code, const uint8_t *stream, uint64_t data_bits) {
    return (bit_source){stream, (size_t)((ham_stream_bits(code, data_bits) + 7) / 8),
                        code->backend->limbs};
}

void ham_encode_long_words(const ham_code *code, const uint8_t *data, uint8_t *stream,
                           uint64_t data_bits) {
    uint64_t k = code->matrix.data_bits, batch = batch_words(code);
    for (uint64_t first = 0; first * k < data_bits; first += batch) {
        uint64_t bits = HAM_MIN(batch * k, data_bits - first * k);
        uint8_t *out = stream + first / 8 * code->matrix.slots;
        move_runs(
            code,
            (bit_source){data + first / 8 * k, (size_t)((bits + 7) / 8), code->backend->limbs}, out,
            bits, true);
        bit_source spread = stream_source(code, out, bits);
        for (uint64_t word = 0; word * k < bits; word++) {
            uint32_t present = (uint32_t)HAM_MIN(k, bits - word * k);
            uint32_t checks = syndrome_of(code, spread, word * code->matrix.slots, present);
            for (uint32_t i = 0; i < code->matrix.gap_count; i++) {
                uint64_t bit = word * code->matrix.slots + gap_offset(code, i, present);
                out[bit / 8] |= ((checks & code->matrix.gaps[i].column) != 0) << bit % 8;
            }
        }
    }
}

void ham_decode_long_words(const ham_code *code, const uint8_t *stream, uint8_t *data,
                           uint64_t data_bits, ham_tally *tally) {
    uint64_t k = code->matrix.data_bits, batch = batch_words(code);
    for (uint64_t first = 0; first * k < data_bits; first += batch) {
        uint64_t bits = HAM_MIN(batch * k, data_bits - first * k);
        bit_source in = stream_source(code, stream + first / 8 * code->matrix.slots, bits);
        move_runs(code, in, data + first / 8 * k, bits, false);
        for (uint64_t word = 0; word * k < bits; word++) {
            uint32_t present = (uint32_t)HAM_MIN(k, bits - word * k);
            uint32_t syndrome = syndrome_of(code, in, word * code->matrix.slots, present);
            if (!syndrome) continue;
            int32_t at = ham_locate(&code->matrix, syndrome);
            ham_mend(code, at >= (int32_t)present ? HAM_AT_NOTHING : at, data, first + word, tally);
        }
    }
}
