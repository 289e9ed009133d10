#include "code.h"

#include <stdlib.h>

#include "../kernels/backend.h"
#include "bitmacros.h"
#include "reason.h"

/* Plans the code in one shape, and describes one block in code->tile. False if it does not fit. */
static bool plan(ham_code *code, ham_shape shape) {
    const ham_matrix *matrix = &code->matrix;
    switch (shape) {
    case HAM_NIBBLES:
        code->tile = (ham_tile){.words = 2, .overrun = matrix->slots == 8 ? 0 : 8};
        return ham_plan_nibbles(matrix, &code->nibbles);
    case HAM_CHECK_BYTE:
        code->tile = (ham_tile){.words = 1};
        return ham_plan_check_byte(matrix, &code->check_byte);
    case HAM_WORD_PLANES:
        code->tile = (ham_tile){.words = 8,
                                .overrun = matrix->slots <= 64 ? 64 : 128,
                                .fewest_words = matrix->slots / 128};
        return ham_plan_word_planes(matrix, &code->word_planes);
    default:
        if (matrix->slots > code->backend->longest_in_block_planes && !matrix->msb_first)
            return false;
        if (!ham_plan_block_planes(matrix, &code->block_planes)) return false;
        /* Without vectors, encoding looks at up to two bytes past a block. */
        code->tile = (ham_tile){.words = code->block_planes.words,
                                .overrun = code->backend->limbs ? 0 : 2,
                                .fewest_words = code->block_planes.stream_size / 16};
        return true;
    }
}

static bool make_blank_tile(ham_code *code) {
    const ham_matrix *matrix = &code->matrix;
    uint8_t *blank = code->tile.blank = calloc(1, code->tile.stream_size);
    for (size_t word = 0; blank && word < code->tile.words; word++)
        for (const ham_gap *gap = matrix->gaps; gap < matrix->gaps + matrix->gap_count; gap++)
            if (gap->column & matrix->inverted)
                VECTOGGLE_BIT(blank, ham_bit_address(matrix, word * matrix->slots + gap->slot));
    return blank;
}

static bool choose_kernel(ham_code *code) {
    for (ham_shape shape = 0; code->matrix.columns && shape < HAM_LONG_WORDS; shape++) {
        const ham_kernel *kernel = &code->backend->kernels[shape];
        if (!kernel->encode || !plan(code, shape)) continue;
        code->shape = shape;
        code->tile.words *= kernel->blocks;
        code->tile.data_size = code->tile.words * code->matrix.data_bits / 8;
        code->tile.stream_size = code->tile.words * code->matrix.slots / 8;
        return !code->matrix.inverted || make_blank_tile(code);
    }
    return true;
}

static bool fill(ham_code *code, const ham_layout *layout, const char *backend,
                 ham_reason *reason) {
    code->shape = HAM_LONG_WORDS;
    code->backend = ham_backend_find(backend);
    if (!code->backend)
        return ham_refuse(
            reason, "no back end named \"%.40s\" runs here; ham_backend_name lists those that do",
            backend);
    if (!ham_matrix_init(&code->matrix, layout, HAM_MAX_BLOCK_SIZE, reason)) return false;
    return choose_kernel(code) || ham_refuse(reason, "out of memory");
}

ham_code *ham_code_create_with_reason(const ham_layout *layout, const char *backend,
                                      ham_reason *reason) {
    if (reason) reason->text[0] = 0;
    ham_code *code = calloc(1, sizeof *code);
    if (!code)
        ham_refuse(reason, "out of memory");
    else if (fill(code, layout ? layout : &ham_systematic_8_4, backend, reason))
        return code;
    ham_code_delete(code);
    return NULL;
}

ham_code *ham_code_create(const ham_layout *layout, const char *backend) {
    return ham_code_create_with_reason(layout, backend, NULL);
}

void ham_code_delete(ham_code *code) {
    if (!code) return;
    if (code->shape == HAM_WORD_PLANES) ham_free_word_planes(&code->word_planes);
    if (code->shape == HAM_BLOCK_PLANES) ham_free_block_planes(&code->block_planes);
    ham_matrix_free(&code->matrix);
    free(code->tile.blank);
    free(code);
}
