#include "word_tables.h"

#include <stdlib.h>

/* An entry has `limbs` limbs. Encoding gives the codeword. Decoding gives the data as received,
 * and the syndrome in the bits above it, where a word always has room. */
struct ham_word_tables {
    const ham_matrix *matrix;
    unsigned limbs;
    ham_word of_zero[2]; /* encoding, decoding */
    uint64_t *entries[2];
    uint16_t slot_of_check[HAM_MAX_CHECK_BITS], slot_of_data[64 * HAM_MOST_WORD_LIMBS];
    uint64_t memory[];
};
enum { ENCODING, DECODING };

static void toggle(ham_word *word, unsigned bit) { word->limb[bit / 64] ^= 1ull << bit % 64; }

/* Sets the check bits of a column in their slots, and above the data. */
static void add_column(const ham_word_tables *tables, uint32_t column, ham_word *images) {
    for (; column; column &= column - 1) {
        toggle(&images[ENCODING], tables->slot_of_check[lowest_bit(column)]);
        toggle(&images[DECODING], tables->matrix->data_bits + lowest_bit(column));
    }
}

static void add_image(uint64_t *entries, unsigned limbs, unsigned bit, const ham_word *image) {
    for (unsigned nibble = 0; nibble < 16; nibble++)
        for (unsigned i = 0; nibble >> bit % 4 & 1 && i < limbs; i++)
            entries[(bit / 4 * 16 + nibble) * limbs + i] ^= image->limb[i];
}

ham_word_tables *ham_word_tables_create(const ham_code *code) {
    const ham_matrix *matrix = &code->matrix;
    if (matrix->slots > 64 * HAM_MOST_WORD_LIMBS) return NULL;
    const unsigned limbs = matrix->slots <= 64 ? 1 : matrix->slots <= 128 ? 2 : HAM_MOST_WORD_LIMBS;
    const size_t size = (matrix->slots + 7) / 8 * 2 * 16 * limbs;
    ham_word_tables *tables = calloc(1, sizeof *tables + 2 * size * sizeof *tables->memory);
    if (!tables) return NULL;
    tables->matrix = matrix, tables->limbs = limbs;
    tables->entries[ENCODING] = tables->memory, tables->entries[DECODING] = tables->memory + size;
    for (const ham_gap *gap = matrix->gaps; gap < matrix->gaps + matrix->gap_count; gap++)
        if (gap->column) tables->slot_of_check[lowest_bit(gap->column)] = (uint16_t)gap->slot;
    add_column(tables, matrix->inverted, tables->of_zero);
    for (unsigned slot = 0, data_bit = 0; slot < matrix->slots; slot++) {
        ham_word images[2] = {{{0}}};
        add_column(tables, matrix->columns[slot], images);
        if (ham_holds_data(matrix->columns[slot])) {
            toggle(&images[ENCODING], slot);
            toggle(&images[DECODING], data_bit);
            add_image(tables->entries[ENCODING], limbs, data_bit, &images[ENCODING]);
            tables->slot_of_data[data_bit++] = (uint16_t)slot;
        }
        add_image(tables->entries[DECODING], limbs, slot, &images[DECODING]);
    }
    return tables;
}

HAM_INLINE ham_word image_in_limbs(const uint64_t *entries, ham_word image, const ham_word *word,
                                   unsigned bits, unsigned limbs) {
    for (unsigned at = 0; at < bits; at += 8, entries += 2 * 16 * limbs) {
        const unsigned byte = word->limb[at / 64] >> at % 64 & 0xFF;
        HAM_UNROLL(4)
        for (unsigned i = 0; i < limbs; i++)
            image.limb[i] ^= entries[byte % 16 * limbs + i] ^ entries[(16 + byte / 16) * limbs + i];
    }
    return image;
}

HAM_INLINE ham_word image_of(const ham_word_tables *tables, unsigned way, const ham_word *word,
                             unsigned bits) {
    const uint64_t *entries = tables->entries[way];
    if (tables->limbs == 1) return image_in_limbs(entries, tables->of_zero[way], word, bits, 1);
    if (tables->limbs == 2) return image_in_limbs(entries, tables->of_zero[way], word, bits, 2);
    return image_in_limbs(entries, tables->of_zero[way], word, bits, HAM_MOST_WORD_LIMBS);
}

ham_word ham_encode_word(const ham_word_tables *tables, const ham_word *data) {
    return image_of(tables, ENCODING, data, tables->matrix->data_bits);
}

/* Takes the bits from `from` on, of which there are at most 32, off the word. */
static uint32_t take_top(ham_word *word, unsigned from) {
    uint64_t *limb = &word->limb[from / 64];
    uint64_t top = *limb >> from % 64;
    *limb ^= top << from % 64;
    if (from % 64 > 32 && from / 64 + 1 < HAM_MOST_WORD_LIMBS) {
        top |= limb[1] << (64 - from % 64);
        limb[1] = 0;
    }
    return (uint32_t)top;
}

ham_decoded_word ham_decode_word(const ham_word_tables *tables, const ham_word *codeword) {
    const ham_matrix *matrix = tables->matrix;
    ham_decoded_word result = {.data = image_of(tables, DECODING, codeword, matrix->slots)};
    result.syndrome = take_top(&result.data, matrix->data_bits);
    if (!result.syndrome) return result;
    const int32_t at = ham_locate(matrix, result.syndrome);
    result.status = at == HAM_AT_NOTHING ? HAM_ERR : HAM_ERR_OK;
    result.slot =
        at >= 0 ? tables->slot_of_data[at] : tables->slot_of_check[lowest_bit(result.syndrome)];
    if (at >= 0) toggle(&result.data, (unsigned)at);
    return result;
}
