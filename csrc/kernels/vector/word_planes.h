/* Words of up to 256 bits, for AVX-512 with VBMI and GFNI. plane_plans.h says what a plane is.
 *
 *     memory --permute--> rows --transpose--> planes --select--> words' bytes --matrices-->
 *
 * and then the same steps backwards. Loads and stores are whole vectors, so they run past a block
 * into the next, and past the last by up to tile.overrun. Stores go in rising order. */

TARGET HAM_INLINE vec v_lanes(const ham_lanes *lanes) { return v_load(lanes); }

TARGET HAM_INLINE vec by_lane_matrices(vec x, const ham_lanes *matrices) {
    return _mm512_gf2p8affine_epi64_epi8(x, v_lanes(matrices), 0);
}

/* One round of a transposition. In each lane, two vectors trade every other run of `run` bytes:
 *
 *     a0 a1 a2 a3 ...        a0 b0 a2 b2 ...
 *     b0 b1 b2 b3 ...   ->   a1 b1 a3 b3 ...
 *
 * Without `has_second`, b is taken to be of no interest. */
TARGET HAM_INLINE void trade_runs(vec *a, vec *b, unsigned run, bool has_second) {
    const uint64_t odd = run == 1 ? 0xAAAAAAAAAAAAAAAA : 0xCCCCCCCCCCCCCCCC;
    const vec first = *a, swap = v_xor(v_byte_numbers(), v_bytes(run));
    if (!has_second) {
        *b = v_right(first, 8 * run);
    } else if (run == 4) {
        *a = _mm512_mask_shuffle_epi32(first, 0xAAAA, *b, 0xB1);
        *b = _mm512_mask_shuffle_epi32(*b, 0x5555, first, 0xB1);
    } else {
        *a = _mm512_mask_shuffle_epi8(first, odd, *b, swap);
        *b = _mm512_mask_shuffle_epi8(*b, ~odd, first, swap);
    }
}

/* A lane of a row has one word of 8 / rows blocks, byte by byte. For 4 rows and blocks A to H:
 *
 *     A0 B0 A1 B1 A2 B2 A3 B3          A0 B0 C0 D0 E0 F0 G0 H0
 *     C0 D0 C1 D1 C2 D2 C3 D3    <->   A1 B1 C1 D1 E1 F1 G1 H1
 *     ...                              ...
 */
TARGET HAM_INLINE void rows_to_planes(vec *x, unsigned rows) {
    UNROLLED
    for (unsigned round = 1; round <= 3; round++) {
        const unsigned apart = rows >> round;
        UNROLLED
        for (unsigned i = 0; i < rows; i++)
            if (i & apart) trade_runs(&x[i - apart], &x[i], 8 >> round, true);
    }
}

/* Only the first `planes` are read. */
TARGET HAM_INLINE void planes_to_rows(vec *x, unsigned rows, unsigned planes) {
    UNROLLED
    for (unsigned round = 3; round >= 1; round--) {
        const unsigned apart = rows >> round;
        UNROLLED
        for (unsigned i = 0; i < rows; i++)
            if (i & apart && (i & -2 * apart) < planes)
                trade_runs(&x[i - apart], &x[i], 8 >> round, (i & -apart) < planes);
    }
}

/* Two vectors trade halves, which is its own inverse. */
TARGET HAM_INLINE void trade_halves(vec *a, vec *b) {
    const vec first = *a;
    *a = _mm512_shuffle_i64x2(first, *b, 0x44);
    *b = _mm512_shuffle_i64x2(first, *b, 0xEE);
}

TARGET HAM_INLINE vec permute_pair(vec low, vec high, vec indices) {
    return _mm512_permutex2var_epi8(low, indices, high);
}

/* gcc would load it again for each use, and a load across two cache lines costs double. */
TARGET HAM_INLINE vec load_once(const uint8_t *from) {
    vec x = v_load(from);
    HAM_KEEP_IN_REGISTER(x);
    return x;
}

/* Past 8 planes, rows[8 * g + b] has bytes 8g to 8g + 7 of the words of block b. A permutation
 * reaches 128 bytes, so past 16 planes it takes half a block at a time. */
TARGET HAM_INLINE void load_rows(const ham_word_side *side, const uint8_t *from, size_t bits,
                                 unsigned planes, vec *rows) {
    const unsigned count = ham_rows_for(planes);
    vec gather[4];
    UNROLLED
    for (unsigned i = 0; i < 4; i++) gather[i] = v_load(side->gather[i]);
    UNROLLED
    for (unsigned i = 0; i < count; i++, from += 8 / count * bits) {
        vec low = load_once(from);
        if (planes <= 8) {
            rows[i] = _mm512_permutexvar_epi8(gather[0], low);
            continue;
        }
        vec high = load_once(from + 64);
        rows[i] = permute_pair(low, high, gather[0]);
        rows[i + (planes <= 16 ? 8 : 16)] = permute_pair(low, high, gather[1]);
        if (planes <= 16) continue;
        low = load_once(from + bits / 2), high = load_once(from + bits / 2 + 64);
        rows[i + 8] = permute_pair(low, high, gather[2]);
        rows[i + 24] = permute_pair(low, high, gather[3]);
        trade_halves(&rows[i], &rows[i + 8]);
        trade_halves(&rows[i + 16], &rows[i + 24]);
    }
}

TARGET HAM_INLINE void store_pair(uint8_t *to, vec low, vec high, const vec *indices) {
    v_store(to, permute_pair(low, high, indices[0]));
    v_store(to + 64, permute_pair(low, high, indices[1]));
}

TARGET HAM_INLINE void store_rows(const ham_word_side *side, uint8_t *to, size_t bits,
                                  unsigned planes, vec *rows) {
    const unsigned count = ham_rows_for(planes);
    vec scatter[4];
    UNROLLED
    for (unsigned i = 0; i < 4; i++) scatter[i] = v_load(side->scatter[i]);
    UNROLLED
    for (unsigned i = 0; i < count; i++, to += 8 / count * bits) {
        if (planes <= 8) {
            v_store(to, _mm512_permutexvar_epi8(scatter[0], rows[i]));
        } else if (planes <= 16) {
            store_pair(to, rows[i], rows[i + 8], scatter);
        } else {
            if (planes <= 24) rows[i + 24] = rows[i + 16];
            trade_halves(&rows[i], &rows[i + 8]);
            trade_halves(&rows[i + 16], &rows[i + 24]);
            store_pair(to, rows[i], rows[i + 16], scatter);
            store_pair(to + bits / 2, rows[i + 8], rows[i + 24], scatter + 2);
        }
    }
}

/* Gives each word's bytes. Where a word starts at bit 3, and a to h are its first 8 bits:
 *
 *     plane 0   e d c b a . . .
 *     plane 1   . . . . . h g f    ->   byte 0   e d c b a h g f
 *
 * A word that runs past its last plane ends in the first plane of the next lane. */
TARGET HAM_INLINE void load_word_bytes(const ham_word_side *side, const uint8_t *from, size_t bits,
                                       unsigned planes, vec *x) {
    load_rows(side, from, bits, planes, x);
    UNROLLED
    for (unsigned group = 0; group < planes; group += 8)
        rows_to_planes(x + group, ham_rows_for(planes));
    const vec from_start = v_lanes(&side->from_start), past = _mm512_alignr_epi64(x[0], x[0], 1);
    HAM_UNROLL(32)
    for (unsigned j = 0; j < planes; j++)
        x[j] = v_select(from_start, x[j], j + 1 < planes ? x[j + 1] : past);
}

/* The reverse. A word's first byte of memory begins with the last bits of the lane before. */
TARGET HAM_INLINE void store_word_bytes(const ham_word_side *side, uint8_t *to, size_t bits,
                                        unsigned planes, unsigned first_end, vec *x) {
    const vec from_start = v_lanes(&side->from_start);
    vec before = x[first_end];
    UNROLLED
    for (unsigned j = first_end + 1; j < planes; j++)
        before = v_select(v_lanes(&side->last_bits[j - first_end]), x[j], before);
    before = _mm512_alignr_epi64(before, before, 7);
    HAM_UNROLL(32)
    for (unsigned j = 0; j < planes; j++) {
        const vec byte = x[j];
        x[j] = v_select(from_start, byte, before);
        before = byte;
    }
    UNROLLED
    for (unsigned group = 0; group < planes; group += 8)
        planes_to_rows(x + group, ham_rows_for(planes), planes - group);
    store_rows(side, to, bits, planes, x);
}

/* The CPU's own prefetcher keeps up with short words, and with what is in its cache. */
HAM_INLINE void prefetch_tile(const uint8_t *stream, const uint8_t *data, size_t tiles_left,
                              unsigned planes) {
    enum { AHEAD = 4096, MOST_IN_CACHE = 512 << 10 };
    if (planes <= 8 || tiles_left * 64 * planes < MOST_IN_CACHE) return;
    for (unsigned j = 0; j < planes; j++) {
        prefetch(stream, AHEAD + CACHE_LINE * j);
        prefetch(data, AHEAD + CACHE_LINE * j);
    }
}

TARGET HAM_INLINE void encode_word_tiles(const ham_code *code, const ham_word_plane_tables *tables,
                                         const uint8_t *data, uint8_t *stream, size_t tiles,
                                         unsigned stream_planes, unsigned data_planes,
                                         unsigned first_end) {
    const size_t k = code->matrix.data_bits, n = code->matrix.slots;
    const vec inverted = v_bytes((uint8_t)code->matrix.inverted);
    uint32_t with_checks = code->word_planes.bytes_with_checks;
    for (; tiles--; data += 8 * k, stream += 8 * n) {
        HAM_OPAQUE(with_checks);
        vec in[HAM_MAX_WORD_PLANES], out[HAM_MAX_WORD_PLANES], checks = inverted;
        if (stream_planes > 4) HAM_OPAQUE(tables); /* or the compiler copies them to the stack */
        prefetch_tile(stream, data, tiles, stream_planes);
        load_word_bytes(&tables->data, data, k, data_planes, in);
        HAM_UNROLL(32)
        for (unsigned j = 0; j < data_planes; j++)
            checks = v_xor(checks, by_lane_matrices(in[j], &tables->bytes[j].to_checks));
        HAM_UNROLL(32)
        for (unsigned j = 0; j < stream_planes; j++) {
            const ham_word_byte *byte = &tables->bytes[j];
            vec bits = j == 0             ? in[0]
                       : j == data_planes ? in[j - 1]
                                          : v_select(v_lanes(&byte->own), in[j], in[j - 1]);
            out[j] = by_lane_matrices(bits, &byte->to_stream);
            if (stream_planes <= 5 || with_checks >> j & 1)
                out[j] = v_xor(out[j], by_lane_matrices(checks, &byte->from_checks));
        }
        store_word_bytes(&tables->stream, stream, n, stream_planes, first_end, out);
    }
}

/* Byte 8 * l + b of a plane belongs to word 8 * b + l. */
TARGET HAM_INLINE vec in_word_order(vec plane) {
    const vec order =
        v_add(v_limbs(0x3830282018100800),
              _mm512_set_epi64(7 * EACH_BYTE, 6 * EACH_BYTE, 5 * EACH_BYTE, 4 * EACH_BYTE,
                               3 * EACH_BYTE, 2 * EACH_BYTE, EACH_BYTE, 0));
    return _mm512_permutexvar_epi8(order, plane);
}

/* Flips the wrong bits with no branch on where they are. Returns ham_flip_table's entries. */
TARGET HAM_INLINE vec mend_word_bytes(const ham_word_plane_tables *tables, vec syndromes,
                                      vec *bytes, unsigned planes) {
    const uint8_t *table = tables->flips.of_syndrome;
    const vec flips = _mm512_mask_blend_epi8(
        _mm512_movepi8_mask(syndromes),
        _mm512_permutex2var_epi8(v_load(table), syndromes, v_load(table + 64)),
        _mm512_permutex2var_epi8(v_load(table + 128), syndromes, v_load(table + 192)));
    const vec bit = _mm512_permutexvar_epi8(v_add(flips, v_lanes(&tables->data_offset)),
                                            v_limbs(load_le(tables->flips.bit, 8)));
    const vec eighths = _mm512_gf2p8affine_epi64_epi8(flips, v_limbs(0x0810204080000000), 0);
    HAM_UNROLL(32)
    for (unsigned j = 0; j < planes; j++) {
        const vec is_here = _mm512_permutexvar_epi8(eighths, v_load(tables->bytes[j].has_flip));
        bytes[j] = v_xor(bytes[j], v_and(bit, is_here));
    }
    return flips;
}

TARGET HAM_INLINE void decode_word_tiles(const ham_code *code, const ham_word_plane_tables *tables,
                                         const uint8_t *stream, uint8_t *data, size_t tiles,
                                         ham_tally *tally, int8_t *statuses, unsigned stream_planes,
                                         unsigned data_planes, unsigned first_end) {
    /* A branch on each tile's damage would often be mispredicted, so mending goes on a while. */
    enum { WARY_WORDS = 16 * 64 };
    const size_t k = code->matrix.data_bits, n = code->matrix.slots;
    const vec inverted = v_bytes((uint8_t)code->matrix.inverted);
    uint64_t all_damaged = 0, all_bad = 0, until_first_bad = UINT64_MAX;
    for (size_t word = 0, wary_until = 0; tiles--; word += 64, stream += 8 * n, data += 8 * k) {
        vec x[HAM_MAX_WORD_PLANES], syndromes = inverted;
        if (stream_planes > 4) HAM_OPAQUE(tables);
        prefetch_tile(stream, data, tiles, stream_planes);
        load_word_bytes(&tables->stream, stream, n, stream_planes, x);
        HAM_UNROLL(32)
        for (unsigned j = 0; j < stream_planes; j++) {
            syndromes = v_xor(syndromes, by_lane_matrices(x[j], &tables->bytes[j].to_syndrome));
            x[j] = by_lane_matrices(x[j], &tables->bytes[j].to_data);
            if (j) x[j - 1] = v_select(v_lanes(&tables->bytes[j - 1].own), x[j - 1], x[j]);
        }
        const uint64_t damaged = v_nonzero(syndromes);
        wary_until = damaged ? word + WARY_WORDS : wary_until;
        HAM_OPAQUE(wary_until);
        if (word < wary_until) {
            const vec flips = mend_word_bytes(tables, syndromes, x, data_planes);
            const uint64_t bad = _mm512_cmpeq_epi8_mask(flips, v_bytes(HAM_FLIP_UNKNOWN));
            if (!HAM_LIKELY(!(bad & until_first_bad))) {
                ham_note_first_bad(
                    tally, word + lowest_bit(v_nonzero(in_word_order(_mm512_movm_epi8(bad)))));
                until_first_bad = 0;
            }
            all_damaged += count_bits(damaged), all_bad += count_bits(bad);
            if (!HAM_LIKELY(!statuses))
                v_store(statuses + word,
                        in_word_order(v_or(v_from_bits(damaged), _mm512_movm_epi8(bad))));
        }
        store_word_bytes(&tables->data, data, k, data_planes, first_end, x);
    }
    tally->counts.corrected += all_damaged - all_bad;
    tally->counts.uncorrected += all_bad;
}

/* `restrict` lets the compiler keep a small kernel's tables in registers. */
typedef void sized_encoder(const ham_code *, const ham_word_plane_tables *, const uint8_t *,
                           uint8_t *, size_t);
typedef void sized_decoder(const ham_code *, const ham_word_plane_tables *, const uint8_t *,
                           uint8_t *, size_t, ham_tally *, int8_t *);

#define SIZED_KERNELS(n, k, first_end)                                                             \
    TARGET static void encode_##n##_##k(                                                           \
        const ham_code *code, const ham_word_plane_tables *restrict tables, const uint8_t *data,   \
        uint8_t *restrict stream, size_t tiles) {                                                  \
        encode_word_tiles(code, tables, data, stream, tiles, n, k, first_end);                     \
    }                                                                                              \
    TARGET static void decode_##n##_##k(                                                           \
        const ham_code *code, const ham_word_plane_tables *restrict tables, const uint8_t *stream, \
        uint8_t *restrict data, size_t tiles, ham_tally *tally, int8_t *restrict statuses) {       \
        decode_word_tiles(code, tables, stream, data, tiles, tally, statuses, n, k, first_end);    \
    }
HAM_WORD_PLANE_SIZES(SIZED_KERNELS)

#define ENCODER(n, k, first_end) encode_##n##_##k,
#define DECODER(n, k, first_end) decode_##n##_##k,

static size_t encode_word_planes(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                 size_t words) {
    static sized_encoder *const by_size[] = {HAM_WORD_PLANE_SIZES(ENCODER)};
    by_size[code->word_planes.size_number](code, code->word_planes.tables, data, stream,
                                           words / 64);
    return words / 64 * 64;
}

static size_t decode_word_planes(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                 size_t words, ham_tally *tally) {
    static sized_decoder *const by_size[] = {HAM_WORD_PLANE_SIZES(DECODER)};
    by_size[code->word_planes.size_number](code, code->word_planes.tables, stream, data, words / 64,
                                           tally, ham_own_statuses(tally));
    return words / 64 * 64;
}
