/* Nibble codes: a word is a byte, so encoding is a 16-entry look-up and decoding is three.
 * A step takes one vector of data and two of words. */
enum { STEP_WORDS = 2 * VECTOR_BYTES };

/* Output this big will not stay in cache, so it is not worth reading each line before writing. */
enum { STREAMING_SIZE = 8 << 20 };

/* Seven-bit words are packed within 64-bit limbs: 8 words in the low 7 bytes. Most significant
 * first is the same on limbs with their bytes reversed. Each table has both bit orders. */
typedef struct {
    uint8_t words[16];  /* between memory order and limb order */
    uint8_t pack[16];   /* two limbs -> 14 stream bytes */
    uint8_t unpack[16]; /* and back */
} septet_order;

static const septet_order septet_orders[2] = {
    {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
     {0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14, 0x80, 0x80},
     {0, 1, 2, 3, 4, 5, 6, 0x80, 7, 8, 9, 10, 11, 12, 13, 0x80}},
    {{7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8},
     {6, 5, 4, 3, 2, 1, 0, 14, 13, 12, 11, 10, 9, 8, 0x80, 0x80},
     {6, 5, 4, 3, 2, 1, 0, 0x80, 13, 12, 11, 10, 9, 8, 7, 0x80}},
};

/* The lower of each pair of 7-, 14- and 28-bit fields. */
static const uint64_t lower_fields[3] = {0x007F007F007F007F, 0x00003FFF00003FFF, 0x0FFFFFFF};

/* Each round closes the gap in a pair: .bbbbbbb.aaaaaaa -> ..bbbbbbbaaaaaaa */
TARGET HAM_INLINE void store_words(uint8_t *to, vec words, unsigned slots,
                                   const septet_order *order) {
    if (slots == 8) {
        v_store(to, words);
        return;
    }
    words = v_lookup(words, v_table(order->words));
    UNROLLED
    for (unsigned i = 0; i < 3; i++) {
        vec lower = v_and(words, v_limbs(lower_fields[i]));
        words = v_or(lower, v_right(v_xor(words, lower), 1 << i));
    }
    v_store_lanes(to, 14, v_lookup(words, v_table(order->pack)));
}

TARGET HAM_INLINE vec load_words(const uint8_t *from, unsigned slots, const septet_order *order) {
    if (slots == 8) return v_load(from);
    vec words = v_lookup(v_load_lanes(from, 14), v_table(order->unpack));
    UNROLLED
    for (unsigned i = 3; i-- > 0;) {
        vec lower = v_and(words, v_limbs(lower_fields[i]));
        words = v_or(lower, v_left(v_xor(words, lower), 1 << i));
    }
    return v_lookup(words, v_table(order->words));
}

/* A lane of septets touches 16 bytes for its 14, so 8 more words (7 bytes) must follow. */
HAM_INLINE size_t nibble_steps(size_t words, unsigned slots) {
    size_t margin = slots == 8 ? 0 : 8;
    return words < margin ? 0 : (words - margin) / STEP_WORDS;
}

TARGET HAM_INLINE size_t encode_nibble_steps(const ham_code *code, const uint8_t *data,
                                             uint8_t *stream, size_t words, unsigned slots,
                                             bool msb_first, bool streaming) {
    const vec codewords = v_table(code->nibbles.codeword);
    const septet_order *order = &septet_orders[msb_first];
    size_t steps = nibble_steps(words, slots);
    for (size_t i = 0; i < steps; i++, data += VECTOR_BYTES, stream += 4 * LANES * slots) {
        vec bytes = v_before_zip(v_load(data));
        vec low = v_lookup(codewords, v_low_nibbles(bytes));
        vec high = v_lookup(codewords, v_high_nibbles(bytes));
        vec first = msb_first ? v_zip_low(high, low) : v_zip_low(low, high);
        vec second = msb_first ? v_zip_high(high, low) : v_zip_high(low, high);
        if (streaming) {
            v_stream(stream, first);
            v_stream(stream + VECTOR_BYTES, second);
        } else {
            store_words(stream, first, slots, order);
            store_words(stream + 2 * LANES * slots, second, slots, order);
        }
    }
    if (streaming) v_stream_end();
    return steps * STEP_WORDS;
}

TARGET HAM_INLINE size_t encode_in_order(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                         size_t words, bool msb_first) {
    if (code->slots == 7)
        return encode_nibble_steps(code, data, stream, words, 7, msb_first, false);
    size_t head = -(uintptr_t)stream % 64;
    if (words < 128 || head % 2)
        return encode_nibble_steps(code, data, stream, words, 8, msb_first, false);
    /* Write 64 bytes as they lie, then go on from the first cache line boundary among them. */
    encode_nibble_steps(code, data, stream, STEP_WORDS > 64 ? STEP_WORDS : 64, 8, msb_first, false);
    data += head / 2;
    stream += head;
    words -= head;
    if (words >= STREAMING_SIZE)
        return head + encode_nibble_steps(code, data, stream, words, 8, msb_first, true);
    return head + encode_nibble_steps(code, data, stream, words, 8, msb_first, false);
}

TARGET static size_t encode_nibbles(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                    size_t words) {
    return code->msb_first ? encode_in_order(code, data, stream, words, true)
                           : encode_in_order(code, data, stream, words, false);
}

TARGET HAM_INLINE uint64_t sum_of_limbs(vec sums) {
    uint8_t limbs[VECTOR_BYTES];
    v_store(limbs, sums);
    uint64_t total = 0;
    for (unsigned at = 0; at < VECTOR_BYTES; at += 8) total += load_le(limbs + at, 8);
    return total;
}

/* Goes over words again, from one at or before the first bad one. */
TARGET HAM_INLINE void find_first_bad(const ham_code *code, const uint8_t *stream, size_t word,
                                      ham_tally *tally, unsigned slots) {
    for (;; word += VECTOR_BYTES) {
        vec words = load_words(stream + word / 8 * slots, slots, &septet_orders[code->msb_first]);
        vec syndromes = v_high_nibbles(v_map(&code->nibbles.split, words));
        uint64_t bad = v_nonzero(v_high_nibbles(v_lookup(v_table(code->nibbles.count), syndromes)));
        if (bad) {
            ham_note_first_bad(tally, word + lowest_bit(bad));
            return;
        }
    }
}

/* No branch depends on the data, so damage costs no time. */
TARGET HAM_INLINE size_t decode_nibble_steps(const ham_code *code, const uint8_t *stream,
                                             uint8_t *restrict data, size_t words, ham_tally *tally,
                                             unsigned slots, int8_t *restrict statuses) {
    /* A byte of `counts` holds two 4-bit counters, and a step adds two words to it. */
    enum { BATCH_STEPS = 7 };
    const ham_byte_map split = code->nibbles.split;
    const vec fix = v_table(code->nibbles.fix), count = v_table(code->nibbles.count);
    const vec status = v_table(code->nibbles.status);
    const vec weights = v_limbs(code->msb_first ? 0x0110011001100110 : 0x1001100110011001);
    const septet_order *order = &septet_orders[code->msb_first];
    bool seeking_first_bad = tally->counts.uncorrected == 0;
    vec corrected = v_bytes(0), uncorrected = v_bytes(0);
    size_t steps = nibble_steps(words, slots);
    for (size_t first = 0; first < steps; first += BATCH_STEPS) {
        vec counts = v_bytes(0);
        for (size_t step = first, end = HAM_MIN(first + BATCH_STEPS, steps); step < end; step++) {
            vec nibbles[2];
            UNROLLED
            for (unsigned half = 0; half < 2; half++) {
                size_t index = 2 * step + half;
                vec parts =
                    v_map(&split, load_words(stream + index * 2 * LANES * slots, slots, order));
                vec syndromes = v_high_nibbles(parts);
                nibbles[half] = v_xor(v_low_nibbles(parts), v_lookup(fix, syndromes));
                counts = v_add(counts, v_lookup(count, syndromes));
                if (statuses)
                    v_store((uint8_t *)statuses + index * VECTOR_BYTES,
                            v_lookup(status, syndromes));
            }
            v_store(data + step * VECTOR_BYTES, v_join(nibbles[0], nibbles[1], weights));
        }
        vec bad = v_high_nibbles(counts);
        corrected = v_add_sums(corrected, v_low_nibbles(counts));
        uncorrected = v_add_sums(uncorrected, bad);
        if (seeking_first_bad && v_nonzero(bad)) {
            find_first_bad(code, stream, first * STEP_WORDS, tally, slots);
            seeking_first_bad = false;
        }
    }
    tally->counts.corrected += sum_of_limbs(corrected);
    tally->counts.uncorrected += sum_of_limbs(uncorrected);
    return steps * STEP_WORDS;
}

TARGET static size_t decode_nibbles(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                    size_t words, ham_tally *tally) {
    if (tally->statuses) {
        int8_t *statuses = tally->statuses + tally->base;
        return code->slots == 8
                   ? decode_nibble_steps(code, stream, data, words, tally, 8, statuses)
                   : decode_nibble_steps(code, stream, data, words, tally, 7, statuses);
    }
    return code->slots == 8 ? decode_nibble_steps(code, stream, data, words, tally, 8, NULL)
                            : decode_nibble_steps(code, stream, data, words, tally, 7, NULL);
}
