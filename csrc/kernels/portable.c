/* Table-driven scalar kernels for any CPU. */
#include "backend.h"
#include "crc_tables.h"

/* Nibble words go 8 at a time: 4 data bytes, and `slots` stream bytes read as one number.
 * Most significant first is the mirror image, so it is the same loop on big-endian numbers. */
HAM_INLINE uint64_t in_order(uint64_t value, unsigned size, bool msb_first) {
    return msb_first ? swap_bytes(value) >> (64 - 8 * size) : value;
}

HAM_INLINE void encode_nibble_groups(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                     size_t groups, unsigned slots) {
    const bool msb_first = code->matrix.msb_first;
    for (size_t i = 0; i < groups; i++) {
        uint64_t bytes = in_order(load_le(data + 4 * i, 4), 4, msb_first), packed = 0;
        for (unsigned j = 0; j < 4; j++)
            packed |= (uint64_t)code->nibbles.pair[bytes >> 8 * j & 0xFF] << 2 * slots * j;
        store_le(stream + slots * i, in_order(packed, slots, msb_first), slots);
    }
}

static size_t encode_nibbles(const ham_code *code, const uint8_t *data, uint8_t *stream,
                             size_t words) {
    if (code->matrix.slots == 8)
        encode_nibble_groups(code, data, stream, words / 8, 8);
    else
        encode_nibble_groups(code, data, stream, words / 8, 7);
    return words / 8 * 8;
}

/* The table entry of word i of a group. */
HAM_INLINE uint32_t decoded_word(const uint32_t *table, const uint8_t *group, unsigned i,
                                 unsigned slots, bool msb_first) {
    if (slots == 8) return table[group[i]];
    /* Two overlapping loads: a 7-byte copy would go through memory. */
    uint64_t packed = in_order(load_le(group, 4) | load_le(group + 3, 4) << 24, 7, msb_first);
    return table[packed >> 7 * (msb_first ? 7 - i : i) & 0x7F];
}

HAM_INLINE void decode_nibble_groups(const ham_code *code, const uint8_t *restrict stream,
                                     uint8_t *restrict data, size_t groups, ham_tally *tally,
                                     unsigned slots, bool msb_first) {
    const uint32_t *table = code->nibbles.decoded;
    const bool word_by_word = tally->statuses;
    uint64_t corrected = 0;
    for (size_t group = 0; group < groups; group++, stream += slots, data += 4) {
        uint32_t sum = 0;
        for (unsigned i = 0; i < 4; i++) {
            uint32_t low = decoded_word(table, stream, 2 * i + msb_first, slots, msb_first);
            uint32_t high = decoded_word(table, stream, 2 * i + !msb_first, slots, msb_first);
            data[i] = (uint8_t)(low + (high << 4));
            sum += low + high;
        }
        if (HAM_LIKELY(!word_by_word && sum >> 16 == 0)) {
            corrected += sum >> 8;
            continue;
        }
        HAM_UNROLL(1) /* or the loop above spills its entries for this rare one */
        for (unsigned i = 0; i < 8; i++) {
            uint32_t entry = decoded_word(table, stream, i, slots, msb_first);
            if (entry >> 8) ham_note(tally, 8 * group + i, entry >> 16 == 0);
        }
    }
    tally->counts.corrected += corrected;
}

static size_t decode_nibbles(const ham_code *code, const uint8_t *stream, uint8_t *data,
                             size_t words, ham_tally *tally) {
    size_t groups = words / 8;
    if (code->matrix.slots == 7)
        decode_nibble_groups(code, stream, data, groups, tally, 7, code->matrix.msb_first);
    else if (code->matrix.msb_first)
        decode_nibble_groups(code, stream, data, groups, tally, 8, true);
    else
        decode_nibble_groups(code, stream, data, groups, tally, 8, false);
    return 8 * groups;
}

/* Copies a word's data bytes, and returns the XOR of their images. */
HAM_INLINE uint8_t copy_and_map(const uint8_t *from, uint8_t *to, const ham_byte_map *maps,
                                size_t width) {
    uint8_t sum = 0;
    for (size_t i = 0; i < width; i++) sum ^= ham_map_apply(&maps[i], to[i] = from[i]);
    return sum;
}

static size_t encode_check_byte(const ham_code *code, const uint8_t *data, uint8_t *stream,
                                size_t words) {
    const ham_check_byte_plan *plan = &code->check_byte;
    size_t width = code->matrix.data_bits / 8;
    for (size_t word = 0; word < words; word++, data += width, stream += width + 1)
        stream[plan->check_at] =
            plan->check_of_zero ^ copy_and_map(data, stream + plan->data_at, plan->to_check, width);
    return words;
}

static size_t decode_check_byte(const ham_code *code, const uint8_t *stream, uint8_t *data,
                                size_t words, ham_tally *tally) {
    const ham_check_byte_plan *plan = &code->check_byte;
    size_t width = code->matrix.data_bits / 8;
    for (size_t word = 0; word < words; word++, stream += width + 1) {
        uint32_t syndrome =
            code->matrix.inverted ^
            ham_map_apply(&plan->to_syndrome[width], stream[plan->check_at]) ^
            copy_and_map(stream + plan->data_at, data + word * width, plan->to_syndrome, width);
        if (syndrome) ham_mend(code, ham_locate(&code->matrix, syndrome), data, word, tally);
    }
    return words;
}

/* As code_planes in vector/block_planes.h, with a single block: a plane is a byte. */
HAM_INLINE void code_block(const ham_code *code, const uint8_t *in, uint8_t *restrict out,
                           uint8_t *restrict sums, bool encoding, unsigned sum_size) {
    const ham_block_plane_plan *plan = &code->block_planes;
    const ham_byte_map *map = encoding ? plan->encoding : plan->decoding;
    uint8_t inverted[4], sum[4], held = 0;
    for (unsigned i = 0; i < sum_size; i++)
        sum[i] = inverted[i] = (uint8_t)(code->matrix.inverted >> 8 * i);
    for (const ham_stream_byte *byte = plan->bytes, *end = byte + plan->stream_size; byte < end;
         byte++) {
        const uint8_t x = encoding ? in[1] ^ ((in[0] ^ in[1]) & byte->in_first) : *in;
        const uint8_t moved = ham_map_apply(map++, x);
        in += encoding ? byte->fills_first : 1;
        if (encoding) {
            *out++ = moved;
        } else if (byte->fills_first) {
            *out++ = held | (moved & byte->in_first);
            held = moved & ~byte->in_first;
        } else {
            held |= moved;
        }
        for (unsigned i = 0; i < sum_size; i++) sum[i] ^= ham_map_apply(map++, x);
        for (unsigned starts = byte->later_starts; starts; starts--)
            for (unsigned i = 0; i < sum_size; i++)
                *sums++ = sum[i], sum[i] = inverted[i] ^ ham_map_apply(map++, x);
        for (unsigned i = 0; byte->ends_word && i < sum_size; i++)
            *sums++ = sum[i], sum[i] = inverted[i];
    }
}

static size_t encode_blocks(const ham_code *code, const uint8_t *data, uint8_t *stream,
                            size_t words) {
    const ham_block_plane_plan *plan = &code->block_planes;
    const ham_placement *last = plan->placements + plan->placement_count;
    uint8_t checks[4 * HAM_MAX_BLOCK_WORDS];
    size_t done = 0;
    for (; done + plan->words <= words; done += plan->words) {
        if (plan->sum_size == 1)
            code_block(code, data, stream, checks, true, 1);
        else
            code_block(code, data, stream, checks, true, HAM_MIN(4, plan->sum_size));
        for (const ham_placement *at = plan->placements; at < last; at++)
            stream[at->stream] ^= ham_map_apply(&at->map, checks[at->sum]);
        data += plan->data_size, stream += plan->stream_size;
    }
    return done;
}

static size_t decode_blocks(const ham_code *code, const uint8_t *stream, uint8_t *data,
                            size_t words, ham_tally *tally) {
    const ham_block_plane_plan *plan = &code->block_planes;
    const unsigned sum_size = HAM_MIN(4, plan->sum_size);
    uint8_t syndromes[4 * HAM_MAX_BLOCK_WORDS];
    size_t done = 0;
    for (uint8_t *out = data; done + plan->words <= words; done += plan->words) {
        if (sum_size == 1)
            code_block(code, stream, out, syndromes, false, 1);
        else
            code_block(code, stream, out, syndromes, false, sum_size);
        const bool is_clean = is_all_zero(syndromes, plan->words * sum_size);
        for (size_t word = 0; !is_clean && word < plan->words; word++) {
            uint32_t syndrome = syndromes[word * sum_size];
            for (unsigned i = 1; i < sum_size; i++)
                syndrome |= (uint32_t)syndromes[word * sum_size + i] << 8 * i;
            if (syndrome)
                ham_mend(code, ham_locate(&code->matrix, syndrome), data, done + word, tally);
        }
        out += plan->data_size, stream += plan->stream_size;
    }
    return done;
}

static void xor_into(const uint8_t *const *rows, size_t count, uint8_t *into, size_t at,
                     size_t end) {
    size_t whole_end = end - (end - at) % 8;
    for (size_t row = 0; row < count; row++) {
        const uint8_t *from = rows[row];
        for (size_t i = at; i < whole_end; i += 8)
            store_le(into + i, load_le(into + i, 8) ^ load_le(from + i, 8), 8);
    }
    for (; whole_end + 4 <= end; whole_end += 4) { /* as a cell's CRC leaves */
        uint64_t sum = load_le(into + whole_end, 4);
        for (size_t row = 0; row < count; row++) sum ^= load_le(rows[row] + whole_end, 4);
        store_le(into + whole_end, sum, 4);
    }
    if (whole_end < end) ham_reference.xor_into(rows, count, into, whole_end, end);
}

static size_t map_words(const ham_byte_map *maps, unsigned width, uint8_t constant,
                        const uint8_t *words, size_t count, uint8_t *images) {
    for (size_t i = 0; i < count; i++, words += width) {
        uint8_t sum = constant;
        for (unsigned j = 0; j < width; j++) sum ^= ham_map_apply(&maps[j], words[j]);
        images[i] = sum;
    }
    return count;
}

/* As in vector/flash_sums.h, with limbs for vectors. */
static size_t flash_sums(const uint8_t *data, size_t step_size, size_t stride, size_t count,
                         uint16_t *sums) {
    for (size_t step = 0; step < count; step++, data += stride) {
        uint64_t parts[64] = {0};
        for (size_t i = 0; i < step_size / 8; i++) parts[i] = load_le(data + 8 * i, 8);
        unsigned sum = 0;
        for (size_t pairs = step_size / 16, bit = 6; pairs; pairs /= 2, bit++) {
            uint64_t uppers = 0;
            for (size_t i = 0; i < pairs; i++) {
                uppers ^= parts[2 * i + 1];
                parts[i] = parts[2 * i] ^ parts[2 * i + 1];
            }
            sum |= parity(uppers) << bit;
        }
        for (unsigned bit = 0; bit < 6; bit++)
            sum |= parity(parts[0] & ham_numbers_with_bit(bit)) << bit;
        sums[step] = (uint16_t)(sum | parity(parts[0]) << 12);
    }
    return count;
}

#define TARGET
#include "soft_loops.h"

const ham_soft_kernels ham_soft_portable = {
    .decide = decide, .magnitudes = magnitudes, .count_up_to = count_up_to};

/* For the packing kernels and the arrays of bits, a vector is one limb. */
#define VECTOR_BYTES 8
typedef uint64_t vec;
#define v_load(p) load_le(p, 8)
#define v_store(p, x) store_le(p, x, 8)
#define v_limbs(q) ((uint64_t)(q))
#define v_xor(a, b) ((a) ^ (b))
#define v_right(x, n) ((x) >> (n))
#define v_left(x, n) ((x) << (n))
#define v_add64(a, b) ((a) + (b))
#define v_multiply32(a, b) ((uint64_t)(uint32_t)(a) * (uint32_t)(b))
#define CELL_TARGET
#define NARROWER ham_reference
#define crc_step crc_step_by_tables
#include "cell_loops.h"
static const ham_cell_kernels cell_kernels = CELL_KERNELS;

#define v_and(a, b) ((a) & (b))
#define v_or(a, b) ((a) | (b))

HAM_INLINE uint64_t ones_if_nonzero(vec x) {
    return (((x & 0x7F * EACH_BYTE) + 0x7F * EACH_BYTE) | x) >> 7 & EACH_BYTE;
}

#define v_nonzero(x) (ones_if_nonzero(x) * 0x0102040810204080 >> 56)
#define v_lowest_bits(x) ((x) & 1)
#define v_from_bits(mask) ones_if_nonzero((mask) * EACH_BYTE & 0x8040201008040201)
#include "bit_loops.h"

const ham_backend ham_portable = {
    .name = "portable",
    .narrower = &ham_reference,
    .kernels = {[HAM_NIBBLES] = {encode_nibbles, decode_nibbles, 4},
                [HAM_CHECK_BYTE] = {encode_check_byte, decode_check_byte, 1},
                [HAM_BLOCK_PLANES] = {encode_blocks, decode_blocks, 1}},
    .longest_in_block_planes = 200,
    .pack_bits = pack_bits,
    .unpack_bits = unpack_bits,
    .cells = &cell_kernels,
    .xor_into = xor_into,
    .map_words = map_words,
    .flash_sums = flash_sums,
    .soft = &ham_soft_portable,
};
