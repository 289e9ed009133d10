#include <errno.h>
#include <stdlib.h>

#include "../base/platform.h"
#include "../kernels/backend.h"
#include "ham_file.h"

/* Encoded bytes a step: with their data they stay in the second-level cache. */
enum { CHUNK_SIZE = 256 << 10 };

typedef struct {
    const ham_code *code;
    bool encoding;
    int in, out;
    const ham_file_range *range;
    ham_file_stats *stats;
    uint64_t words_done;
} job;

static int64_t read_some(job *j, uint8_t *buffer, size_t room) {
    uint64_t offset = 0;
    if (j->range) {
        offset = j->range->in_offset + j->stats->bytes_read;
        room = (size_t)HAM_MIN(room, j->range->in_size - j->stats->bytes_read);
    }
    int64_t got;
    do got = room ? ham_os_read(j->in, buffer, room, j->range ? &offset : NULL) : 0;
    while (got < 0 && errno == EINTR);
    if (got < 0)
        j->stats->error = errno;
    else
        j->stats->bytes_read += (uint64_t)got;
    return got;
}

static bool write_all(job *j, const uint8_t *buffer, size_t size) {
    while (size) {
        uint64_t offset = j->range ? j->range->out_offset + j->stats->bytes_written : 0;
        int64_t put = ham_os_write(j->out, buffer, size, j->range ? &offset : NULL);
        if (put < 0 && errno == EINTR) continue;
        if (put <= 0) {
            j->stats->error = put < 0 ? errno : EIO;
            return false;
        }
        j->stats->bytes_written += (uint64_t)put;
        buffer += put;
        size -= (size_t)put;
    }
    return true;
}

static ham_file_rc encode_piece(job *j, const uint8_t *in, size_t size, uint8_t *out) {
    ham_encode_bits(j->code, in, out, 8 * (uint64_t)size);
    bool written = write_all(j, out, (size_t)ham_encoded_size(j->code, size));
    return written ? HAM_FILE_DONE : HAM_FILE_WRITE_FAILED;
}

static ham_file_rc decode_piece(job *j, const uint8_t *in, size_t size, uint8_t *out) {
    uint64_t data_size, k = j->code->matrix.data_bits;
    bool possible = ham_decoded_size(j->code, size, &data_size);
    uint64_t words = (8 * data_size + k - 1) / k;
    ham_counts found, *total = &j->stats->counts;
    /* In a cut stream the last word that we use is whole, not shortened. */
    ham_decode_bits(j->code, in, out, possible ? 8 * data_size : words * k, &found, NULL);
    if (found.uncorrected && !total->uncorrected)
        total->first_bad_word = j->words_done + found.first_bad_word;
    total->corrected += found.corrected;
    total->uncorrected += found.uncorrected;
    j->words_done += words;
    if (!write_all(j, out, (size_t)data_size)) return HAM_FILE_WRITE_FAILED;
    return possible ? HAM_FILE_DONE : HAM_FILE_TRUNCATED;
}

static ham_file_rc pump(job *j, size_t block, uint8_t *in, size_t capacity, uint8_t *out) {
    for (size_t held = 0;;) {
        int64_t got = read_some(j, in + held, capacity - held);
        if (got < 0) return HAM_FILE_READ_FAILED;
        held += (size_t)got;
        /* A shortened block is always smaller than a whole one, so whole ones need not wait. */
        size_t ready = got ? held - held % block : held;
        ham_file_rc rc = (j->encoding ? encode_piece : decode_piece)(j, in, ready, out);
        if (rc != HAM_FILE_DONE || !got) return rc;
        held -= ready;
        if (ready) memmove(in, in + ready, held);
    }
}

static ham_file_rc run(job j) {
    *j.stats = (ham_file_stats){0};
    size_t words = 1;
    while ((words * j.code->matrix.data_bits | words * j.code->matrix.slots) % 8) words *= 2;
    size_t data_block = words * j.code->matrix.data_bits / 8,
           stream_block = words * j.code->matrix.slots / 8;
    size_t blocks = (CHUNK_SIZE + stream_block - 1) / stream_block;
    size_t in_block = j.encoding ? data_block : stream_block;
    /* Vectors that straddle cache lines are slower, so both buffers start on one. */
    size_t in_room = (blocks * in_block + 63) / 64 * 64;
    uint8_t *memory = malloc(blocks * (data_block + stream_block) + 128);
    if (!memory) return HAM_FILE_NO_MEMORY;
    uint8_t *in = memory + (-(uintptr_t)memory & 63);
    ham_file_rc rc = pump(&j, in_block, in, blocks * in_block, in + in_room);
    free(memory);
    return rc;
}

ham_file_rc ham_encode_file(const ham_code *code, int in, int out, const ham_file_range *range,
                            ham_file_stats *stats) {
    return run((job){code, true, in, out, range, stats, 0});
}

ham_file_rc ham_decode_file(const ham_code *code, int in, int out, const ham_file_range *range,
                            ham_file_stats *stats) {
    return run((job){code, false, in, out, range, stats, 0});
}
