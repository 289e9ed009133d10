/* Arrays of bits, arrays of words and single words, against the reference's streams. */
#include "../../csrc/words/word_tables.h"
#include "bitmacros.h"
#include "ham_arrays.h"
#include "support.h"

static ham_layout bit_zero_first(uint32_t k) {
    ham_layout layout = random_below(3) ? random_layout(k) : positional_layout(k, random_below(2));
    layout.msb_first = false;
    return layout;
}

static void set_element(uint8_t *elements, unsigned width, size_t i, uint64_t value) {
    if (width == 1) elements[i] = (uint8_t)value;
    if (width == 2) ((uint16_t *)elements)[i] = (uint16_t)value;
    if (width == 4) ((uint32_t *)elements)[i] = (uint32_t)value;
    if (width == 8) ((uint64_t *)elements)[i] = value;
}

static void check_bit_array(const ham_layout *layout, size_t words, unsigned width, bool encoding) {
    const size_t k = layout->data_bits, n = layout->slots;
    const size_t in_bits = words * (encoding ? k : n), out_bits = words * (encoding ? n : k);
    const uint64_t one = width > 1 && random_below(2) ? 0x3FFull << (8 * width - 12) : 1;
    uint8_t *packed = malloc(words * n), *want = malloc(words * n);
    int8_t *want_statuses = calloc(words, 1), *statuses = calloc(words, 1);
    fill_random(packed, in_bits / 8 + 1);
    ham_code *code = ham_code_create(layout, "reference");
    if (encoding) ham_encode_bits(code, packed, want, words * k);
    if (!encoding) ham_decode_bits(code, packed, want, words * k, NULL, want_statuses);

    guarded in = guarded_create(in_bits * width, true), out = guarded_create(out_bits, true);
    const ham_bit_array array = {in.bytes, width, one};
    for (size_t i = 0; i < in_bits; i++)
        set_element(in.bytes, width, i, VECREAD_BIT(packed, i) * one);
    for (size_t backend = 0; ham_backend_name(backend); backend++) {
        ham_code_delete(code);
        code = ham_code_create(layout, ham_backend_name(backend));
        memset(out.bytes, 9, out.size), memset(statuses, 0, words);
        CHECK(HAM_ARRAY_DONE ==
              (encoding ? ham_encode_bit_array(code, &array, words, out.bytes)
                        : ham_decode_bit_array(code, &array, words, out.bytes, statuses)));
        for (size_t i = 0; i < out_bits; i++) CHECK(out.bytes[i] == VECREAD_BIT(want, i));
        CHECK(memcmp(statuses, want_statuses, words) == 0);

        const size_t at = random_below((uint32_t)(words * k));
        set_element(in.bytes, width, at, one ^ 2ull << random_below(8 * width - 1));
        CHECK(ham_encode_bit_array(code, &array, encoding ? words : 0, out.bytes) ==
              (encoding ? HAM_ARRAY_NOT_BITS : HAM_ARRAY_DONE));
        set_element(in.bytes, width, at, VECREAD_BIT(packed, at) * one);
    }
    ham_code_delete(code);
    guarded_delete(in), guarded_delete(out);
    free(packed), free(want), free(want_statuses), free(statuses);
}

void test_bit_arrays(void) {
    for (unsigned trial = 0; trial < 64; trial++) {
        const ham_layout layout = bit_zero_first(trial < 8 ? 11 : 1 + random_below(100));
        check_bit_array(&layout, trial < 8 ? 20000 : 1 + random_below(100), 1u << trial / 2 % 4,
                        trial % 2);
    }
}

static void toggle_in(const ham_word_array *array, size_t element, unsigned bit) {
    const unsigned byte = array->is_big_endian ? array->width - 1 - bit / 8 : bit / 8;
    ((uint8_t *)array->elements)[element * array->width + byte] ^= (uint8_t)(1u << bit % 8);
}

/* One flip anywhere in every other word, unused check bits included. */
void test_correcting_words(void) {
    for (unsigned trial = 0; trial < 48; trial++) {
        const ham_layout layout = bit_zero_first(1 + random_below(64));
        const size_t count = 1 + random_below(2200);
        const unsigned width = 1u << trial % 4, r = layout.check_bits;
        const unsigned check_width = (r > 16 ? 4 : r > 8 ? 2 : 1) << random_below(2);
        const unsigned k = layout.data_bits < 8 * width ? layout.data_bits : 8 * width;
        guarded data = guarded_create(count * width, true),
                stored = guarded_create(count * check_width, true);
        const ham_word_array words = {data.bytes, width, random_below(2)};
        const ham_word_array checks = {stored.bytes, check_width, random_below(2)};
        uint8_t *good_data = malloc(data.size), *good_checks = malloc(stored.size);
        fill_random(data.bytes, data.size);
        memcpy(good_data, data.bytes, data.size);
        const ham_word_array wanted = {good_checks, check_width, checks.is_big_endian};
        ham_code *reference = ham_code_create(&layout, "reference");
        for (size_t backend = 0; ham_backend_name(backend); backend++) {
            ham_code *code = ham_code_create(&layout, ham_backend_name(backend));
            ham_check_words(reference, &words, &wanted, count);
            ham_check_words(code, &words, &checks, count);
            int8_t *statuses = calloc(count, 1), *want = calloc(count, 1);
            for (size_t i = 0; i < count; i += 1 + random_below(3)) {
                const unsigned bit = random_below(k + 8 * check_width);
                toggle_in(bit < k ? &words : &checks, i, bit < k ? bit : bit - k);
                if (bit >= k + r) toggle_in(&wanted, i, bit - k);
                want[i] = bit < k + r;
            }
            ham_correct_words(code, &words, &checks, count, statuses);
            CHECK(memcmp(statuses, want, count) == 0 &&
                  memcmp(data.bytes, good_data, data.size) == 0);
            CHECK(memcmp(stored.bytes, good_checks, stored.size) == 0);
            free(statuses), free(want);
            ham_code_delete(code);
        }
        ham_code_delete(reference);
        guarded_delete(data), guarded_delete(stored);
        free(good_data), free(good_checks);
    }
}

static ham_word word_of(const uint8_t *bytes, unsigned bits) {
    ham_word word = {{0}};
    for (unsigned i = 0; i < bits; i++)
        word.limb[i / 64] |= (uint64_t)VECREAD_BIT(bytes, i) << i % 64;
    return word;
}

void test_word_tables(void) {
    for (uint32_t k = 1; k <= 260; k++) {
        const ham_layout layout = bit_zero_first(k);
        ham_code *code = ham_code_create(&layout, "reference");
        ham_word_tables *tables = ham_word_tables_create(code);
        CHECK(!tables == (layout.slots > 256));
        uint8_t data[40], stream[40];
        for (unsigned flips = 0; tables && flips < 4; flips++) {
            fill_random(data, sizeof data);
            ham_encode_bits(code, data, stream, k);
            ham_word given = word_of(data, k), want = word_of(stream, layout.slots);
            const ham_word got = ham_encode_word(tables, &given);
            CHECK(memcmp(&got, &want, sizeof got) == 0);
            unsigned slot = 0;
            for (unsigned i = 0; i < flips; i++) {
                slot = random_below(layout.slots);
                VECTOGGLE_BIT(stream, slot);
            }
            const ham_rc status = ham_decode_bits(code, stream, data, k, NULL, NULL);
            given = word_of(stream, layout.slots), want = word_of(data, k);
            const ham_decoded_word decoded = ham_decode_word(tables, &given);
            CHECK(decoded.status == status && memcmp(&decoded.data, &want, sizeof want) == 0);
            CHECK(flips != 1 || status == HAM_OK || decoded.slot == slot);
        }
        free(tables);
        ham_code_delete(code);
    }
}
