/* Arrays with an element for each bit: packed, coded and unpacked a cached batch at a time. */
#include <stdlib.h>

#include "../kernels/backend.h"

bool ham_pack_bits(const uint64_t *bits, size_t count, uint8_t *packed) {
    const ham_bit_array array = {bits, sizeof *bits, 1};
    return ham_backend_find(NULL)->pack_bits(&array, 0, count, packed);
}

/* Whole bytes and whole tiles, and many of those, since each batch's last tile may be padded. */
static size_t words_in_batch(const ham_code *code) {
    enum { BATCH_BITS = 1 << 17 };
    const size_t unit = 8 * HAM_MAX(1, code->tile.words / 8);
    return unit * (1 + BATCH_BITS / (unit * code->matrix.slots));
}

static ham_array_rc code_array(const ham_code *code, const ham_bit_array *in, size_t words,
                               uint8_t *out, int8_t *statuses, bool encoding) {
    const size_t k = code->matrix.data_bits, n = code->matrix.slots;
    const size_t in_bits = encoding ? k : n, out_bits = encoding ? n : k;
    const size_t batch = HAM_MIN(words, words_in_batch(code)), room = batch * n / 8 + 1;
    uint8_t *memory = malloc(2 * (room + CACHE_LINE));
    if (!memory) return HAM_ARRAY_NO_MEMORY;
    uint8_t *packed = on_a_cache_line(memory), *coded = on_a_cache_line(packed + room);
    size_t done = 0;
    for (size_t count; done < words; done += count) {
        count = HAM_MIN(batch, words - done);
        if (!code->backend->pack_bits(in, done * in_bits, count * in_bits, packed)) break;
        if (encoding)
            ham_encode_bits(code, packed, coded, count * k);
        else
            ham_decode_bits(code, packed, coded, count * k, NULL,
                            statuses ? statuses + done : NULL);
        code->backend->unpack_bits(coded, count * out_bits, out + done * out_bits);
    }
    free(memory);
    return done == words ? HAM_ARRAY_DONE : HAM_ARRAY_NOT_BITS;
}

ham_array_rc ham_encode_bit_array(const ham_code *code, const ham_bit_array *data, size_t words,
                                  uint8_t *codewords) {
    return code_array(code, data, words, codewords, NULL, true);
}

ham_array_rc ham_decode_bit_array(const ham_code *code, const ham_bit_array *codewords,
                                  size_t words, uint8_t *data, int8_t *statuses) {
    return code_array(code, codewords, words, data, statuses, false);
}
