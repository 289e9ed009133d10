/* Nibble codes: a word is a byte, so encoding is a 16-entry look-up and decoding is three.
 * A step takes one vector of data and two of words. */
enum { STEP_WORDS = 2 * VECTOR_BYTES };

/* Output this big will not stay in cache, so it is not worth reading each line before writing. */
enum { STREAMING_SIZE = 8 << 20 };
/* For fewer words, crossing cache lines costs less than the padded tile that aligning leaves. */
enum { WORTH_ALIGNING = 16 << 10 };

/* Seven-bit words are packed within 64-bit limbs: 8 words in the low 7 bytes. Most significant
 * first is the same on limbs with their bytes reversed. Multiplications close the gaps within each
 * half of a limb, and a shift closes the one between the halves:
 *
 *     .ddddddd.ccccccc.bbbbbbb.aaaaaaa -> ....dddddddcccccccbbbbbbbaaaaaaa
 *
 * A store runs past its words by at most 8 bytes. */
TARGET HAM_INLINE void store_words(const ham_nibble_plan *plan, uint8_t *to, vec words,
                                   unsigned slots, bool msb_first) {
    static const uint8_t reversed[16] = {7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8};
    if (slots == 8) {
        v_store(to, words);
        return;
    }
    const vec halves = v_join_septets(msb_first ? pick(words, reversed) : words);
    const vec limbs = v_select(v_limbs(0x0FFFFFFF), halves, v_right(halves, 4));
#ifdef HAS_GFNI
    v_store(to, _mm512_permutexvar_epi8(v_load(plan->packed_septets), limbs));
#else
    v_store_lanes(to, 14, pick(limbs, plan->packed_septets));
#endif
}

/* A seven-bit word lies within two stream bytes, and a multiplication slides it to the upper:
 *
 *     ....aaaa aaa..... -> ?aaaaaaa ????????
 *
 * VBMI takes any 8 bits of a limb directly. The stray top bit does no harm, since the tables ignore
 * it. A load runs past its words by at most 8 bytes. */
TARGET HAM_INLINE vec load_words(const ham_nibble_plan *plan, const uint8_t *from, unsigned slots) {
    if (slots == 8) return v_load(from);
#ifdef HAS_GFNI
    vec limbs = _mm512_permutexvar_epi8(v_load(plan->septet_limbs), v_load(from));
    return _mm512_multishift_epi64_epi8(v_limbs(plan->septet_starts), limbs);
#else
    vec bytes = v_load_lanes(from, 14);
    vec even = v_multiply(pick(bytes, plan->septet_bytes[0]), v_table(plan->septet_slide[0]));
    vec odd = v_multiply(pick(bytes, plan->septet_bytes[1]), v_table(plan->septet_slide[1]));
    const vec upper = v_limbs(0xFF00FF00FF00FF00);
    return v_or(v_right(v_and(even, upper), 8), v_and(odd, upper));
#endif
}

TARGET HAM_INLINE size_t encode_nibble_steps(const ham_code *code, const uint8_t *data,
                                             uint8_t *restrict stream, size_t words, unsigned slots,
                                             bool msb_first, bool streaming) {
    const vec codewords = v_table(code->nibbles.codeword);
    size_t steps = words / STEP_WORDS;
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
            store_words(&code->nibbles, stream, first, slots, msb_first);
            store_words(&code->nibbles, stream + 2 * LANES * slots, second, slots, msb_first);
        }
    }
    if (streaming) v_stream_end();
    return steps * STEP_WORDS;
}

TARGET HAM_INLINE size_t encode_in_order(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                         size_t words, bool msb_first) {
    if (code->matrix.slots == 7)
        return encode_nibble_steps(code, data, stream, words, 7, msb_first, false);
    size_t head = -(uintptr_t)stream % 64;
    if (words < WORTH_ALIGNING || head % 2)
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
#ifdef ENCODES_BYTES_BY
    if (code->matrix.slots == 8)
        return ENCODES_BYTES_BY.kernels[HAM_NIBBLES].encode(code, data, stream, words);
#endif
    return code->matrix.msb_first ? encode_in_order(code, data, stream, words, true)
                                  : encode_in_order(code, data, stream, words, false);
}

/* Returns the data, and sets each word's entry of plan->count. */
TARGET HAM_INLINE vec decode_words(const ham_nibble_plan *plan, vec words, unsigned slots,
                                   bool data_is_low, vec *counts) {
#ifdef HAS_GFNI
    if (slots == 7) { /* two vectors are a table of all such words */
        *counts = _mm512_permutex2var_epi8(v_load(plan->septet_count), words,
                                           v_load(plan->septet_count + 64));
        return _mm512_permutex2var_epi8(v_load(plan->septet_data), words,
                                        v_load(plan->septet_data + 64));
    }
#endif
    (void)slots;
    /* The codeword of the data as received cancels it, so then the shift needs no mask. */
    const vec received = data_is_low ? v_low_nibbles(words) : v_map(&plan->split, words);
    const vec syndromes =
        data_is_low ? v_right(v_xor(words, v_lookup(v_table(plan->uninverted), received)), 4)
                    : v_high_nibbles(received);
    *counts = v_lookup(v_table(plan->count), syndromes);
    return v_xor(received, v_lookup(v_table(data_is_low ? plan->fix : plan->fix_split), syndromes));
}

TARGET HAM_INLINE vec statuses_of(vec counts) {
    static const uint8_t if_bad[16] = {0, (uint8_t)HAM_ERR};
    return v_or(counts, v_lookup(v_table(if_bad), v_high_nibbles(counts)));
}

/* Goes over words again, from one at or before the first bad one. */
TARGET HAM_INLINE void find_first_bad(const ham_nibble_plan *plan, const uint8_t *stream,
                                      size_t word, ham_tally *tally, unsigned slots) {
    for (;; word += VECTOR_BYTES) {
        vec counts;
        decode_words(plan, load_words(plan, stream + word / 8 * slots, slots), slots, false,
                     &counts);
        uint64_t bad = v_nonzero(v_high_nibbles(counts));
        if (bad) {
            ham_note_first_bad(tally, word + lowest_bit(bad));
            return;
        }
    }
}

/* No branch depends on the data, so more damage costs no more time. Returns the sums of
 * plan->count. */
TARGET HAM_INLINE vec decode_nibble_batch(const ham_nibble_plan *restrict plan,
                                          const uint8_t *stream, uint8_t *restrict data,
                                          int8_t *restrict statuses, size_t steps, vec weights,
                                          unsigned slots, bool data_is_low) {
    vec counts = v_bytes(0);
    UNROLLED
    for (size_t step = 0; step < steps; step++) {
        vec nibbles[2], each;
        UNROLLED
        for (unsigned half = 0; half < 2; half++) {
            size_t word = (2 * step + half) * VECTOR_BYTES;
            vec words = load_words(plan, stream + word / 8 * slots, slots);
            nibbles[half] = decode_words(plan, words, slots, data_is_low, &each);
            counts = v_add(counts, each);
            if (statuses) v_store((uint8_t *)statuses + word, statuses_of(each));
        }
        v_store(data + step * VECTOR_BYTES, v_join(nibbles[0], nibbles[1], weights));
    }
    return counts;
}

/* Supposes that the words are clean, which takes half the work. False if they were not. */
TARGET HAM_INLINE bool decode_if_clean(const ham_nibble_plan *restrict plan, const uint8_t *stream,
                                       uint8_t *restrict data, size_t steps, vec weights,
                                       unsigned slots, bool data_is_low) {
    vec differences[2] = {v_bytes(0), v_bytes(0)};
    HAM_UNROLL(2) /* more, and gcc gathers the ORs at the end and spills */
    for (size_t step = 0; step < steps; step++) {
        vec nibbles[2];
        UNROLLED
        for (unsigned half = 0; half < 2; half++) {
            vec words =
                load_words(plan, stream + (2 * step + half) * VECTOR_BYTES / 8 * slots, slots);
            vec difference;
            if (data_is_low) {
                nibbles[half] = v_low_nibbles(words);
                difference = v_xor(words, v_lookup(v_table(plan->codeword), nibbles[half]));
            } else {
                nibbles[half] = difference = v_affine(&plan->split, plan->clean_low, words);
            }
            differences[half] = v_or(differences[half], difference);
        }
        v_store(data + step * VECTOR_BYTES, v_join(nibbles[0], nibbles[1], weights));
    }
    return !v_nonzero(v_and(v_or(differences[0], differences[1]), v_bytes(0xF0)));
}

TARGET HAM_INLINE size_t decode_nibble_steps(const ham_code *code, const uint8_t *stream,
                                             uint8_t *data, size_t words, ham_tally *tally,
                                             int8_t *statuses, unsigned slots, bool data_is_low) {
    /* A byte of `counts` holds two 4-bit counters, and a step adds two words to it. */
    enum { BATCH_STEPS = 7 };
    /* A failed try is wasted, so after damage it takes a long clean stretch to try again. */
    enum { CLEAN_STEPS = 32, CALM_WORDS = 4 * CLEAN_STEPS * STEP_WORDS };
    size_t calm_from = 0;
    const ham_nibble_plan *plan = &code->nibbles;
    const vec weights = v_limbs(code->matrix.msb_first ? 0x0110011001100110 : 0x1001100110011001);
    bool seeking_first_bad = tally->counts.uncorrected == 0;
    vec all = v_bytes(0), uncorrected = v_bytes(0);
    size_t end = words - words % STEP_WORDS;
    for (size_t word = 0; word < end;) {
        const uint8_t *in = stream + word / 8 * slots;
        if (word >= calm_from && end - word >= CLEAN_STEPS * STEP_WORDS) {
            if (decode_if_clean(plan, in, data + word / 2, CLEAN_STEPS, weights, slots,
                                data_is_low)) {
                word += CLEAN_STEPS * STEP_WORDS;
                continue;
            }
            calm_from = word + CALM_WORDS;
        }
        int8_t *each = statuses ? statuses + word : NULL;
        bool whole = !statuses && end - word >= BATCH_STEPS * STEP_WORDS;
        vec counts = whole ? decode_nibble_batch(plan, in, data + word / 2, NULL, BATCH_STEPS,
                                                 weights, slots, data_is_low)
                           : decode_nibble_batch(plan, in, data + word / 2, each, 1, weights, slots,
                                                 data_is_low);
        calm_from = v_nonzero(counts) ? word + CALM_WORDS : calm_from;
        vec bad = v_and(counts, v_bytes(0xF0));
        all = v_add_sums(all, counts);
        uncorrected = v_add_sums(uncorrected, bad);
        if (seeking_first_bad && v_nonzero(bad)) {
            find_first_bad(plan, stream, word, tally, slots);
            seeking_first_bad = false;
        }
        word += (whole ? BATCH_STEPS : 1) * STEP_WORDS;
    }
    tally->counts.corrected += sum_of_limbs(all) - sum_of_limbs(uncorrected);
    tally->counts.uncorrected += sum_of_limbs(uncorrected) / HAM_NIBBLE_BAD;
    return end;
}

TARGET static size_t decode_as_they_lie(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                        size_t words, ham_tally *tally) {
    int8_t *statuses = ham_own_statuses(tally);
    if (code->matrix.slots == 7)
        return decode_nibble_steps(code, stream, data, words, tally, statuses, 7, false);
#ifndef HAS_GFNI /* which is as quick for any layout */
    if (code->nibbles.data_is_low)
        return decode_nibble_steps(code, stream, data, words, tally, statuses, 8, true);
#endif
    return decode_nibble_steps(code, stream, data, words, tally, statuses, 8, false);
}

/* A load across two cache lines costs double, so the words before the first line go one by one. */
TARGET static size_t decode_nibbles(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                    size_t words, ham_tally *tally) {
    bool pays = code->matrix.slots == 8 && words >= WORTH_ALIGNING && (uintptr_t)stream % 8 == 0;
    size_t head = pays ? -(uintptr_t)stream % VECTOR_BYTES : 0;
    if (head) ham_portable.kernels[HAM_NIBBLES].decode(code, stream, data, head, tally);
    tally->base += head;
    size_t rest = decode_as_they_lie(code, stream + head, data + head / 2, words - head, tally);
    tally->base -= head;
    return head + rest;
}
