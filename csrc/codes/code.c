#include "code.h"

#include <stdlib.h>

static ham_shape plan(ham_code *code) {
    const ham_matrix *matrix = &code->matrix;
    if (!matrix->columns) return HAM_LONG_WORDS;
    if (ham_plan_nibbles(matrix, &code->nibbles)) return HAM_NIBBLES;
    if (ham_plan_check_byte(matrix, &code->check_byte)) return HAM_CHECK_BYTE;
    return ham_plan_sliced(matrix, &code->sliced) ? HAM_SLICED : HAM_LONG_WORDS;
}

ham_code *ham_code_create(const ham_layout *layout, const char *backend) {
    ham_code *code = calloc(1, sizeof *code);
    if (!code) return NULL;
    if (!layout) layout = &ham_systematic_8_4;
    code->backend = ham_backend_find(backend);
    if (!code->backend || !ham_matrix_init(&code->matrix, layout, HAM_MAX_SLICED_SIZE)) {
        ham_code_delete(code);
        return NULL;
    }
    code->shape = plan(code);
    return code;
}

void ham_code_delete(ham_code *code) {
    if (!code) return;
    if (code->shape == HAM_SLICED) ham_free_sliced(&code->sliced);
    ham_matrix_free(&code->matrix);
    free(code);
}
