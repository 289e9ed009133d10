#include "matrix.h"

#include <stdlib.h>

enum { MAX_POSITIONAL_DATA_BITS = 1 << 24, MAX_TABULATED_SLOTS = (1 << 16) + 8 };

static bool adopt_positional(ham_matrix *matrix) {
    uint32_t needed = 2;
    while ((1u << needed) - 1 < matrix->data_bits + needed) needed++;
    bool extended = matrix->check_bits == needed + 1;
    if (matrix->gap_count != matrix->check_bits || (!extended && matrix->check_bits != needed))
        return false;
    matrix->is_positional = true;
    matrix->first_position = !extended;
    ham_gap *gap = matrix->gaps;
    if (extended) *gap++ = (ham_gap){0, 1u << needed};
    for (uint32_t i = 0; i < needed; i++)
        *gap++ = (ham_gap){(1u << i) - matrix->first_position, 1u << i};
    return true;
}

static bool find_gaps(ham_matrix *matrix, const uint32_t *columns) {
    uint64_t all_checks = ((uint64_t)1 << matrix->check_bits) - 1;
    uint32_t gaps = 0, checks = 0;
    for (uint32_t slot = 0; slot < matrix->slots; slot++) {
        if (columns[slot] > all_checks) return false;
        if (ham_holds_data(columns[slot])) continue;
        if (gaps == matrix->gap_count) return false;
        matrix->gaps[gaps++] = (ham_gap){slot, columns[slot]};
        checks |= columns[slot];
    }
    return gaps == matrix->gap_count && checks == all_checks;
}

/* False for a repeated column, too. */
static bool tabulate(ham_matrix *matrix, const uint32_t *given) {
    uint32_t *columns = malloc(matrix->slots * sizeof *columns);
    if (!columns) return false;
    for (uint32_t slot = 0; slot < matrix->slots; slot++)
        columns[slot] = given ? given[slot] : ham_column(matrix, slot);
    matrix->columns = columns;

    matrix->location_bits = bit_length(matrix->slots) + 2;
    size_t entries = (size_t)1 << matrix->location_bits;
    matrix->locations = malloc(entries * sizeof *matrix->locations);
    matrix->rows = calloc(matrix->check_bits * ham_row_limbs(matrix), sizeof *matrix->rows);
    if (!matrix->locations || !matrix->rows) return false;
    for (size_t i = 0; i < entries; i++) matrix->locations[i] = (ham_location){0, HAM_AT_NOTHING};

    int32_t data_bit = 0;
    for (uint32_t slot = 0; slot < matrix->slots; slot++) {
        uint32_t column = columns[slot];
        if (!column) continue;
        ham_location *entry = ham_location_of(matrix, column);
        if (entry->syndrome) return false;
        *entry = (ham_location){column, ham_holds_data(column) ? data_bit++ : HAM_AT_CHECK_BIT};
        for (; column; column &= column - 1)
            matrix->rows[lowest_bit(column) * ham_row_limbs(matrix) + slot / 64] |= 1ull
                                                                                    << slot % 64;
    }
    return true;
}

bool ham_matrix_init(ham_matrix *matrix, const ham_layout *layout, uint32_t most_tabulated) {
    uint32_t k = layout->data_bits, r = layout->check_bits;
    if (k < 1 || k > MAX_POSITIONAL_DATA_BITS || r < 2 || r > HAM_MAX_CHECK_BITS) return false;
    if (layout->slots < k + r || layout->slots > k + r + 7) return false;
    if ((uint64_t)layout->inverted >> r) return false;
    matrix->data_bits = k;
    matrix->check_bits = r;
    matrix->slots = layout->slots;
    matrix->inverted = layout->inverted;
    matrix->msb_first = layout->msb_first;
    matrix->gap_count = layout->slots - k;
    if (!layout->columns)
        return adopt_positional(matrix) &&
               (matrix->slots > most_tabulated || tabulate(matrix, NULL));
    return matrix->slots <= MAX_TABULATED_SLOTS && find_gaps(matrix, layout->columns) &&
           tabulate(matrix, layout->columns);
}

void ham_matrix_free(ham_matrix *matrix) {
    free(matrix->columns);
    free(matrix->rows);
    free(matrix->locations);
}
