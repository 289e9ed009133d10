/* Works out the block planes of plane_plans.h from a layout. */
#include <stdlib.h>

#include "plane_plans.h"

void ham_tabulate_flips(const ham_matrix *matrix, ham_flip_table *table) {
    memset(table, 0, sizeof *table);
    for (uint32_t syndrome = 1; syndrome < 1u << matrix->check_bits; syndrome++) {
        int32_t at = ham_locate(matrix, syndrome);
        if (at == HAM_AT_NOTHING) table->of_syndrome[syndrome] = HAM_FLIP_UNKNOWN;
        if (at >= 0) table->of_syndrome[syndrome] = (uint8_t)(at + HAM_FLIP_IN_DATA);
    }
    for (unsigned i = 0; i < 8; i++) table->bit[i] = (uint8_t)(1u << ham_place(matrix, i));
}

/* Blocks are transposed 16 bytes at a time, so the best one wastes least of its last 16. Small
 * ones keep the planes in the first-level cache, and a padded tile cheap. 0 if no block fits. */
static uint32_t words_in_block(const ham_matrix *matrix) {
    enum { COMFORTABLE_SIZE = 64 };
    uint32_t best = 0, best_chunks = 0;
    for (uint32_t words = 1; words <= HAM_MAX_BLOCK_WORDS; words++) {
        uint32_t data_bits = words * matrix->data_bits, stream_bits = words * matrix->slots;
        if (stream_bits > 8 * (best ? COMFORTABLE_SIZE : HAM_MAX_BLOCK_SIZE)) break;
        if (data_bits % 8 || stream_bits % 8 || data_bits < 128) continue;
        uint32_t chunks = (data_bits + 127) / 128 + (stream_bits + 127) / 128;
        if (!best || chunks * best < best_chunks * words) {
            best = words;
            best_chunks = chunks;
        }
    }
    return best;
}

static void add_column(ham_byte_map *maps, unsigned bit, uint32_t column) {
    for (; column; maps++, column >>= 8) ham_map_add(maps, bit, (uint8_t)column);
}

static void place_check_bit(ham_block_plane_plan *plan, uint32_t word, unsigned check,
                            uint32_t byte, unsigned place) {
    const uint32_t sum = word * plan->sum_size + check / 8;
    ham_placement *next = plan->placements + plan->placement_count;
    if (!plan->placement_count || next[-1].sum != sum || next[-1].stream != byte) {
        *next++ = (ham_placement){.sum = sum, .stream = byte};
        plan->placement_count++;
    }
    ham_map_add(&next[-1].map, check % 8, (uint8_t)(1u << place));
}

static void plan_bytes(const ham_matrix *matrix, ham_block_plane_plan *plan) {
    uint32_t data_bit = 0, word = 0, slot = 0;
    size_t maps = 0;
    for (uint32_t at = 0; at < plan->stream_size; at++) {
        ham_stream_byte *byte = &plan->bytes[at];
        const uint32_t first_data_byte = data_bit / 8;
        const size_t move = maps++;
        for (unsigned bit = 0; bit < 8; bit++) {
            const uint32_t column = matrix->columns[slot];
            const unsigned place = ham_place(matrix, bit), rotated = ham_place(matrix, data_bit);
            add_column(plan->decoding + maps, place, column);
            if (ham_holds_data(column)) {
                ham_map_add(plan->decoding + move, place, (uint8_t)(1u << rotated));
                ham_map_add(plan->encoding + move, rotated, (uint8_t)(1u << place));
                add_column(plan->encoding + maps, rotated, column);
                if (data_bit++ / 8 == first_data_byte) byte->in_first |= (uint8_t)(1u << rotated);
            } else if (column) {
                place_check_bit(plan, word, lowest_bit(column), at, place);
            }
            if (++slot < matrix->slots) continue;
            slot = 0, word++;
            if ((byte->ends_word = bit == 7)) break;
            byte->later_starts++;
            maps += plan->sum_size;
        }
        byte->fills_first = data_bit / 8 != first_data_byte;
        maps += plan->sum_size;
    }
}

bool ham_plan_block_planes(const ham_matrix *matrix, ham_block_plane_plan *plan) {
    const uint32_t words = words_in_block(matrix);
    if (!words) return false;
    *plan = (ham_block_plane_plan){.words = words,
                                   .data_size = words * matrix->data_bits / 8,
                                   .stream_size = words * matrix->slots / 8,
                                   .sum_size = (matrix->check_bits + 7) / 8};
    const size_t maps = plan->stream_size + (size_t)(plan->stream_size + words) * plan->sum_size;
    plan->bytes = calloc(plan->stream_size, sizeof *plan->bytes);
    plan->encoding = calloc(maps, sizeof *plan->encoding);
    plan->decoding = calloc(maps, sizeof *plan->decoding);
    plan->placements = malloc((size_t)words * matrix->check_bits * sizeof *plan->placements);
    if (!plan->bytes || !plan->encoding || !plan->decoding || !plan->placements) {
        ham_free_block_planes(plan);
        return false;
    }
    plan_bytes(matrix, plan);
    if (plan->sum_size == 1) ham_tabulate_flips(matrix, &plan->flips);
    return true;
}

void ham_free_block_planes(ham_block_plane_plan *plan) {
    free(plan->bytes);
    free(plan->encoding);
    free(plan->decoding);
    free(plan->placements);
}
