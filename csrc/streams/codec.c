/* Runs a buffer through its code's kernel, and what the kernel leaves through a padded tile. */
#include <stdlib.h>

#include "../kernels/backend.h"
#include "bitmacros.h"

uint64_t ham_encoded_size(const ham_code *code, uint64_t data_size) {
    return (ham_stream_bits(code, 8 * data_size) + 7) / 8;
}

bool ham_decoded_size(const ham_code *code, uint64_t encoded_size, uint64_t *data_size) {
    uint64_t whole_bits = 8 * encoded_size / code->matrix.slots * code->matrix.data_bits;
    uint64_t rest = 8 * encoded_size % code->matrix.slots;
    uint64_t most =
        (whole_bits + (rest > code->matrix.gap_count ? rest - code->matrix.gap_count : 0)) / 8;
    bool possible = ham_encoded_size(code, most) == encoded_size;
    *data_size = possible ? most : whole_bits / 8;
    return possible;
}

/* The words that a kernel may do in place. The stream has at least as many bytes after them. */
static size_t words_in_place(const ham_code *code, uint64_t data_bits) {
    const ham_tile *tile = &code->tile;
    if (code->shape == HAM_LONG_WORDS || data_bits / 8 < tile->data_size + tile->overrun) return 0;
    return (size_t)((data_bits - 8 * tile->overrun) / code->matrix.data_bits);
}

static bool needs_reference_loop(const ham_code *code) {
    return code->backend == &ham_reference || code->matrix.msb_first;
}

/* The end of a stream, and room to code it as whole tiles. */
enum { ROOM_ON_THE_STACK = 5 << 10 };
typedef struct {
    size_t whole_words, stream_bits;
    uint32_t short_bits;      /* the data bits of a shortened last word, or 0 */
    uint32_t first_moved_gap; /* the gaps from this one on have closed up behind that word's data */

    size_t tiles, words;
    uint8_t *data, *stream, *statuses;
    void *allocated;
} padded_tail;

static size_t in_cache_lines(size_t size) { return (size + CACHE_LINE - 1) & (0 - CACHE_LINE); }

/* False if the word loops should do it. */
HAM_INLINE bool pad_tail(const ham_code *code, uint64_t data_bits, bool with_statuses,
                         uint8_t *stack, padded_tail *tail) {
    const ham_matrix *matrix = &code->matrix;
    const ham_tile *tile = &code->tile;
    if (code->shape == HAM_LONG_WORDS || data_bits > UINT32_MAX / 64) return false;
    *tail = (padded_tail){.whole_words = (uint32_t)data_bits / matrix->data_bits,
                          .short_bits = (uint32_t)data_bits % matrix->data_bits};
    if (tail->whole_words < tile->fewest_words && !needs_reference_loop(code)) return false;
    const size_t words = tail->whole_words + (tail->short_bits != 0);
    tail->stream_bits = (size_t)data_bits + words * matrix->gap_count;
    tail->first_moved_gap = tail->short_bits
                                ? ham_data_slot(matrix, tail->short_bits) - tail->short_bits
                                : matrix->gap_count;
    for (; tail->words < words; tail->words += tile->words) tail->tiles++;

    const size_t data_size = in_cache_lines(tail->tiles * tile->data_size + tile->overrun);
    const size_t stream_size = in_cache_lines(tail->tiles * tile->stream_size + tile->overrun);
    const size_t size = data_size + stream_size + with_statuses * tail->words + CACHE_LINE;
    if (size > ROOM_ON_THE_STACK && !(tail->allocated = malloc(size))) return false;
    tail->data = on_a_cache_line(tail->allocated ? tail->allocated : stack);
    tail->stream = tail->data + data_size;
    tail->statuses = with_statuses ? tail->stream + stream_size : NULL;
    return true;
}

/* The bits of a byte that come before bit `bit` of a stream, when that lies in it. */
static uint8_t mask_before(const ham_matrix *matrix, size_t bit) {
    return (uint8_t)(matrix->msb_first ? 0xFF00u >> bit % 8 : (1u << bit % 8) - 1);
}

/* Copies the first bits. The rest of their last byte is left as it was. */
HAM_INLINE void copy_bits(const ham_matrix *matrix, uint8_t *to, const uint8_t *from, size_t bits) {
    memcpy(to, from, bits / 8);
    if (bits % 8) to[bits / 8] ^= (to[bits / 8] ^ from[bits / 8]) & mask_before(matrix, bits);
}

/* Copies the gaps of a shortened word between their own slots and where a stream has them. */
static void move_gaps(const ham_matrix *matrix, const padded_tail *tail, uint8_t *to,
                      const uint8_t *from, bool closing) {
    const size_t start = tail->whole_words * matrix->slots;
    for (uint32_t i = tail->first_moved_gap; i < matrix->gap_count; i++) {
        const uint64_t open = ham_bit_address(matrix, start + matrix->gaps[i].slot);
        const uint64_t closed = ham_bit_address(matrix, start + tail->short_bits + i);
        const unsigned bit = VECREAD_BIT(from, closing ? open : closed);
        VECWRITE_BIT(to, closing ? closed : open, bit);
    }
}

static size_t bits_in_place(const ham_matrix *matrix, const padded_tail *tail) {
    return tail->stream_bits - (matrix->gap_count - tail->first_moved_gap);
}

static bool encode_padded(const ham_code *code, const uint8_t *data, uint8_t *stream,
                          uint64_t data_bits) {
    uint8_t stack[ROOM_ON_THE_STACK];
    padded_tail tail;
    if (!pad_tail(code, data_bits, false, stack, &tail)) return false;
    memset(tail.data, 0, tail.tiles * code->tile.data_size);
    copy_bits(&code->matrix, tail.data, data, (size_t)data_bits);
    const bool is_done =
        code->backend->kernels[code->shape].encode(code, tail.data, tail.stream, tail.words);
    if (is_done) {
        move_gaps(&code->matrix, &tail, tail.stream, tail.stream, true);
        stream[(tail.stream_bits - 1) / 8] = 0;
        copy_bits(&code->matrix, stream, tail.stream, tail.stream_bits);
    }
    if (tail.allocated) free(tail.allocated);
    return is_done;
}

/* Whether a flip was "mended" in a data bit that the shortened word lacks. */
static bool has_stray_flip(const ham_matrix *matrix, const padded_tail *tail, size_t data_bits) {
    const size_t at = data_bits / 8, end = ((tail->whole_words + 1) * matrix->data_bits + 7) / 8;
    return tail->data[at] & ~mask_before(matrix, data_bits) ||
           !is_all_zero(tail->data + at + 1, end - at - 1);
}

static bool decode_padded(const ham_code *code, const uint8_t *stream, uint8_t *data,
                          uint64_t data_bits, ham_tally *tally) {
    const ham_matrix *matrix = &code->matrix;
    const ham_tile *tile = &code->tile;
    uint8_t stack[ROOM_ON_THE_STACK];
    padded_tail tail;
    if (!pad_tail(code, data_bits, tally->statuses, stack, &tail)) return false;
    if (!tile->blank) memset(tail.stream, 0, tail.tiles * tile->stream_size);
    for (size_t i = 0; tile->blank && i < tail.tiles; i++)
        memcpy(tail.stream + i * tile->stream_size, tile->blank, tile->stream_size);
    copy_bits(matrix, tail.stream, stream, bits_in_place(matrix, &tail));
    move_gaps(matrix, &tail, tail.stream, stream, false);
    if (tail.statuses) memset(tail.statuses, 0, tail.words);

    ham_tally found = {.counts.first_bad_word = UINT64_MAX, .statuses = (int8_t *)tail.statuses};
    const bool is_done = code->backend->kernels[code->shape].decode(code, tail.stream, tail.data,
                                                                    tail.words, &found);
    if (is_done) {
        if (found.counts.corrected && tail.short_bits &&
            has_stray_flip(matrix, &tail, (size_t)data_bits)) {
            found.counts.corrected--;
            ham_note(&found, tail.whole_words, false);
        }
        data[(data_bits - 1) / 8] = 0;
        copy_bits(matrix, data, tail.data, (size_t)data_bits);
        tally->counts.corrected += found.counts.corrected;
        tally->counts.uncorrected += found.counts.uncorrected;
        if (found.counts.uncorrected) ham_note_first_bad(tally, found.counts.first_bad_word);
        if (tail.statuses)
            memcpy(tally->statuses + tally->base, tail.statuses,
                   tail.whole_words + (tail.short_bits != 0));
    }
    if (tail.allocated) free(tail.allocated);
    return is_done;
}

void ham_encode_bits(const ham_code *code, const uint8_t *data, uint8_t *stream,
                     uint64_t data_bits) {
    uint64_t words = words_in_place(code, data_bits);
    if (words)
        words = code->backend->kernels[code->shape].encode(code, data, stream, (size_t)words);
    if (!(data_bits -= words * code->matrix.data_bits)) return;
    data += words * code->matrix.data_bits / 8;
    stream += words * code->matrix.slots / 8;
    if (encode_padded(code, data, stream, data_bits)) return;
    (needs_reference_loop(code) ? ham_encode_reference : ham_encode_long_words)(code, data, stream,
                                                                                data_bits);
}

ham_rc ham_decode_bits(const ham_code *code, const uint8_t *stream, uint8_t *data,
                       uint64_t data_bits, ham_counts *counts, int8_t *statuses) {
    ham_tally tally = {.counts.first_bad_word = UINT64_MAX, .statuses = statuses};
    const size_t words = words_in_place(code, data_bits);
    if (words)
        tally.base = code->backend->kernels[code->shape].decode(code, stream, data, words, &tally);
    if (data_bits -= tally.base * code->matrix.data_bits) {
        data += tally.base * code->matrix.data_bits / 8;
        stream += tally.base * code->matrix.slots / 8;
        if (!decode_padded(code, stream, data, data_bits, &tally))
            (needs_reference_loop(code) ? ham_decode_reference : ham_decode_long_words)(
                code, stream, data, data_bits, &tally);
    }
    if (counts) *counts = tally.counts;
    return ham_verdict(&tally.counts);
}
