#include "hamming.h"

#include "../codes/matrix.h"
#include "bitmacros.h"
#include "bitmatrix.h"

/* Rows of G and of H-transposed, column 0 in bit 0. */
static const uint32_t generator_rows[4] = {0xE1, 0xD2, 0xB4, 0x78};
static const uint32_t transposed_check_rows[8] = {0xE, 0xD, 0xB, 0x7, 0x1, 0x2, 0x4, 0x8};

const ham_layout ham_systematic_8_4 = {
    .data_bits = 4, .check_bits = 4, .slots = 8, .columns = transposed_check_rows};

/* The tables are never freed, and every ham_init stores the same values in them. So init and
 * destroy need no lock against each other or against a thread that is decoding. */
static HAM_ATOMIC bool ready;
static HAM_ATOMIC uint8_t codeword_of[16], data_of[256];
static HAM_ATOMIC int8_t status_of[256];

/* Row i is values[i], or i itself when values is NULL. */
static BitMatrix *matrix_of(const uint32_t *values, uint32_t rows, uint32_t cols) {
    BitMatrix *m = bm_create(rows, cols);
    for (uint32_t row = 0; row < rows; row++)
        for (uint32_t col = 0; col < cols; col++)
            if (READ_BIT(values ? values[row] : row, col)) bm_set_bit(m, row, col);
    return m;
}

static uint8_t row_value(const BitMatrix *m, uint32_t row) {
    uint8_t value = 0;
    for (uint32_t col = 0; col < bm_cols(m); col++) WRITE_BIT(value, col, bm_get_bit(m, row, col));
    return value;
}

/* Row v of the result is the vector v times the given matrix, for every possible v. */
static BitMatrix *all_products(const uint32_t *values, uint32_t rows, uint32_t cols) {
    BitMatrix *vectors = matrix_of(NULL, 1u << rows, rows);
    BitMatrix *matrix = matrix_of(values, rows, cols);
    BitMatrix *products = bm_multiply(vectors, matrix);
    bm_delete(&vectors);
    bm_delete(&matrix);
    return products;
}

static void tabulate_decoding(uint8_t received, uint8_t syndrome) {
    uint8_t word = received;
    ham_rc status = syndrome ? HAM_ERR : HAM_OK;
    /* One flip leaves the flipped bit's row of H-transposed as the syndrome. */
    for (unsigned bit = 0; bit < 8; bit++) {
        if (transposed_check_rows[bit] == syndrome) {
            TOGGLE_BIT(word, bit);
            status = HAM_ERR_OK;
        }
    }
    data_of[received] = word & 0xF;
    status_of[received] = (int8_t)status;
}

ham_rc ham_init(void) {
    BitMatrix *codewords = all_products(generator_rows, 4, 8);
    BitMatrix *syndromes = all_products(transposed_check_rows, 8, 4);
    bool built = codewords && syndromes;
    if (built) {
        for (uint32_t data = 0; data < 16; data++) codeword_of[data] = row_value(codewords, data);
        for (uint32_t word = 0; word < 256; word++)
            tabulate_decoding((uint8_t)word, row_value(syndromes, word));
        ready = true;
    }
    bm_delete(&codewords);
    bm_delete(&syndromes);
    return built ? HAM_OK : HAM_ERR;
}

void ham_destroy(void) { ready = false; }

ham_rc ham_encode(uint8_t data, uint8_t *code) {
    if (!ready || !code || data > 15) return HAM_ERR;
    *code = codeword_of[data];
    return HAM_OK;
}

ham_rc ham_decode(uint8_t code, uint8_t *data) {
    if (!ready || !data) return HAM_ERR;
    *data = data_of[code];
    return (ham_rc)status_of[code];
}
