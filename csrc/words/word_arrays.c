/* Arrays of words whose check bits are kept apart. */
#include "../kernels/backend.h"

enum { BATCH = 1024, MOST_PARTS = HAM_MAX_CHECK_BITS / 8 };

static void map_array(const ham_backend *backend, const ham_byte_map *maps, uint8_t constant,
                      const uint8_t *words, unsigned width, size_t count, uint8_t *images) {
    for (size_t done = 0; done < count; backend = backend->narrower)
        done += backend->map_words(maps, width, constant, words + done * width, count - done,
                                   images + done);
}

bool ham_map_words(const ham_backend *backend, const uint8_t *columns, uint8_t constant,
                   const uint8_t *words, unsigned width, size_t count, uint8_t *images) {
    if (width != 1 && width != 2 && width != 4 && width != 8) return false;
    ham_byte_map maps[HAM_MAX_DATA_BYTES];
    memset(maps, 0, sizeof maps);
    for (unsigned bit = 0; bit < 8 * width; bit++)
        ham_map_add(&maps[bit / 8], bit % 8, columns[bit]);
    map_array(backend, maps, constant, words, width, count, images);
    return true;
}

/* What XORs the number of an element's byte, counted from its lowest, into its offset. */
static unsigned byte_order(const ham_word_array *array) {
    return array->is_big_endian ? array->width - 1 : 0;
}

/* For each byte of the check bits, a map for each byte of a word. */
typedef struct {
    unsigned parts, data_bits;
    ham_byte_map maps[MOST_PARTS][HAM_MAX_DATA_BYTES];
} check_maps;

static void plan_checks(const ham_matrix *matrix, const ham_word_array *words, check_maps *plan) {
    plan->parts = (matrix->check_bits + 7) / 8;
    plan->data_bits = HAM_MIN(matrix->data_bits, 8 * words->width);
    memset(plan->maps, 0, plan->parts * sizeof *plan->maps);
    for (uint32_t slot = 0, bit = 0; bit < plan->data_bits; slot++) {
        const uint32_t column = matrix->columns[slot];
        if (!ham_holds_data(column)) continue;
        for (unsigned part = 0; part < plan->parts; part++)
            ham_map_add(&plan->maps[part][bit / 8 ^ byte_order(words)], bit % 8,
                        (uint8_t)(column >> 8 * part));
        bit++;
    }
}

static void map_part(const ham_code *code, const check_maps *plan, unsigned part,
                     const ham_word_array *words, size_t first, size_t count, uint8_t *images) {
    map_array(code->backend, plan->maps[part], (uint8_t)(code->matrix.inverted >> 8 * part),
              (const uint8_t *)words->elements + first * words->width, words->width, count, images);
}

static uint8_t *byte_of(const ham_word_array *array, size_t element, unsigned byte) {
    return (uint8_t *)array->elements + element * array->width + (byte ^ byte_order(array));
}

void ham_check_words(const ham_code *code, const ham_word_array *words,
                     const ham_word_array *checks, size_t count) {
    check_maps plan;
    plan_checks(&code->matrix, words, &plan);
    if (checks->width == 1) {
        map_part(code, &plan, 0, words, 0, count, checks->elements);
        return;
    }
    for (size_t first = 0, width = checks->width; first < count; first += BATCH) {
        const size_t some = HAM_MIN(BATCH, count - first);
        memset((uint8_t *)checks->elements + first * width, 0, some * width);
        for (unsigned part = 0; part < plan.parts; part++) {
            uint8_t images[BATCH], *to = byte_of(checks, first, part);
            map_part(code, &plan, part, words, first, some, images);
            for (size_t i = 0; i < some; i++) to[i * width] = images[i];
        }
    }
}

/* XORs one byte of the stored check bits into what they should be, and sets `dirty` to 1 where that
 * leaves something. */
HAM_INLINE void compare_part(const uint8_t *restrict stored, size_t width, uint8_t used,
                             size_t count, uint8_t *restrict syndromes, uint8_t *restrict dirty) {
    for (size_t i = 0; i < count; i++) {
        syndromes[i] = (syndromes[i] ^ stored[i * width]) & used;
        dirty[i] |= syndromes[i] != 0;
    }
}

/* There is no branch on the kind of flip: it could not be predicted. */
HAM_INLINE ham_rc mend_word(const ham_matrix *matrix, unsigned data_bits, ham_word_array words,
                            ham_word_array checks, size_t word, uint32_t syndrome) {
    const int32_t at = ham_locate(matrix, syndrome);
    const unsigned in_data = (uint32_t)at < data_bits, in_checks = at == HAM_AT_CHECK_BIT;
    const unsigned bit = (uint32_t)at & (0 - in_data), check = lowest_bit(syndrome);
    *byte_of(&words, word, bit / 8) ^= (uint8_t)(in_data << bit % 8);
    *byte_of(&checks, word, check / 8) ^= (uint8_t)(in_checks << check % 8);
    return (ham_rc)(2 * (int)(in_data | in_checks) - 1);
}

void ham_correct_words(const ham_code *code, const ham_word_array *words,
                       const ham_word_array *checks, size_t count, int8_t *statuses) {
    const ham_matrix matrix = code->matrix; /* which no store can change */
    const ham_word_array data = *words, stored = *checks;
    check_maps plan;
    plan_checks(&matrix, words, &plan);
    const unsigned parts = plan.parts, data_bits = plan.data_bits;
    for (size_t first = 0; first < count; first += BATCH) {
        const size_t some = HAM_MIN(BATCH, count - first);
        uint8_t syndromes[MOST_PARTS][BATCH];
        for (unsigned part = 0; part < parts; part++)
            map_part(code, &plan, part, words, first, some, syndromes[part]);
        if (stored.width == 1 && memcmp(syndromes[0], byte_of(checks, first, 0), some) == 0)
            continue;
        uint8_t dirty[BATCH] = {0}, list[BATCH / 8];
        for (unsigned part = 0; part < parts; part++) {
            const uint8_t used = (uint8_t)((1u << HAM_MIN(8, matrix.check_bits - 8 * part)) - 1);
            const uint8_t *from = byte_of(checks, first, part);
            if (stored.width == 1)
                compare_part(from, 1, used, some, syndromes[part], dirty);
            else
                compare_part(from, stored.width, used, some, syndromes[part], dirty);
        }
        code->backend->pack_bits(&(ham_bit_array){dirty, 1, 1}, 0, BATCH, list);
        for (size_t start = 0; start < some; start += 64) {
            for (uint64_t left = load_le(list + start / 8, 8); left; left &= left - 1) {
                const size_t i = start + lowest_bit(left);
                uint32_t syndrome = syndromes[0][i];
                for (unsigned part = 1; part < parts; part++)
                    syndrome |= (uint32_t)syndromes[part][i] << 8 * part;
                statuses[first + i] =
                    (int8_t)mend_word(&matrix, data_bits, data, stored, first + i, syndrome);
            }
        }
    }
}
