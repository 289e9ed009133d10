#define _DEFAULT_SOURCE
#include <pthread.h>
#include <unistd.h>

#include "bitmacros.h"
#include "bitmatrix.h"
#include "support.h"

static const uint8_t codewords[16] = {0x00, 0xE1, 0xD2, 0x33, 0xB4, 0x55, 0x66, 0x87,
                                      0x78, 0x99, 0xAA, 0x4B, 0xCC, 0x2D, 0x1E, 0xFF};

static void *use_and_destroy(void *unused) {
    for (uint8_t i = 0; i < 16; i++) {
        uint8_t data[512], stream[1024], word;
        memset(data, i, sizeof data);
        ham_code *code = ham_code_create(NULL, NULL);
        ham_encode_bits(code, data, stream, 8 * sizeof data);
        CHECK(stream[1022] == codewords[i]);
        ham_code_delete(code);
        CHECK(ham_init() == HAM_OK);
        CHECK(ham_encode(i, &word) == HAM_ERR || word == codewords[i]);
        CHECK(ham_decode(codewords[i], &word) == HAM_ERR || word == i);
        ham_destroy();
    }
    return unused;
}

void test_first_use_from_threads(void) {
    pthread_t threads[16];
    for (int i = 0; i < 16; i++)
        CHECK(pthread_create(&threads[i], NULL, use_and_destroy, NULL) == 0);
    for (int i = 0; i < 16; i++) CHECK(pthread_join(threads[i], NULL) == 0);
}

void test_bit_macros(void) {
    uint8_t vector[2] = {0};
    VECWRITE_BIT(vector, 9, 1);
    VECTOGGLE_BIT(vector, 7);
    CHECK(vector[0] == 0x80 && vector[1] == 0x02);
    CHECK(VECREAD_BIT(vector, 9) == 1 && VECREAD_BIT(vector, 8) == 0);
    uint64_t wide = 1;
    TOGGLE_BIT(wide, 63);
    WRITE_BIT(wide, 0, 0);
    CHECK(wide == 0x8000000000000000 && READ_BIT(wide, 63) == 1);
}

void test_bit_matrix(void) {
    CHECK(!bm_create(0, 3));
    BitMatrix *a = bm_create(2, 3), *b = bm_create(3, 1);
    CHECK(bm_rows(a) == 2 && bm_cols(a) == 3);
    for (uint32_t i = 0; i < 3; i++) {
        bm_set_bit(a, 0, i);
        bm_set_bit(a, 1, i);
        bm_set_bit(b, i, 0);
    }
    bm_clr_bit(a, 1, 2);
    bm_set_bit(a, 2, 0);
    CHECK(bm_get_bit(a, 2, 0) == 0 && bm_get_bit(NULL, 0, 0) == 0 && !bm_multiply(a, a));
    BitMatrix *product = bm_multiply(a, b);
    CHECK(bm_get_bit(product, 0, 0) == 1 && bm_get_bit(product, 1, 0) == 0);
    bm_delete(&a);
    bm_delete(&b);
    bm_delete(&product);
    CHECK(!a);
    bm_delete(&a);
}

static void check_printed(const BitMatrix *m, const char *expected) {
    FILE *file = tmpfile();
    int saved = dup(STDOUT_FILENO);
    CHECK(file && saved >= 0 && fflush(stdout) == 0 && dup2(fileno(file), STDOUT_FILENO) >= 0);
    bm_print(m);
    CHECK(fflush(stdout) == 0 && dup2(saved, STDOUT_FILENO) >= 0 && close(saved) == 0);
    rewind(file);
    for (int c; (c = getc(file)) != EOF;)
        if (c != '\r') CHECK(*expected && c == *expected++); /* Windows may add those */
    CHECK(!*expected && fclose(file) == 0);
}

void test_printing_a_matrix(void) {
    BitMatrix *wide = bm_create(2, 9), *tall = bm_create(2, 1);
    bm_set_bit(wide, 0, 0);
    bm_set_bit(wide, 1, 1);
    bm_set_bit(wide, 1, 8);
    bm_set_bit(tall, 1, 0);
    check_printed(wide, "1 0 0 0 0 0 0 0 0\n0 1 0 0 0 0 0 0 1\n");
    check_printed(tall, "0\n1\n");
    check_printed(NULL, "");
    bm_delete(&wide);
    bm_delete(&tall);
}

void test_single_words(void) {
    uint8_t out;
    CHECK(ham_encode(1, &out) == HAM_ERR && ham_decode(0, &out) == HAM_ERR);
    CHECK(ham_init() == HAM_OK);
    CHECK(ham_encode(16, &out) == HAM_ERR);
    CHECK(ham_encode(1, NULL) == HAM_ERR && ham_decode(0, NULL) == HAM_ERR);
    for (uint8_t data = 0; data < 16; data++) {
        CHECK(ham_encode(data, &out) == HAM_OK && out == codewords[data]);
        CHECK(ham_decode(codewords[data], &out) == HAM_OK && out == data);
        for (int i = 0; i < 8; i++) {
            CHECK(ham_decode(codewords[data] ^ 1 << i, &out) == HAM_ERR_OK && out == data);
            for (int j = 0; j < i; j++) {
                uint8_t received = codewords[data] ^ 1 << i ^ 1 << j;
                CHECK(ham_decode(received, &out) == HAM_ERR && out == (received & 15));
            }
        }
    }
    ham_destroy();
}

void test_word_arrays(void) {
    uint8_t columns[64], want[200];
    fill_random(columns, sizeof columns);
    CHECK(!ham_map_words(ham_backend_find(NULL), columns, 0, want, 3, 1, want));
    for (unsigned width = 1; width <= 8; width *= 2) {
        for (size_t count = 1; count <= sizeof want; count += 1 + count / 8) {
            guarded words = guarded_create(count * width, true), got = guarded_create(count, true);
            fill_random(words.bytes, words.size);
            ham_map_words(ham_backend_find("reference"), columns, 9, words.bytes, width, count,
                          want);
            for (size_t i = 0; ham_backend_name(i); i++) {
                const ham_backend *backend = ham_backend_find(ham_backend_name(i));
                CHECK(ham_map_words(backend, columns, 9, words.bytes, width, count, got.bytes));
                CHECK(memcmp(want, got.bytes, count) == 0);
            }
            guarded_delete(words);
            guarded_delete(got);
        }
    }
}

/* Long enough for the kernels to suppose that it is clean, with one flip or none. */
void test_clean_stretches(void) {
    enum { SIZE = 24000 };
    static uint8_t data[SIZE], stream[3 * SIZE];
    for (unsigned trial = 0; trial < 12; trial++) {
        ham_layout layout = trial % 3 ? positional_layout(4, trial % 3 == 1) : random_layout(4);
        if (layout.slots > 8) continue;
        ham_code *code = ham_code_create(&layout, NULL);
        fill_random(data, SIZE);
        ham_encode_bits(code, data, stream, 8 * SIZE);
        stream[random_below(SIZE)] ^= (uint8_t)(trial / 3);
        check_against_reference(&layout, stream, 8 * SIZE);
        ham_code_delete(code);
    }
}

void test_transposition(void) {
    BitMatrix *m = bm_create(70, 130);
    for (unsigned i = 0; i < 3000; i++) bm_set_bit(m, random_below(70), random_below(130));
    BitMatrix *t = bm_transpose(m);
    CHECK(bm_rows(t) == 130 && bm_cols(t) == 70 && !bm_transpose(NULL) && !bm_row(t, 130));
    for (uint32_t row = 0; row < 70; row++)
        for (uint32_t col = 0; col < 130; col++)
            CHECK(bm_get_bit(m, row, col) == VECREAD_BIT(bm_row(t, col), row));
    bm_delete(&m);
    bm_delete(&t);
}
