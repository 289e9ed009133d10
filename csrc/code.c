/* Checks a layout and turns it into a ham_code. */
#include "code.h"

#include <stdlib.h>

enum { MAX_POSITIONAL_DATA_BITS = 1 << 24, MAX_TABULATED_SLOTS = (1 << 16) + 8 };

static bool is_gap(uint32_t column) { return (column & (column - 1)) == 0; }

static bool adopt_positional(ham_code *code) {
    uint32_t needed = 2;
    while ((1u << needed) - 1 < code->data_bits + needed) needed++;
    bool extended = code->check_bits == needed + 1;
    if (code->gap_count != code->check_bits || (!extended && code->check_bits != needed))
        return false;
    code->first_position = !extended;
    ham_gap *gap = code->gaps;
    if (extended) *gap++ = (ham_gap){0, 1u << needed};
    for (uint32_t i = 0; i < needed; i++)
        *gap++ = (ham_gap){(1u << i) - code->first_position, 1u << i};
    return true;
}

static bool find_gaps(ham_code *code, const uint32_t *columns) {
    uint64_t all_checks = ((uint64_t)1 << code->check_bits) - 1;
    uint32_t gaps = 0, checks = 0;
    for (uint32_t slot = 0; slot < code->slots; slot++) {
        if (columns[slot] > all_checks) return false;
        if (!is_gap(columns[slot])) continue;
        if (gaps == code->gap_count) return false;
        code->gaps[gaps++] = (ham_gap){slot, columns[slot]};
        checks |= columns[slot];
    }
    return gaps == code->gap_count && checks == all_checks;
}

/* False for a repeated column, too. */
static bool tabulate(ham_code *code, const uint32_t *given) {
    uint32_t *columns = malloc(code->slots * sizeof *columns);
    if (!columns) return false;
    for (uint32_t slot = 0; slot < code->slots; slot++)
        columns[slot] = given ? given[slot] : ham_column(code, slot);
    code->columns = columns;

    code->location_bits = bit_length(code->slots) + 2;
    size_t entries = (size_t)1 << code->location_bits;
    code->locations = malloc(entries * sizeof *code->locations);
    code->rows = calloc(code->check_bits * ham_row_limbs(code), sizeof *code->rows);
    if (!code->locations || !code->rows) return false;
    for (size_t i = 0; i < entries; i++) code->locations[i] = (ham_location){0, HAM_AT_NOTHING};

    int32_t data_bit = 0;
    for (uint32_t slot = 0; slot < code->slots; slot++) {
        uint32_t column = columns[slot];
        if (!column) continue;
        ham_location *entry = ham_location_of(code, column);
        if (entry->syndrome) return false;
        *entry = (ham_location){column, is_gap(column) ? HAM_AT_CHECK_BIT : data_bit++};
        for (; column; column &= column - 1)
            code->rows[lowest_bit(column) * ham_row_limbs(code) + slot / 64] |= 1ull << slot % 64;
    }
    return true;
}

static bool adopt(ham_code *code, const ham_layout *layout) {
    uint32_t k = layout->data_bits, r = layout->check_bits;
    if (k < 1 || k > MAX_POSITIONAL_DATA_BITS || r < 2 || r > HAM_MAX_CHECK_BITS) return false;
    if (layout->slots < k + r || layout->slots > k + r + 7) return false;
    if ((uint64_t)layout->inverted >> r) return false;
    code->data_bits = k;
    code->check_bits = r;
    code->slots = layout->slots;
    code->inverted = layout->inverted;
    code->msb_first = layout->msb_first;
    code->gap_count = layout->slots - k;
    if (!layout->columns)
        return adopt_positional(code) &&
               (code->slots > HAM_MAX_SLICED_SIZE || tabulate(code, NULL));
    return code->slots <= MAX_TABULATED_SLOTS && find_gaps(code, layout->columns) &&
           tabulate(code, layout->columns);
}

static ham_shape plan(ham_code *code) {
    if (!code->columns) return HAM_LONG_WORDS;
    if (ham_plan_nibbles(code)) return HAM_NIBBLES;
    if (ham_plan_check_byte(code)) return HAM_CHECK_BYTE;
    return ham_plan_sliced(code) ? HAM_SLICED : HAM_LONG_WORDS;
}

ham_code *ham_code_create(const ham_layout *layout, const char *backend) {
    ham_code *code = calloc(1, sizeof *code);
    if (!code) return NULL;
    code->backend = ham_backend_find(backend);
    if (!code->backend || !adopt(code, layout ? layout : &ham_systematic_8_4)) {
        ham_code_delete(code);
        return NULL;
    }
    code->shape = plan(code);
    return code;
}

void ham_code_delete(ham_code *code) {
    if (!code) return;
    if (code->shape == HAM_SLICED) ham_free_sliced(&code->sliced);
    free(code->columns);
    free(code->rows);
    free(code->locations);
    free(code);
}
