/* The plain bit-by-bit loops: slow, easy to check by eye, and the oracle for all the others.
 *
 * The syndrome of a word is the XOR of the columns of its set bits. The encoder picks the check
 * bits that make it zero, so after one flip it is the column of the flipped bit. */
#include "backend.h"
#include "bitmacros.h"

/* Check bits have unit columns and padding has none; every other slot holds data. */
static bool holds_data(uint32_t column) { return (column & (column - 1)) != 0; }

void ham_encode_reference(const ham_code *code, const uint8_t *data, uint8_t *stream,
                          uint64_t data_bits) {
    memset(stream, 0, (ham_stream_bits(code, data_bits) + 7) / 8);
    uint64_t written = 0;
    for (uint64_t first = 0; first < data_bits; first += code->matrix.data_bits) {
        uint32_t checks = code->matrix.inverted;
        uint64_t next = first;
        for (uint32_t slot = 0; slot < code->matrix.slots && next < data_bits; slot++) {
            uint32_t column = ham_column(&code->matrix, slot);
            if (!holds_data(column)) continue;
            if (VECREAD_BIT(data, ham_bit_address(&code->matrix, next))) checks ^= column;
            next++;
        }
        next = first;
        for (uint32_t slot = 0; slot < code->matrix.slots; slot++) {
            uint32_t column = ham_column(&code->matrix, slot);
            unsigned bit = (checks & column) != 0;
            if (holds_data(column)) {
                if (next == data_bits) continue; /* shortened */
                bit = VECREAD_BIT(data, ham_bit_address(&code->matrix, next));
                next++;
            }
            VECWRITE_BIT(stream, ham_bit_address(&code->matrix, written), bit);
            written++;
        }
    }
}

/* Looks for the syndrome among the columns of the bits that were sent. */
static bool correct(const ham_code *code, uint32_t syndrome, uint8_t *data, uint64_t next,
                    uint64_t data_bits) {
    for (uint32_t slot = 0; slot < code->matrix.slots; slot++) {
        uint32_t column = ham_column(&code->matrix, slot);
        if (column == syndrome) {
            if (!holds_data(column)) return true;
            if (next >= data_bits) return false;
            VECTOGGLE_BIT(data, ham_bit_address(&code->matrix, next));
            return true;
        }
        next += holds_data(column);
    }
    return false;
}

void ham_decode_reference(const ham_code *code, const uint8_t *stream, uint8_t *data,
                          uint64_t data_bits, ham_tally *tally) {
    memset(data, 0, (data_bits + 7) / 8);
    uint64_t taken = 0;
    for (uint64_t first = 0, word = 0; first < data_bits; first += code->matrix.data_bits, word++) {
        uint32_t syndrome = code->matrix.inverted;
        uint64_t next = first;
        for (uint32_t slot = 0; slot < code->matrix.slots; slot++) {
            uint32_t column = ham_column(&code->matrix, slot);
            if (holds_data(column) && next == data_bits) continue; /* shortened */
            unsigned bit = VECREAD_BIT(stream, ham_bit_address(&code->matrix, taken));
            taken++;
            if (bit) syndrome ^= column;
            if (holds_data(column)) {
                VECWRITE_BIT(data, ham_bit_address(&code->matrix, next), bit);
                next++;
            }
        }
        if (syndrome) ham_note(tally, word, correct(code, syndrome, data, first, data_bits));
    }
}

static void crc_cells(const uint8_t *cells, size_t cell_size, size_t count, uint32_t *crcs) {
    for (size_t i = 0; i < count; i++, cells += cell_size) {
        uint32_t crc = UINT32_MAX;
        for (size_t bit = 0; bit < 8 * cell_size; bit++)
            crc = crc >> 1 ^ ((crc & 1) != VECREAD_BIT(cells, bit) ? HAM_CRC32C_POLYNOMIAL : 0);
        crcs[i] = ~crc;
    }
}

static void xor_into(const uint8_t *const *rows, size_t count, uint8_t *into, size_t at,
                     size_t end) {
    for (; at < end; at++)
        for (size_t row = 0; row < count; row++) into[at] ^= rows[row][at];
}

static void copy_with_key(const uint8_t *from, uint8_t *to, size_t size, uint64_t key) {
    for (size_t i = 0; i < size; i++) to[i] = from[i] ^ (uint8_t)(key >> i % 8 * 8);
}

static size_t flash_sums(const uint8_t *data, size_t step_size, size_t stride, size_t count,
                         uint16_t *sums) {
    for (size_t i = 0; i < count; i++, data += stride) {
        sums[i] = 0;
        for (unsigned address = 0; address < 8 * step_size; address++)
            if (data[address / 8] >> address % 8 & 1) sums[i] ^= (uint16_t)(address | 1 << 12);
    }
    return count;
}

const ham_backend ham_reference = {.name = "reference",
                                   .crc_cells = crc_cells,
                                   .xor_into = xor_into,
                                   .copy_with_key = copy_with_key,
                                   .flash_sums = flash_sums,
                                   .soft = &ham_soft_portable};
