/* Any short word. A tile is a block for each byte of a vector. It is transposed into planes, coded
 * in one pass over the stream's planes (see plane_plans.h), and transposed back. */
#include <stdlib.h>

/* Two tiles go side by side where they can, so that fetching a map is paid for once for both. */
typedef struct {
    vec of_tile[2];
} plane;

/* The planes of a tile. `data` has a spare one at its end. */
typedef struct {
    plane *data, *stream, *sums;
} tile_planes;

/* Blocks go 16 bytes at a time. The last 16 overlap the ones before, to stay inside the block. */
TARGET static void blocks_to_planes(const uint8_t *blocks, size_t size, plane *planes,
                                    size_t tile) {
    blocks += tile * VECTOR_BYTES * size;
    for (size_t next = 0; next < size; next += 16) {
        const size_t at = HAM_MIN(next, size - 16);
        vec rows[16];
        UNROLLED
        for (unsigned i = 0; i < 16; i++) rows[i] = v_load_lanes(blocks + i * size + at, 16 * size);
        transpose(rows, 16);
        UNROLLED
        for (unsigned i = 0; i < 16; i++) planes[at + i].of_tile[tile] = rows[i];
    }
}

TARGET static void planes_to_blocks(plane *planes, size_t size, uint8_t *blocks, size_t tile) {
    blocks += tile * VECTOR_BYTES * size;
    for (size_t next = 0; next < size; next += 16) {
        const size_t at = HAM_MIN(next, size - 16);
        vec rows[16];
        UNROLLED
        for (unsigned i = 0; i < 16; i++) rows[i] = planes[at + i].of_tile[tile];
        transpose(rows, 16);
        UNROLLED
        for (unsigned i = 0; i < 16; i++) v_store_lanes(blocks + i * size + at, 16 * size, rows[i]);
    }
}

#define EACH_TILE(t) for (unsigned t = 0; t < tiles; t++)

/* Makes the data's planes from the stream's or the reverse, and each word's sum: its syndrome or
 * its check bits. The CPU sees no pattern in a transposition's addresses, so this also prefetches
 * the tiles that follow `stream` and `data`. */
TARGET HAM_INLINE void code_planes(const ham_code *code, tile_planes planes, const uint8_t *stream,
                                   const uint8_t *data, bool encoding, unsigned sum_size,
                                   unsigned tiles) {
    const ham_block_plane_plan *plan = &code->block_planes;
    const ham_byte_map *map = encoding ? plan->encoding : plan->decoding;
    const ham_stream_byte *byte = plan->bytes, *end = byte + plan->stream_size;
    stream += tiles * code->tile.stream_size, data += tiles * code->tile.data_size;
    vec sums[4][2], held[2] = {v_bytes(0), v_bytes(0)};
    for (unsigned i = 0; i < sum_size; i++) sums[i][0] = sums[i][1] = v_bytes(0);
    for (size_t ahead = 0; byte < end; byte++, planes.stream++, ahead += sizeof(plane)) {
        for (unsigned at = 0; tiles == 2 && at < sizeof(plane); at += CACHE_LINE)
            prefetch(stream, ahead + at), prefetch(data, ahead + at);
        const vec in_first = v_bytes(byte->in_first);
        vec x[2], moved[2];
        EACH_TILE (t) {
            x[t] = encoding
                       ? v_select(in_first, planes.data[0].of_tile[t], planes.data[1].of_tile[t])
                       : planes.stream->of_tile[t];
            moved[t] = v_map(map, x[t]);
            for (unsigned i = 0; i < sum_size; i++)
                sums[i][t] = v_xor(sums[i][t], v_map(map + 1 + i, x[t]));
        }
        map += 1 + sum_size;
        if (encoding) {
            planes.data += byte->fills_first;
            EACH_TILE (t) {
                planes.stream->of_tile[t] = moved[t];
            }
        } else if (byte->fills_first) {
            EACH_TILE (t) {
                const vec first_part = v_and(moved[t], in_first);
                planes.data->of_tile[t] = v_or(held[t], first_part);
                held[t] = v_xor(moved[t], first_part);
            }
            planes.data++;
        } else {
            EACH_TILE (t) {
                held[t] = v_or(held[t], moved[t]);
            }
        }
        for (unsigned starts = byte->later_starts; starts; starts--) {
            for (unsigned i = 0; i < sum_size; i++, map++, planes.sums++) {
                vec next[2];
                EACH_TILE (t) {
                    next[t] = v_map(map, x[t]);
                }
                EACH_TILE (t) {
                    planes.sums->of_tile[t] = sums[i][t], sums[i][t] = next[t];
                }
            }
        }
        for (unsigned i = 0; byte->ends_word && i < sum_size; i++, planes.sums++)
            EACH_TILE (t) {
                planes.sums->of_tile[t] = sums[i][t], sums[i][t] = v_bytes(0);
            }
    }
}

TARGET HAM_INLINE void code_tiles(const ham_code *code, tile_planes planes, const uint8_t *stream,
                                  const uint8_t *data, bool encoding, size_t tiles) {
    const unsigned sum_size = code->block_planes.sum_size;
    if (sum_size == 1 && tiles == 2)
        code_planes(code, planes, stream, data, encoding, 1, 2);
    else if (sum_size == 1)
        code_planes(code, planes, stream, data, encoding, 1, 1);
    else if (sum_size == 2 && tiles == 2)
        code_planes(code, planes, stream, data, encoding, 2, 2);
    else if (sum_size == 2)
        code_planes(code, planes, stream, data, encoding, 2, 1);
    else /* rare enough to do without copies of the loop */
        code_planes(code, planes, stream, data, encoding, sum_size, (unsigned)tiles);
    for (size_t part = 0; code->matrix.inverted && part < sum_size; part++) {
        const vec inverted = v_bytes((uint8_t)(code->matrix.inverted >> 8 * part));
        for (size_t i = part; i < code->block_planes.words * sum_size; i += sum_size)
            EACH_TILE (t) {
                planes.sums[i].of_tile[t] = v_xor(planes.sums[i].of_tile[t], inverted);
            }
    }
}

/* Returns the memory to free, or NULL. */
static void *allocate_planes(const ham_block_plane_plan *plan, tile_planes *planes) {
    const size_t count = plan->data_size + 2 + plan->stream_size + plan->words * plan->sum_size;
    void *memory = malloc(count * sizeof(plane) + CACHE_LINE);
    if (!memory) return NULL;
    planes->data = on_a_cache_line(memory);
    planes->stream = planes->data + plan->data_size + 2;
    planes->sums = planes->stream + plan->stream_size;
    memset(planes->data + plan->data_size, 0, 2 * sizeof(plane));
    return memory;
}

TARGET HAM_INLINE void place_checks(const ham_block_plane_plan *plan, tile_planes planes,
                                    bool are_nibbles, unsigned tiles) {
    for (const ham_placement *at = plan->placements, *end = at + plan->placement_count; at < end;
         at++) {
        const vec *checks = planes.sums[at->sum].of_tile;
        vec placed[2], *bytes = planes.stream[at->stream].of_tile;
        EACH_TILE (t) {
            placed[t] = are_nibbles ? v_lookup(v_table(at->map.low), checks[t])
                                    : v_map(&at->map, checks[t]);
        }
        EACH_TILE (t) {
            bytes[t] = v_xor(bytes[t], placed[t]);
        }
    }
}

HAM_INLINE size_t tiles_at_once(const ham_code *code, size_t words) {
    return (size_t)(words >= code->tile.words) + (words >= 2 * code->tile.words);
}

TARGET static size_t encode_block_planes(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                         size_t words) {
    const ham_block_plane_plan *plan = &code->block_planes;
    tile_planes planes;
    void *memory = allocate_planes(plan, &planes);
    size_t done = 0;
    for (size_t tiles; memory && (tiles = tiles_at_once(code, words - done));
         done += tiles * code->tile.words) {
        EACH_TILE (t) {
            blocks_to_planes(data, plan->data_size, planes.data, t);
        }
        code_tiles(code, planes, stream, data, true, tiles);
        if (tiles == 1)
            place_checks(plan, planes, false, 1);
        else if (code->matrix.check_bits <= 4)
            place_checks(plan, planes, true, 2);
        else
            place_checks(plan, planes, false, 2);
        EACH_TILE (t) {
            planes_to_blocks(planes.stream, plan->stream_size, stream, t);
        }
        data += tiles * code->tile.data_size, stream += tiles * code->tile.stream_size;
    }
    free(memory);
    return done;
}

/* Mends word by word, in the data that is already written. The tile starts at word `first`. */
TARGET static void mend_from_list(const ham_code *code, const plane *syndromes, size_t tile,
                                  uint8_t *data, size_t first, ham_tally *tally) {
    const size_t words = code->block_planes.words, sum_size = code->block_planes.sum_size;
    dirty_vector list[HAM_MAX_BLOCK_WORDS];
    size_t listed = 0;
    for (size_t word = 0; word < words; word++) {
        vec any = syndromes[word * sum_size].of_tile[tile];
        for (size_t i = 1; i < sum_size; i++)
            any = v_or(any, syndromes[word * sum_size + i].of_tile[tile]);
        listed = list_if_dirty(list, listed, word, any);
    }
    for (dirty_vector *at = list; at < list + listed; at += !at->damaged) {
        const size_t block = lowest_bit(at->damaged);
        at->damaged &= at->damaged - 1;
        const uint8_t *own =
            (const uint8_t *)&syndromes[at->index * sum_size].of_tile[tile] + block;
        uint32_t syndrome = *own;
        for (size_t i = 1; i < sum_size; i++) syndrome |= (uint32_t)own[i * sizeof(plane)] << 8 * i;
        ham_mend(code, ham_locate(&code->matrix, syndrome), data, first + block * words + at->index,
                 tally);
    }
}

/* Mends every word by look-ups, for up to 8 check bits. */
TARGET static void mend_in_planes(const ham_code *code, tile_planes planes, size_t tile,
                                  size_t first, ham_tally *tally) {
    static const uint8_t if_clean[16] = {1};
    const ham_flip_table *table = &code->block_planes.flips;
    const size_t k = code->matrix.data_bits, words = code->block_planes.words;
    const unsigned syndrome_count = 1u << code->matrix.check_bits;
    int8_t *statuses = ham_own_statuses(tally);
    const vec bit = v_table(table->bit);
    vec clean = v_bytes(0), start_in_byte = v_bytes(0), step = v_bytes((uint8_t)k);
    uint64_t all_bad = 0, first_bad = UINT64_MAX;
    for (size_t word = 0, start = 0; word < words; word++, start += k) {
        const vec syndromes = planes.sums[word].of_tile[tile];
        vec index = syndromes, flips = v_lookup_or_zero(v_table(table->of_syndrome), index);
        for (unsigned part = 16; part < syndrome_count; part += 16) {
            index = v_add(index, v_bytes(256 - 16));
            flips = v_or(flips, v_lookup_or_zero(v_table(table->of_syndrome + part), index));
        }
        /* How far the flip is from the start of each data plane in turn. */
        vec distance = v_add(flips, start_in_byte);
        for (size_t j = start / 8; 8 * j < start + k; j++) {
            distance = v_add(distance, v_bytes(256 - 8));
            planes.data[j].of_tile[tile] =
                v_xor(planes.data[j].of_tile[tile], v_lookup_or_zero(bit, distance));
        }
        start_in_byte = v_and(v_add(start_in_byte, step), v_bytes(7));
        clean = v_add_sums(clean, v_lookup_or_zero(v_table(if_clean), syndromes));
        const uint64_t bad =
            v_nonzero(v_xor(flips, v_bytes(HAM_FLIP_UNKNOWN))) ^ UINT64_MAX >> (64 - VECTOR_BYTES);
        if (bad) {
            all_bad += count_bits(bad);
            first_bad = HAM_MIN(first_bad, lowest_bit(bad) * words + word);
        }
        for (uint64_t left = statuses ? v_nonzero(syndromes) : 0; left; left &= left - 1)
            statuses[first + lowest_bit(left) * words + word] =
                bad & left & (0 - left) ? HAM_ERR : HAM_ERR_OK;
    }
    tally->counts.corrected += words * VECTOR_BYTES - sum_of_limbs(clean) - all_bad;
    tally->counts.uncorrected += all_bad;
    if (all_bad) ham_note_first_bad(tally, first + first_bad);
}

/* From how many damaged blocks of a tile the look-ups take fewer instructions than the list. */
static size_t busy_from(const ham_code *code) {
    enum { COST_IN_THE_LIST = 64, LONGEST = 128 };
    const ham_matrix *matrix = &code->matrix;
    if (matrix->check_bits > 8 || matrix->data_bits > LONGEST) return SIZE_MAX;
    const unsigned cost =
        code->block_planes.words * (16 + (1u << matrix->check_bits) / 2 + matrix->data_bits);
    /* That is cost / COST_IN_THE_LIST words, of which some share a block. */
    const unsigned blocks = cost * VECTOR_BYTES / (COST_IN_THE_LIST * VECTOR_BYTES + cost / 2);
    return HAM_MIN(VECTOR_BYTES, 1 + blocks);
}

TARGET static size_t decode_block_planes(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                         size_t words, ham_tally *tally) {
    const ham_block_plane_plan *plan = &code->block_planes;
    tile_planes planes;
    void *memory = allocate_planes(plan, &planes);
    size_t done = 0;
    const size_t sum_count = plan->words * plan->sum_size;
    for (size_t tiles; memory && (tiles = tiles_at_once(code, words - done));) {
        uint8_t *out = data + done * code->matrix.data_bits / 8;
        EACH_TILE (t) {
            blocks_to_planes(stream, plan->stream_size, planes.stream, t);
        }
        code_tiles(code, planes, stream, out, false, tiles);
        EACH_TILE (t) {
            vec any = v_bytes(0);
            for (size_t i = 0; i < sum_count; i++) any = v_or(any, planes.sums[i].of_tile[t]);
            const uint64_t damaged = v_nonzero(any);
            const bool is_busy = damaged && count_bits(damaged) >= busy_from(code);
            if (is_busy) mend_in_planes(code, planes, t, done, tally);
            planes_to_blocks(planes.data, plan->data_size, out, t);
            if (damaged && !is_busy) mend_from_list(code, planes.sums, t, data, done, tally);
            done += code->tile.words;
        }
        stream += tiles * code->tile.stream_size;
    }
    free(memory);
    return done;
}
