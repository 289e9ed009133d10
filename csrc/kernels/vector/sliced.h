/* Any short word: transposes a tile of blocks into planes, runs the layout's program on them
 * (see plans.h), and transposes the result back. */
#include <stdlib.h>

/* A plane is several vectors, so that fetching a term is paid for once for all of them. */
enum { PLANE_VECTORS = 2, TILE_BLOCKS = PLANE_VECTORS * VECTOR_BYTES };
typedef uint8_t plane[TILE_BLOCKS];

/* Blocks go 16 bytes at a time. The last 16 overlap the ones before, to stay inside the block. */
TARGET static void blocks_to_planes(const uint8_t *blocks, size_t size, plane *planes) {
    for (size_t part = 0; part < TILE_BLOCKS; part += VECTOR_BYTES) {
        for (size_t next = 0; next < size; next += 16) {
            size_t at = HAM_MIN(next, size - 16);
            vec rows[16];
            UNROLLED
            for (unsigned i = 0; i < 16; i++)
                rows[i] = v_load_lanes(blocks + (part + i) * size + at, 16 * size);
            transpose(rows, 16);
            UNROLLED
            for (unsigned i = 0; i < 16; i++) v_store(planes[at + i] + part, rows[i]);
        }
    }
}

TARGET static void planes_to_blocks(plane *planes, size_t size, uint8_t *blocks) {
    for (size_t part = 0; part < TILE_BLOCKS; part += VECTOR_BYTES) {
        for (size_t next = 0; next < size; next += 16) {
            size_t at = HAM_MIN(next, size - 16);
            vec rows[16];
            UNROLLED
            for (unsigned i = 0; i < 16; i++) rows[i] = v_load(planes[at + i] + part);
            transpose(rows, 16);
            UNROLLED
            for (unsigned i = 0; i < 16; i++)
                v_store_lanes(blocks + (part + i) * size + at, 16 * size, rows[i]);
        }
    }
}

TARGET static void run_tile(const ham_program *program, const uint8_t *in, uint8_t *out,
                            size_t tile, plane *planes) {
    blocks_to_planes(in + tile * TILE_BLOCKS * program->in_size, program->in_size, planes);
    plane *computed = planes + program->in_size;
    const ham_term *term = program->terms;
    const ham_plane *recipes = program->planes;
    for (size_t i = 0, count = program->check_size + program->out_size; i < count; i++) {
        vec sums[PLANE_VECTORS];
        UNROLLED
        for (unsigned j = 0; j < PLANE_VECTORS; j++) sums[j] = v_bytes(recipes[i].constant);
        for (const ham_term *end = term + recipes[i].terms; term < end; term++) {
            UNROLLED
            for (unsigned j = 0; j < PLANE_VECTORS; j++)
                sums[j] = v_xor(sums[j],
                                v_map(&term->map, v_load(planes[term->source] + j * VECTOR_BYTES)));
        }
        UNROLLED
        for (unsigned j = 0; j < PLANE_VECTORS; j++)
            v_store(computed[i] + j * VECTOR_BYTES, sums[j]);
    }
    planes_to_blocks(computed + program->check_size, program->out_size,
                     out + tile * TILE_BLOCKS * program->out_size);
}

TARGET HAM_INLINE void mend_tile(const ham_code *code, plane *syndromes, uint8_t *data, size_t tile,
                                 ham_tally *tally, uint32_t syndrome_bytes) {
    const size_t words = code->sliced.words;
    dirty_vector dirty[HAM_MAX_SLICED_WORDS * PLANE_VECTORS];
    size_t listed = 0;
    for (size_t index = 0; index < words * PLANE_VECTORS; index++) {
        plane *bytes = syndromes + index / PLANE_VECTORS * syndrome_bytes;
        vec any = v_bytes(0);
        for (uint32_t i = 0; i < syndrome_bytes; i++)
            any = v_or(any, v_load(bytes[i] + index % PLANE_VECTORS * VECTOR_BYTES));
        listed = list_if_dirty(dirty, listed, index, any);
    }
    for (dirty_vector *at = dirty; at < dirty + listed; at += !at->damaged) {
        size_t word = at->index / PLANE_VECTORS;
        size_t block = at->index % PLANE_VECTORS * VECTOR_BYTES + lowest_bit(at->damaged);
        at->damaged &= at->damaged - 1;
        uint32_t syndrome = 0;
        for (uint32_t i = 0; i < syndrome_bytes; i++)
            syndrome |= (uint32_t)syndromes[word * syndrome_bytes + i][block] << 8 * i;
        ham_mend(code, ham_locate(&code->matrix, syndrome), data,
                 (tile * TILE_BLOCKS + block) * words + word, tally);
    }
}

/* Decodes if given a tally. Without memory for the planes it leaves all to a narrower kernel. */
TARGET static size_t run_tiles(const ham_code *code, const ham_program *program, const uint8_t *in,
                               uint8_t *out, size_t words, ham_tally *tally) {
    size_t tile_words = TILE_BLOCKS * code->sliced.words, tiles = words / tile_words;
    size_t plane_count = program->in_size + program->check_size + program->out_size;
    uint8_t *memory = tiles ? malloc(plane_count * sizeof(plane) + 64) : NULL;
    if (!memory) return 0;
    plane *planes = (plane *)(memory + (-(uintptr_t)memory & 63));
    for (size_t tile = 0; tile < tiles; tile++) {
        run_tile(program, in, out, tile, planes);
        if (!tally) continue;
        if (code->sliced.syndrome_bytes == 1)
            mend_tile(code, planes + program->in_size, out, tile, tally, 1);
        else
            mend_tile(code, planes + program->in_size, out, tile, tally,
                      code->sliced.syndrome_bytes);
    }
    free(memory);
    return tiles * tile_words;
}

TARGET static size_t encode_sliced(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                   size_t words) {
    return run_tiles(code, &code->sliced.encode, data, stream, words, NULL);
}

TARGET static size_t decode_sliced(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                   size_t words, ham_tally *tally) {
    return run_tiles(code, &code->sliced.decode, stream, data, words, tally);
}
