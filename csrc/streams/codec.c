/* Runs a buffer down the chain of kernels, widest first. */
#include "../kernels/backend.h"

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

static bool needs_reference_loop(const ham_code *code) {
    return code->backend == &ham_reference || code->matrix.msb_first;
}

void ham_encode_bits(const ham_code *code, const uint8_t *data, uint8_t *stream,
                     uint64_t data_bits) {
    uint64_t left = data_bits / code->matrix.data_bits;
    for (const ham_backend *at = code->backend; at && left; at = at->narrower) {
        if (!at->encode[code->shape]) continue;
        uint64_t words = at->encode[code->shape](code, data, stream, left);
        data += words * code->matrix.data_bits / 8;
        stream += words * code->matrix.slots / 8;
        data_bits -= words * code->matrix.data_bits;
        left -= words;
    }
    if (!data_bits) return;
    (needs_reference_loop(code) ? ham_encode_reference : ham_encode_long_words)(code, data, stream,
                                                                                data_bits);
}

ham_rc ham_decode_bits(const ham_code *code, const uint8_t *stream, uint8_t *data,
                       uint64_t data_bits, ham_counts *counts, int8_t *statuses) {
    ham_tally tally = {.counts.first_bad_word = UINT64_MAX, .statuses = statuses};
    uint64_t left = data_bits / code->matrix.data_bits;
    for (const ham_backend *at = code->backend; at && left; at = at->narrower) {
        if (!at->decode[code->shape]) continue;
        uint64_t words = at->decode[code->shape](code, stream, data, left, &tally);
        data += words * code->matrix.data_bits / 8;
        stream += words * code->matrix.slots / 8;
        data_bits -= words * code->matrix.data_bits;
        left -= words;
        tally.base += words;
    }
    if (data_bits)
        (needs_reference_loop(code) ? ham_decode_reference
                                    : ham_decode_long_words)(code, stream, data, data_bits, &tally);
    if (counts) *counts = tally.counts;
    return tally.counts.uncorrected ? HAM_ERR : tally.counts.corrected ? HAM_ERR_OK : HAM_OK;
}
