/* Eight data bytes with a check byte, for AVX-512. Eight words are a vector of data and nine limbs
 * of stream, and word i lies across limbs i and i + 1, moved up by i bytes:
 *
 *     limb     0        1        2        3
 *     stream   aaaaaaaa Abbbbbbb bBcccccc ccCddddd ...     with the check byte last
 *              Aaaaaaaa aBbbbbbb bbCccccc cccDdddd ...     or first
 *
 * So shifts of limbs do the weaving, and every load and store is a whole vector. Within a step,
 * check byte 2 * v + h of lane l is that of word 8 * v + 2 * l + h. */

/* How many bits of its first limb lie below each word's data. */
TARGET HAM_INLINE vec data_shifts(bool check_first) {
    return v_add(_mm512_set_epi64(56, 48, 40, 32, 24, 16, 8, 0), v_limbs(8 * check_first));
}

TARGET HAM_INLINE vec other_shifts(vec shifts) { return _mm512_sub_epi64(v_limbs(64), shifts); }

HAM_INLINE unsigned wide_word_at(unsigned byte) {
    return byte % 16 / 2 * 8 + byte / 16 * 2 + byte % 2;
}

TARGET HAM_INLINE void encode_wide_steps(const ham_check_byte_plan *restrict plan,
                                         const uint8_t *data, uint8_t *restrict stream,
                                         size_t steps, bool check_first) {
    const uint64_t diagonal = 0x8040201008040201; /* byte i of limb i */
    const vec up = data_shifts(check_first), down = other_shifts(up);
    const vec by_halves = _mm512_set_epi64(EACH_BYTE, 0, EACH_BYTE, 0, EACH_BYTE, 0, EACH_BYTE, 0);
    for (; steps--; data += 512, stream += 576) {
        vec in[8], planes[8];
        UNROLLED
        for (unsigned v = 0; v < 8; v++) {
            planes[v] = in[v] = v_load(data + 64 * v);
        }
        vec checks = map_words(planes, plan->to_check, 8, v_bytes(plan->check_of_zero));
        UNROLLED
        for (unsigned v = 0; v < 8; v++) {
            vec low = _mm512_sllv_epi64(in[v], up), high = _mm512_srlv_epi64(in[v], down);
            /* The limb that is all data is copied, and the vector is the other eight. */
            vec out = check_first ? v_or(low, _mm512_alignr_epi64(high, v_bytes(0), 7))
                                  : v_or(high, _mm512_alignr_epi64(v_bytes(0), low, 1));
            out = _mm512_mask_shuffle_epi8(out, diagonal, checks, v_add(by_halves, v_bytes(2 * v)));
            if (!check_first) memcpy(stream + 72 * v, data + 64 * v, 8);
            v_store(stream + 72 * v + 8 * !check_first, out);
            if (check_first) memcpy(stream + 72 * v + 64, data + 64 * v + 56, 8);
        }
    }
}

/* Writes a step's data as received, and returns its syndromes. */
TARGET HAM_INLINE vec unweave_wide_step(const ham_check_byte_plan *restrict plan,
                                        const uint8_t *stream, uint8_t *restrict data, vec inverted,
                                        bool check_first) {
    const vec down = data_shifts(check_first), up = other_shifts(down);
    /* In lane l, bytes 2 * l and 2 * l + 9, over and over. */
    const uint64_t first = 0x0900090009000900, next = 2 * EACH_BYTE;
    const vec diagonal =
        _mm512_set_epi64(first + 3 * next, first + 3 * next, first + 2 * next, first + 2 * next,
                         first + next, first + next, first, first);
    vec out[8], checks = v_bytes(0);
    UNROLLED
    for (unsigned v = 0; v < 8; v++) {
        vec low = v_load(stream + 72 * v), high = v_load(stream + 72 * v + 8);
        out[v] = v_or(_mm512_srlv_epi64(low, down), _mm512_sllv_epi64(high, up));
        v_store(data + 64 * v, out[v]);
        checks = _mm512_mask_shuffle_epi8(checks, 0x0003000300030003ull << 2 * v,
                                          check_first ? low : high, diagonal);
    }
    vec sum = v_xor(inverted, v_map(&plan->to_syndrome[8], checks));
    return map_words(out, plan->to_syndrome, 8, sum);
}
