#include "bitmacros.h"
#include "support.h"

static void check_known(const ham_layout *layout, const char *data, size_t size,
                        const char *stream) {
    for (size_t i = 0; ham_backend_name(i); i++) {
        ham_code *code = ham_code_create(layout, ham_backend_name(i));
        uint8_t out[32];
        ham_encode_bits(code, (const uint8_t *)data, out, 8 * size);
        CHECK(memcmp(out, stream, ham_encoded_size(code, size)) == 0);
        CHECK(ham_decode_bits(code, (const uint8_t *)stream, out, 8 * size, NULL, NULL) == HAM_OK);
        CHECK(memcmp(out, data, size) == 0);
        ham_code_delete(code);
    }
}

void test_known_streams(void) {
    const char *nibbles = "\x10\x32\x54\x76\x98\xBA\xDC\xFE";
    check_known(NULL, nibbles, 8,
                "\x00\xE1\xD2\x33\xB4\x55\x66\x87\x78\x99\xAA\x4B\xCC\x2D\x1E\xFF");
    ham_layout layout = positional_layout(4, true);
    check_known(&layout, nibbles, 8,
                "\x00\x0F\x33\x3C\x55\x5A\x66\x69\x96\x99\xA5\xAA\xC3\xCC\xF0\xFF");
    layout = positional_layout(16, false);
    check_known(&layout, "\x34\x12", 2, "\xA1\xA3\x02");
    layout = positional_layout(4, false);
    layout.msb_first = true; /* liquid-dsp's h74 */
    check_known(&layout, "Ham", 3, "\x99\xC3\x36\x9C\xD5\x40");
}

static void check_refused(ham_layout layout, const char *backend, const char *words) {
    ham_reason reason;
    CHECK(!ham_code_create(&layout, backend));
    CHECK(!ham_code_create_with_reason(&layout, backend, &reason));
    CHECK(strstr(reason.text, words) && strlen(reason.text) < sizeof reason.text - 1);
}

void test_invalid_layouts(void) {
    static const uint32_t repeated[] = {1, 2, 4, 3, 3}, repeated_check[] = {1, 1, 3},
                          too_wide[] = {1, 2, 7}, padded[] = {1, 2, 3, 0}, full[] = {1, 2, 4, 3, 5};
    /* The (8,4) matrix of textbooks, whose last row is all ones. */
    static const uint32_t unreduced[] = {8, 9, 10, 11, 12, 13, 14, 15};
    static const struct {
        ham_layout layout;
        const char *words;
    } invalid[] = {
        {{0, 2, 2, NULL, 0, false}, "data_bits must be 1 to 16777216, not 0"},
        {{UINT32_MAX, 2, 1, NULL, 0, false}, "not 4294967295"},
        {{4, 1, 5, NULL, 0, false}, "check_bits must be 2 to 32, not 1"},
        {{4, 33, 37, NULL, 0, false}, "check_bits must be 2 to 32, not 33"},
        {{4, 3, 0, NULL, 0, false}, "which is 7, plus at most 7 of padding, not 0"},
        {{4, 3, 15, NULL, 0, false}, "of padding, not 15"},
        {{4, 3, 7, NULL, 8, false}, "inverted is 0x8, which is wider than the 3 check bits"},
        {{4, 5, 9, NULL, 0, false}, "has 3 or 4 check bits, not 5"},
        {{4, 3, 8, NULL, 0, false}, "no padding: slots must be 7, not 8"},
        {{70000, 20, 70020, full, 0, false}, "at most 65544"},
        {{2, 3, 5, repeated, 0, false}, "columns[3] and columns[4] are both 0x3"},
        {{1, 2, 3, repeated_check, 0, false}, "columns[0] and columns[1] are both 0x1"},
        {{1, 2, 3, too_wide, 0, false}, "columns[2] is 0x7, which is wider than the 2 check"},
        {{4, 4, 8, unreduced, 0, false}, "no column is 0x1, so check bit 0 has no slot"},
        {{2, 2, 4, padded, 0, false}, "data_bits is 2, but 1 of the columns"},
        {{1, 3, 5, full, 0, false}, "data_bits is 1, but 2 of the columns"},
    };
    for (size_t i = 0; i < sizeof invalid / sizeof *invalid; i++)
        check_refused(invalid[i].layout, NULL, invalid[i].words);
    check_refused(positional_layout(4, false), "abacus", "no back end named \"abacus\"");

    ham_reason reason = {"left from before"};
    ham_code *code = ham_code_create_with_reason(NULL, NULL, &reason);
    CHECK(code && strcmp(reason.text, "") == 0);
    ham_code_delete(code);
}

void test_pack_bits(void) {
    uint64_t bits[10] = {1, 0, 0, 0, 0, 1, 1, 0, 0, 1};
    uint8_t packed[3] = {0, 0, 0xA5};
    CHECK(ham_pack_bits(bits, 10, packed) && memcmp(packed, "\x61\x02\xA5", 3) == 0);
    bits[9] = 1ull << 63;
    CHECK(!ham_pack_bits(bits, 10, packed));
}

void test_all_byte_pairs(void) {
    static uint8_t pairs[2 << 16];
    for (size_t i = 0; i < 1 << 16; i++) {
        pairs[2 * i] = (uint8_t)i;
        pairs[2 * i + 1] = (uint8_t)(i >> 8);
    }
    ham_layout layout = positional_layout(4, true);
    check_against_reference(&layout, pairs, 8 << 16);
}

/* An encoded stream with flips about `spacing` bits apart. */
static void check_with_damage(const ham_layout *layout, uint64_t data_bits, uint32_t spacing) {
    size_t size = stream_size(layout, data_bits);
    uint8_t *data = malloc(data_bits / 8 + 1), *stream = malloc(size + 1);
    fill_random(data, data_bits / 8 + 1);
    ham_code *code = ham_code_create(layout, "portable");
    CHECK(code);
    ham_encode_bits(code, data, stream, data_bits);
    for (uint64_t bit = random_below(spacing); bit < 8 * size; bit += 1 + random_below(2 * spacing))
        VECTOGGLE_BIT(stream, bit);
    check_against_reference(layout, stream, data_bits);
    ham_code_delete(code);
    free(data);
    free(stream);
}

/* The buffers end at a page, so every length is also another alignment. */
void test_every_tail(void) {
    for (uint64_t size = 0; size < 300; size++) {
        ham_layout layout = positional_layout(4, size % 3);
        layout.msb_first = random_below(2);
        check_with_damage(&layout, 8 * size, 40);
        layout = random_layout(4);
        check_with_damage(&layout, 8 * size, 8);
        layout = random_layout(16u << size % 3);
        check_with_damage(&layout, 8 * (size + 500), 100);
    }
}

/* Every length of word up to the longest in word planes, so every size of that kernel, with a few
 * words and with a few tiles. Damage is heavy, or light enough for the list. */
void test_every_short_word(void) {
    for (uint32_t k = 1; k <= 250; k++) {
        for (int variant = 0; variant < 3; variant++) {
            ham_layout layout = variant ? random_layout(k) : positional_layout(k, random_below(2));
            check_with_damage(&layout, random_below(20 * k), layout.slots);
            check_with_damage(&layout, 130 * k + random_below(100 * k),
                              layout.slots << random_below(6));
        }
    }
}

/* In a shortened word, a syndrome may point at a bit that was not sent. */
void test_shortened_words(void) {
    uint8_t noise[80];
    for (unsigned trial = 0; trial < 300; trial++) {
        uint32_t k = 2 + random_below(70);
        ham_layout layout = trial % 2 ? random_layout(k) : positional_layout(k, random_below(2));
        fill_random(noise, sizeof noise);
        check_against_reference(&layout, noise, k * random_below(5) + 1 + random_below(k - 1));
    }
}

void test_every_shape(void) {
    const uint32_t sizes[] = {1,  2,  3,  4,   5,   8,   11,  16,   18,  26,
                              32, 57, 64, 120, 247, 256, 502, 1013, 2100};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        for (int variant = 0; variant < 6; variant++) {
            uint32_t k = sizes[i];
            ham_layout layout = variant < 2 ? positional_layout(k, variant) : random_layout(k);
            /* More than one tile of the widest kernel, and then a padded one. */
            uint64_t bits = 250 * (k < 128 ? 1024 : 8 * k) + random_below(1000);
            check_with_damage(&layout, bits, 3 * layout.slots);
        }
    }
    for (int extended = 0; extended < 2; extended++) {
        ham_layout layout = positional_layout(100003, extended);
        check_with_damage(&layout, 1000000, layout.slots);
        /* Words that end with the buffer, and with a whole count of vectors. */
        layout = positional_layout(4083, extended);
        check_with_damage(&layout, 8 * 4083, layout.slots);
    }
}

void test_streaming_stores(void) {
    enum { SIZE = (4 << 20) + 101 };
    guarded data = guarded_create(SIZE, true), want = guarded_create(2 * SIZE, true);
    guarded got = guarded_create(2 * SIZE, true);
    fill_random(data.bytes, SIZE);
    ham_code *portable = ham_code_create(NULL, "portable");
    ham_encode_bits(portable, data.bytes, want.bytes, 8 * SIZE);
    for (size_t i = 0; strcmp(ham_backend_name(i), "portable") != 0; i++) {
        ham_code *code = ham_code_create(NULL, ham_backend_name(i));
        memset(got.bytes, 0, got.size);
        ham_encode_bits(code, data.bytes, got.bytes, 8 * SIZE);
        CHECK(memcmp(got.bytes, want.bytes, got.size) == 0);
        ham_code_delete(code);
    }
    ham_code_delete(portable);
    guarded_delete(data);
    guarded_delete(want);
    guarded_delete(got);
}
