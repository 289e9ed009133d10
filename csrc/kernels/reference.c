/* The plain bit-by-bit loops: slow, easy to check by eye, and the oracle for all the others.
 *
 * The syndrome of a word is the XOR of the columns of its set bits. The encoder picks the check
 * bits that make it zero, so after one flip it is the column of the flipped bit. */
#include "backend.h"
#include "bitmacros.h"

void ham_encode_reference(const ham_code *code, const uint8_t *data, uint8_t *stream,
                          uint64_t data_bits) {
    memset(stream, 0, (ham_stream_bits(code, data_bits) + 7) / 8);
    uint64_t written = 0;
    for (uint64_t first = 0; first < data_bits; first += code->matrix.data_bits) {
        uint32_t checks = code->matrix.inverted;
        uint64_t next = first;
        for (uint32_t slot = 0; slot < code->matrix.slots && next < data_bits; slot++) {
            uint32_t column = ham_column(&code->matrix, slot);
            if (!ham_holds_data(column)) continue;
            if (VECREAD_BIT(data, ham_bit_address(&code->matrix, next))) checks ^= column;
            next++;
        }
        next = first;
        for (uint32_t slot = 0; slot < code->matrix.slots; slot++) {
            uint32_t column = ham_column(&code->matrix, slot);
            unsigned bit = (checks & column) != 0;
            if (ham_holds_data(column)) {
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
            if (!ham_holds_data(column)) return true;
            if (next >= data_bits) return false;
            VECTOGGLE_BIT(data, ham_bit_address(&code->matrix, next));
            return true;
        }
        next += ham_holds_data(column);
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
            if (ham_holds_data(column) && next == data_bits) continue; /* shortened */
            unsigned bit = VECREAD_BIT(stream, ham_bit_address(&code->matrix, taken));
            taken++;
            if (bit) syndrome ^= column;
            if (ham_holds_data(column)) {
                VECWRITE_BIT(data, ham_bit_address(&code->matrix, next), bit);
                next++;
            }
        }
        if (syndrome) ham_note(tally, word, correct(code, syndrome, data, first, data_bits));
    }
}

static uint32_t crc_register(uint32_t crc, const uint8_t *bytes, size_t size) {
    for (size_t bit = 0; bit < 8 * size; bit++)
        crc = crc >> 1 ^ (HAM_CRC32C_POLYNOMIAL & -((crc ^ VECREAD_BIT(bytes, bit)) & 1));
    return crc;
}

static void crc_cells(const uint8_t *cells, size_t cell_size, size_t count, uint32_t *crcs) {
    for (size_t i = 0; i < count; i++)
        crcs[i] = ~crc_register(UINT32_MAX, cells + i * cell_size, cell_size);
}

static void xor_into(const uint8_t *const *rows, size_t count, uint8_t *into, size_t at,
                     size_t end) {
    for (; at < end; at++)
        for (size_t row = 0; row < count; row++) into[at] ^= rows[row][at];
}

static hash_lanes block_sum(const uint8_t *block) {
    hash_lanes sum = {{0}};
    for (size_t i = 0; i < HASH_BLOCK / HASH_STRIPE; i++)
        hash_add_stripe(&sum, block + i * HASH_STRIPE, 8 * i);
    return sum;
}

static void fold_sums(hash_lanes *state, const hash_lanes *sums, size_t count) {
    const uint8_t *secret = ham_hash_secret + HASH_SECRET_SIZE - HASH_STRIPE;
    for (size_t block = 0; block < count; block++)
        for (size_t i = 0; i < HASH_LANES; i++) {
            uint64_t x = state->lane[i] + sums[block].lane[i];
            state->lane[i] = (x ^ x >> 47 ^ load_le(secret + 8 * i, 8)) * HASH_FOLD_PRIME;
        }
}

/* Returns what is stored after the cell, if the cell is right. */
static uint32_t move_cell(const ham_cell_run *run, size_t cell, const uint8_t *from, uint8_t *to) {
    for (size_t i = 0; i < run->cell_size; i++) to[i] = from[i] ^ (uint8_t)(run->key >> i % 8 * 8);
    uint32_t tag = run->tag + (uint32_t)cell * CELL_TAG_STEP;
    return crc_register(0, from, run->cell_size) ^ run->crc_bias ^ tag;
}

static void hash_blocks(const ham_blocks *blocks) {
    for (size_t i = 0; i < blocks->count; i++) {
        const hash_lanes sum = block_sum(blocks->from + i * HASH_BLOCK);
        if (blocks->state)
            fold_sums(blocks->state, &sum, 1);
        else
            blocks->sums[i] = sum;
    }
}

static void store_cells(const ham_cell_run *run) {
    const size_t size = run->cell_size;
    for (size_t i = 0; i < run->count; i++) {
        uint8_t *to = run->to + i * (size + CELL_CRC_SIZE);
        store_le(to + size, move_cell(run, i, run->from + i * size, to), CELL_CRC_SIZE);
    }
    hash_blocks(&run->blocks);
}

static void load_cells(const ham_cell_run *run) {
    const size_t size = run->cell_size;
    for (size_t i = 0; i < run->count; i++) {
        const uint8_t *from = run->from + i * (size + CELL_CRC_SIZE);
        run->residues[i] = move_cell(run, i, from, run->to + i * size) ^
                           (uint32_t)load_le(from + size, CELL_CRC_SIZE);
    }
    hash_blocks(&run->blocks);
}

static void divide(const ham_division *d) {
    for (size_t at = 0; at < d->size; at++) {
        uint8_t r[8];
        for (size_t j = 0; j < 8; j++) r[j] = d->is_first ? 0 : d->parity[j * d->size + at];
        for (size_t row = d->count; row--;) {
            const uint8_t top = r[7] ^ d->rows[row][at];
            for (size_t j = 7; j; j--) r[j] = r[j - 1];
            r[0] = top, r[1] ^= top, r[2] ^= top;
        }
        for (size_t j = 0; j < 8; j++) d->parity[j * d->size + at] = r[j];
    }
}

static const ham_cell_kernels cell_kernels = {crc_cells, store_cells, load_cells, hash_blocks,
                                              fold_sums, divide,      NULL,       true};

static size_t flash_sums(const uint8_t *data, size_t step_size, size_t stride, size_t count,
                         uint16_t *sums) {
    for (size_t i = 0; i < count; i++, data += stride) {
        sums[i] = 0;
        for (unsigned address = 0; address < 8 * step_size; address++)
            if (data[address / 8] >> address % 8 & 1) sums[i] ^= (uint16_t)(address | 1 << 12);
    }
    return count;
}

static size_t map_words(const ham_byte_map *maps, unsigned width, uint8_t constant,
                        const uint8_t *words, size_t count, uint8_t *images) {
    for (size_t i = 0; i < count; i++, words += width) {
        images[i] = constant;
        for (unsigned bit = 0; bit < 8 * width; bit++)
            if (VECREAD_BIT(words, bit)) images[i] ^= ham_map_apply(&maps[bit / 8], 1u << bit % 8);
    }
    return count;
}

static bool pack_bits(const ham_bit_array *array, size_t first, size_t count, uint8_t *packed) {
    memset(packed, 0, (count + 7) / 8);
    for (size_t i = 0; i < count; i++) {
        const uint64_t element =
            array->width == 1   ? ((const uint8_t *)array->elements)[first + i]
            : array->width == 2 ? ((const uint16_t *)array->elements)[first + i]
            : array->width == 4 ? ((const uint32_t *)array->elements)[first + i]
                                : ((const uint64_t *)array->elements)[first + i];
        if (element && element != array->one) return false;
        VECWRITE_BIT(packed, i, element);
    }
    return true;
}

static void unpack_bits(const uint8_t *packed, size_t count, uint8_t *bytes) {
    for (size_t i = 0; i < count; i++) bytes[i] = (uint8_t)VECREAD_BIT(packed, i);
}

const ham_backend ham_reference = {.name = "reference",
                                   .map_words = map_words,
                                   .pack_bits = pack_bits,
                                   .unpack_bits = unpack_bits,
                                   .cells = &cell_kernels,
                                   .xor_into = xor_into,
                                   .flash_sums = flash_sums,
                                   .soft = &ham_soft_portable};
