#include "ham_soft.h"
#include "support.h"

/* Coarse values, so that there are many ties and erasures. */
static void check_against_brute_force(const ham_soft_code *code, unsigned data_bits, size_t words) {
    const unsigned n = code->length;
    guarded bytes = guarded_create(words * n, true), bits = guarded_create(words * data_bits, true);
    guarded floats = guarded_create(4 * words * n, true),
            doubles = guarded_create(8 * words * n, true);
    uint8_t *want = malloc(bits.size);
    int8_t *values = (int8_t *)bytes.bytes;
    fill_random(bytes.bytes, bytes.size);
    for (size_t i = 0; i < words * n; i++) {
        if (i / n % 2) values[i] %= 3;
        ((float *)floats.bytes)[i] = values[i];
        ((double *)doubles.bytes)[i] = values[i];
    }
    for (size_t i = 0; i < words; i++) {
        int least = INT32_MAX;
        for (unsigned word = 0; word < 1u << n; word++) {
            int cost = 0, syndrome = 0;
            for (unsigned bit = 0; bit < n; bit++)
                if (word >> bit & 1) cost += values[i * n + bit], syndrome ^= code->columns[bit];
            if (syndrome != code->inverted || cost >= least) continue;
            least = cost;
            for (unsigned bit = 0, next = 0; bit < n; bit++)
                if (code->columns[bit] & (code->columns[bit] - 1))
                    want[i * data_bits + next++] = word >> bit & 1;
        }
    }
    const void *inputs[] = {bytes.bytes, floats.bytes, doubles.bytes};
    for (size_t i = 0; ham_backend_name(i); i++) {
        for (ham_soft_type type = HAM_SOFT_INT8; type <= HAM_SOFT_DOUBLE; type++) {
            memset(bits.bytes, 7, bits.size);
            CHECK(ham_decode_soft(ham_backend_find(ham_backend_name(i)), code, type, inputs[type],
                                  words, bits.bytes));
            CHECK(memcmp(bits.bytes, want, bits.size) == 0);
        }
    }
    free(want);
    guarded_delete(bytes), guarded_delete(floats), guarded_delete(doubles), guarded_delete(bits);
}

void test_soft(void) {
    const uint8_t positional[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10},
                  extended[] = {14, 13, 11, 7, 1, 2, 4, 8};
    for (size_t words = 288; words <= 291; words += 3) {
        check_against_brute_force(&(ham_soft_code){7, positional, 0}, 4, words);
        check_against_brute_force(&(ham_soft_code){8, extended, 5}, 4, words);
        check_against_brute_force(&(ham_soft_code){10, positional, 3}, 6, words);
    }
}
