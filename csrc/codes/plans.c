/* Plans for nibble codes and check-byte codes. */
#include "plans.h"

void ham_map_add(ham_byte_map *map, unsigned bit, uint8_t image) {
    uint8_t *table = bit < 4 ? map->low : map->high;
    /* The entries whose index has that bit, 8 at a time. */
    static const uint64_t with_bit[4] = {0x0100010001000100, 0x0101000001010000, 0x0101010100000000,
                                         EACH_BYTE};
    for (unsigned at = bit % 4 == 3 ? 8 : 0; at < 16; at += 8)
        store_le(table + at, load_le(table + at, 8) ^ image * with_bit[bit % 4], 8);
    map->matrix ^= ham_matrix_of_bit(bit, image);
}

/* Where the i-th of `width` stream bits lies in the number that they spell. */
static unsigned place(const ham_matrix *matrix, unsigned i, unsigned width) {
    return matrix->msb_first ? width - 1 - i : i;
}

/* The check bits where they lie in a field of `width` slots that starts at first_slot. */
static uint8_t spread_checks(const ham_matrix *matrix, uint32_t checks, unsigned first_slot,
                             unsigned width) {
    uint8_t field = 0;
    for (uint32_t i = 0; i < matrix->gap_count; i++)
        if (checks & matrix->gaps[i].column)
            field |= 1u << place(matrix, matrix->gaps[i].slot - first_slot, width);
    return field;
}

static void plan_scalar_nibbles(const ham_matrix *matrix, ham_nibble_plan *plan) {
    for (unsigned byte = 0; byte < 256; byte++) {
        /* In either bit order the low nibble's word takes the low bits. */
        plan->pair[byte] = plan->codeword[byte & 15] | plan->codeword[byte >> 4] << matrix->slots;
        unsigned split = ham_map_apply(&plan->split, (uint8_t)byte), syndrome = split >> 4;
        plan->decoded[byte] = ((split & 15) ^ plan->fix[syndrome]) |
                              (plan->count[syndrome] == HAM_NIBBLE_CORRECTED) << 8 |
                              (plan->count[syndrome] == HAM_NIBBLE_BAD) << 16;
    }
}

static void plan_vector_nibbles(const ham_matrix *matrix, ham_nibble_plan *plan) {
    plan->data_is_low = true;
    for (unsigned i = 0; i < 16; i++) {
        plan->fix_split[i] = (uint8_t)(plan->fix[i] | i << 4);
        plan->clean_low[i] = (uint8_t)(plan->split.low[i] ^ matrix->inverted << 4);
        plan->uninverted[i] = plan->codeword[i] ^ plan->codeword[0];
        plan->data_is_low &= (plan->split.low[i] & 15) == i && plan->split.high[i] == i << 4;

        /* Most significant first, count from the bit before the word. Before the first is none. */
        unsigned start = 7 * i + 8 - matrix->msb_first, byte = start / 8;
        uint8_t *pair = &plan->septet_bytes[i % 2][i / 2 * 2];
        pair[matrix->msb_first] = (uint8_t)(byte ? byte - 1 : 0x80);
        pair[!matrix->msb_first] = (uint8_t)byte;
        unsigned slide = matrix->msb_first ? start % 8 : 8 - start % 8;
        store_le(&plan->septet_slide[i % 2][i / 2 * 2], 1u << slide, 2);
    }
    for (unsigned i = 0; i < 64; i++)
        plan->septet_limbs[i] = (uint8_t)(i / 8 * 7 + place(matrix, i % 8 % 7, 7));
    for (unsigned word = 0; word < 128; word++) {
        plan->septet_data[word] = (uint8_t)plan->decoded[word];
        plan->septet_count[word] = (uint8_t)(plan->decoded[word] >> 8); /* none is beyond repair */
    }
    for (unsigned i = 0; i < 56; i++)
        plan->packed_septets[i] = (uint8_t)(i / 7 * 8 + place(matrix, i % 7, 7));
    for (unsigned i = 0; i < 8; i++)
        plan->septet_starts |= (uint64_t)(7 * place(matrix, i, 8)) << 8 * i;
}

bool ham_plan_nibbles(const ham_matrix *matrix, ham_nibble_plan *plan) {
    if (matrix->data_bits != 4 || matrix->slots > 8) return false;
    unsigned width = matrix->slots;
    memset(plan->codeword, spread_checks(matrix, matrix->inverted, 0, width), 16);
    for (unsigned slot = 0; slot < width; slot++)
        ham_map_add(&plan->split, place(matrix, slot, width),
                    (uint8_t)(matrix->columns[slot] << 4));
    for (unsigned i = 0; i < 4; i++) {
        unsigned slot = ham_data_slot(matrix, i), data = 1u << place(matrix, i, 4);
        ham_map_add(&plan->split, place(matrix, slot, width), (uint8_t)data);
        unsigned row = 1u << place(matrix, slot, width) |
                       spread_checks(matrix, matrix->columns[slot], 0, width);
        for (unsigned nibble = 0; nibble < 16; nibble++)
            if (nibble & data) plan->codeword[nibble] ^= row;
    }
    for (unsigned syndrome = 1; syndrome < 1u << matrix->check_bits; syndrome++) {
        int32_t at = ham_locate(matrix, syndrome);
        unsigned seen = syndrome ^ matrix->inverted;
        plan->fix[seen] = at >= 0 ? 1u << place(matrix, (unsigned)at, 4) : 0;
        plan->count[seen] = at == HAM_AT_NOTHING ? HAM_NIBBLE_BAD : HAM_NIBBLE_CORRECTED;
    }
    plan_scalar_nibbles(matrix, plan);
    plan_vector_nibbles(matrix, plan);
    return true;
}

static void plan_weaves(ham_check_byte_plan *plan, unsigned width) {
    /* A shuffle index with its top bit set gives zero. */
    memset(plan->weave, 0x80, sizeof plan->weave);
    memset(plan->unweave, 0x80, sizeof plan->unweave);
    for (unsigned byte = 0; byte < 16 * (width + 1); byte++) {
        unsigned word = byte / (width + 1), offset = byte % (width + 1), lane = byte % 16;
        unsigned data = word * width + offset - plan->data_at;
        ham_weave *weave = &plan->weave[byte / 16], *unweave = &plan->unweave[byte / 16];
        if (offset == plan->check_at) {
            weave->checks[lane] = (uint8_t)word;
            unweave->checks[word] = (uint8_t)lane;
        } else {
            bool current = data / 16 == byte / 16;
            (current ? weave->current : weave->previous)[lane] = data % 16;
            (current ? unweave->current : unweave->previous)[data % 16] = (uint8_t)lane;
        }
    }
}

bool ham_plan_check_byte(const ham_matrix *matrix, ham_check_byte_plan *plan) {
    unsigned k = matrix->data_bits, width = k / 8, first_gap = matrix->gaps[0].slot;
    if ((k != 16 && k != 32 && k != 64) || matrix->gap_count != 8) return false;
    if (first_gap != k && matrix->gaps[7].slot != 7) return false;
    plan->check_at = first_gap / 8;
    plan->data_at = first_gap == 0;
    plan->check_of_zero = spread_checks(matrix, matrix->inverted, first_gap, 8);
    for (unsigned i = 0; i < k; i++) {
        uint32_t column = matrix->columns[ham_data_slot(matrix, i)];
        unsigned bit = place(matrix, i % 8, 8);
        ham_map_add(&plan->to_check[i / 8], bit, spread_checks(matrix, column, first_gap, 8));
        ham_map_add(&plan->to_syndrome[i / 8], bit, (uint8_t)column);
    }
    for (unsigned i = 0; i < 8; i++)
        ham_map_add(&plan->to_syndrome[width], place(matrix, i, 8),
                    (uint8_t)matrix->gaps[i].column);
    plan_weaves(plan, width);
    return true;
}
