/* Works out the word planes of plane_plans.h from a layout. */
#include <stdlib.h>

#include "plane_plans.h"

typedef struct {
    unsigned stream_planes, data_planes, first_end_plane;
} kernel_size;

#define AS_ROW(stream, data, first_end) {stream, data, first_end},
static const kernel_size sizes[] = {HAM_WORD_PLANE_SIZES(AS_ROW)};

/* Byte j of word `lane` in block `block` has this offset in the memory that one permutation covers,
 * and this index in the row or the pair of rows that it makes. See vector/word_planes.h. */
typedef struct {
    unsigned offset, index, half;
} byte_route;

static byte_route route_of(unsigned bits, unsigned planes, unsigned block, unsigned lane,
                           unsigned j) {
    const unsigned offset = lane * bits / 8 + j;
    if (planes <= 8)
        return (byte_route){block * bits + offset,
                            8 * lane + j * (8 / ham_rows_for(planes)) + block, 0};
    if (planes <= 16) return (byte_route){offset, j / 8 * 64 + 8 * lane + j % 8, 0};
    const unsigned half = lane / 4;
    return (byte_route){offset - half * bits / 2, j / 8 * 32 + lane % 4 * 8 + j % 8, half};
}

static void plan_side(const ham_matrix *matrix, unsigned bits, unsigned planes,
                      unsigned first_end_plane, ham_word_side *side) {
    for (unsigned lane = 0; lane < 8; lane++) {
        /* A byte of memory is written by the word that has its last bit. */
        const unsigned start = lane * bits, written = (start + bits) / 8 - start / 8;
        for (unsigned block = 0; block < 8 / ham_rows_for(planes); block++) {
            for (unsigned j = 0; j < planes; j++) {
                const byte_route at = route_of(bits, planes, block, lane, j);
                side->gather[2 * at.half + at.index / 64][at.index % 64] = (uint8_t)at.offset;
                if (j < written)
                    side->scatter[2 * at.half + at.offset / 64][at.offset % 64] = (uint8_t)at.index;
            }
        }
        for (unsigned bit = start % 8; bit < 8; bit++)
            side->from_start.lane[lane] |= EACH_BYTE << ham_place(matrix, bit);
        for (unsigned bit = bits - 8; bit < bits; bit++)
            side->last_bits[bit / 8 - first_end_plane].lane[lane] |=
                EACH_BYTE << ham_place(matrix, start + bit);
    }
}

static void plan_lane(const ham_matrix *matrix, unsigned lane, ham_word_plane_tables *tables) {
    tables->data_offset.lane[lane] = lane * matrix->data_bits % 8 * EACH_BYTE;
    for (unsigned slot = 0, data_bit = 0; slot < matrix->slots; slot++) {
        ham_word_byte *byte = &tables->bytes[slot / 8];
        const uint8_t column = (uint8_t)matrix->columns[slot];
        const unsigned in_stream = ham_place(matrix, lane * matrix->slots + slot);
        const unsigned in_data = ham_place(matrix, lane * matrix->data_bits + data_bit);
        byte->to_syndrome.lane[lane] |= ham_matrix_of_bit(in_stream, column);
        if (ham_holds_data(column)) {
            byte->to_data.lane[lane] |= ham_matrix_of_bit(in_stream, (uint8_t)(1u << in_data));
            byte->to_stream.lane[lane] |= ham_matrix_of_bit(in_data, (uint8_t)(1u << in_stream));
            tables->bytes[data_bit / 8].to_checks.lane[lane] |= ham_matrix_of_bit(in_data, column);
            if (data_bit++ / 8 == slot / 8) byte->own.lane[lane] |= EACH_BYTE << in_data;
        } else if (column) {
            byte->from_checks.lane[lane] |=
                ham_matrix_of_bit(lowest_bit(column), (uint8_t)(1u << in_stream));
        }
    }
}

bool ham_plan_word_planes(const ham_matrix *matrix, ham_word_plane_plan *plan) {
    const unsigned k = matrix->data_bits, n = matrix->slots;
    /* Then a data bit is at most one plane from its slot, and at most two words share a byte. */
    if (matrix->gap_count > 8 || k < 8 || n > 8 * HAM_MAX_WORD_PLANES) return false;
    const kernel_size *size = sizes;
    while (n > 8 * size->stream_planes || k > 8 * size->data_planes) size++;

    void *memory = calloc(1, sizeof(ham_word_plane_tables) + CACHE_LINE);
    if (!memory) return false;
    ham_word_plane_tables *tables = on_a_cache_line(memory);
    plan_side(matrix, k, size->data_planes, size->first_end_plane, &tables->data);
    plan_side(matrix, n, size->stream_planes, size->first_end_plane, &tables->stream);
    for (unsigned lane = 0; lane < 8; lane++) plan_lane(matrix, lane, tables);
    for (unsigned j = 0; j < size->data_planes; j++)
        tables->bytes[j].has_flip[j + HAM_FLIP_IN_DATA / 8] = 255;
    ham_tabulate_flips(matrix, &tables->flips);
    *plan = (ham_word_plane_plan){(unsigned)(size - sizes), 0, tables, memory};
    for (uint32_t i = 0; i < matrix->gap_count; i++)
        plan->bytes_with_checks |= 1u << matrix->gaps[i].slot / 8;
    return true;
}

void ham_free_word_planes(ham_word_plane_plan *plan) { free(plan->memory); }
