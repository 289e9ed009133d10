#include "matrix.h"

#include <stdlib.h>

#include "reason.h"

enum { MAX_POSITIONAL_DATA_BITS = 1 << 24, MAX_TABULATED_SLOTS = (1 << 16) + 8 };

static bool adopt_positional(ham_matrix *matrix, ham_reason *reason) {
    uint32_t needed = 2;
    while ((1u << needed) - 1 < matrix->data_bits + needed) needed++;
    bool extended = matrix->check_bits == needed + 1;
    if (!extended && matrix->check_bits != needed)
        return ham_refuse(reason,
                          "columns is NULL, which means a positional code, and for %u data bits "
                          "that has %u or %u check bits, not %u",
                          matrix->data_bits, needed, needed + 1, matrix->check_bits);
    if (matrix->gap_count != matrix->check_bits)
        return ham_refuse(reason,
                          "columns is NULL, which means a positional code, and that has no "
                          "padding: slots must be %u, not %u",
                          matrix->data_bits + matrix->check_bits, matrix->slots);
    matrix->is_positional = true;
    matrix->first_position = !extended;
    ham_gap *gap = matrix->gaps;
    if (extended) *gap++ = (ham_gap){0, 1u << needed};
    for (uint32_t i = 0; i < needed; i++)
        *gap++ = (ham_gap){(1u << i) - matrix->first_position, 1u << i};
    return true;
}

static bool refuse_repeat(const uint32_t *columns, uint32_t slot, ham_reason *reason) {
    uint32_t earlier = 0;
    while (columns[earlier] != columns[slot]) earlier++;
    return ham_refuse(reason,
                      "columns[%u] and columns[%u] are both 0x%X, so a flip in one cannot be told "
                      "from a flip in the other",
                      earlier, slot, columns[slot]);
}

/* Leaves repeated data columns to tabulate, which has a hash table. */
static bool check_columns(const ham_layout *layout, ham_reason *reason) {
    if (layout->slots > MAX_TABULATED_SLOTS)
        return ham_refuse(reason, "slots is %u, and a layout with columns has at most %d",
                          layout->slots, MAX_TABULATED_SLOTS);
    uint32_t all_checks = UINT32_MAX >> (32 - layout->check_bits), checks = 0, data_bits = 0;
    for (uint32_t slot = 0; slot < layout->slots; slot++) {
        uint32_t column = layout->columns[slot];
        if (column > all_checks)
            return ham_refuse(reason, "columns[%u] is 0x%X, which is wider than the %u check bits",
                              slot, column, layout->check_bits);
        if (ham_holds_data(column))
            data_bits++;
        else if (column & checks)
            return refuse_repeat(layout->columns, slot, reason);
        else
            checks |= column;
    }
    if (checks != all_checks) {
        unsigned missing = lowest_bit(all_checks & ~checks);
        return ham_refuse(reason,
                          "no column is 0x%X, so check bit %u has no slot. Add rows of the matrix "
                          "to each other until check bit i has the column 1 << i, or let "
                          "`hamming-fast codes --c` write the layout",
                          1u << missing, missing);
    }
    if (data_bits != layout->data_bits)
        return ham_refuse(
            reason,
            "data_bits is %u, but %u of the columns have two or more bits set, and so hold data",
            layout->data_bits, data_bits);
    return true;
}

static void find_gaps(ham_matrix *matrix, const uint32_t *columns) {
    ham_gap *gap = matrix->gaps;
    for (uint32_t slot = 0; slot < matrix->slots; slot++)
        if (!ham_holds_data(columns[slot])) *gap++ = (ham_gap){slot, columns[slot]};
}

static bool tabulate(ham_matrix *matrix, const uint32_t *given, ham_reason *reason) {
    uint32_t *columns = malloc(matrix->slots * sizeof *columns);
    if (!columns) return ham_refuse(reason, "out of memory");
    for (uint32_t slot = 0; slot < matrix->slots; slot++)
        columns[slot] = given ? given[slot] : ham_column(matrix, slot);
    matrix->columns = columns;

    matrix->location_bits = bit_length(matrix->slots) + 2;
    size_t entries = (size_t)1 << matrix->location_bits;
    matrix->locations = malloc(entries * sizeof *matrix->locations);
    matrix->rows = calloc(matrix->check_bits * ham_row_limbs(matrix), sizeof *matrix->rows);
    if (!matrix->locations || !matrix->rows) return ham_refuse(reason, "out of memory");
    for (size_t i = 0; i < entries; i++) matrix->locations[i] = (ham_location){0, HAM_AT_NOTHING};

    int32_t data_bit = 0;
    for (uint32_t slot = 0; slot < matrix->slots; slot++) {
        uint32_t column = columns[slot];
        if (!column) continue;
        ham_location *entry = ham_location_of(matrix, column);
        if (entry->syndrome) return refuse_repeat(columns, slot, reason);
        *entry = (ham_location){column, ham_holds_data(column) ? data_bit++ : HAM_AT_CHECK_BIT};
        for (; column; column &= column - 1)
            matrix->rows[lowest_bit(column) * ham_row_limbs(matrix) + slot / 64] |= 1ull
                                                                                    << slot % 64;
    }
    return true;
}

static bool check_sizes(const ham_layout *layout, ham_reason *reason) {
    uint32_t k = layout->data_bits, r = layout->check_bits;
    if (k < 1 || k > MAX_POSITIONAL_DATA_BITS)
        return ham_refuse(reason, "data_bits must be 1 to %d, not %u", MAX_POSITIONAL_DATA_BITS, k);
    if (r < 2 || r > HAM_MAX_CHECK_BITS)
        return ham_refuse(reason, "check_bits must be 2 to %d, not %u", HAM_MAX_CHECK_BITS, r);
    if (layout->slots < k + r || layout->slots > k + r + 7)
        return ham_refuse(
            reason,
            "slots must be data_bits + check_bits, which is %u, plus at most 7 of padding, not %u",
            k + r, layout->slots);
    if ((uint64_t)layout->inverted >> r)
        return ham_refuse(reason, "inverted is 0x%X, which is wider than the %u check bits",
                          layout->inverted, r);
    return true;
}

bool ham_matrix_init(ham_matrix *matrix, const ham_layout *layout, uint32_t most_tabulated,
                     ham_reason *reason) {
    if (!check_sizes(layout, reason)) return false;
    matrix->data_bits = layout->data_bits;
    matrix->check_bits = layout->check_bits;
    matrix->slots = layout->slots;
    matrix->inverted = layout->inverted;
    matrix->msb_first = layout->msb_first;
    matrix->gap_count = layout->slots - layout->data_bits;
    if (!layout->columns)
        return adopt_positional(matrix, reason) &&
               (matrix->slots > most_tabulated || tabulate(matrix, NULL, reason));
    if (!check_columns(layout, reason)) return false;
    find_gaps(matrix, layout->columns);
    return tabulate(matrix, layout->columns, reason);
}

void ham_matrix_free(ham_matrix *matrix) {
    free(matrix->columns);
    free(matrix->rows);
    free(matrix->locations);
}
