/* Mends one stripe. Each step is tried only when all the surer ones before it find nothing. */
#include "stripe.h"

#include "ham_parity.h"

enum { NO_ROW = 255, MOST_ROUNDS = 64, MOST_COLUMNS = 256 };
enum { MOST_CANDIDATES_WITH_A_GUESS = 7 };

/* The bit columns whose syndrome is not zero, in order. */
typedef struct {
    unsigned count;
    uint32_t bits[MOST_COLUMNS];
    uint8_t syndromes[MOST_COLUMNS];
} column_list;

void ham_row_columns(unsigned rows, uint8_t *columns) {
    uint8_t power = 1;
    for (unsigned i = 0; i < rows; i++) {
        columns[(i + rows - HAM_PARITY_ROWS) % rows] = power;
        power = (uint8_t)(power << 1 ^ (power & 0x80 ? 0x07 : 0));
    }
}

bool ham_stripe_init(ham_stripe *s, const ham_backend *backend, unsigned rows, size_t size) {
    s->backend = backend;
    s->size = size;
    s->rows = rows;
    s->crc_of_zeros = crc_of_zeros(size);
    ham_row_columns(rows, s->columns);
    /* The rows after the cells are working memory, and then zeros. */
    s->cells = calloc(s->rows + HAM_PARITY_ROWS + 1, size);
    s->residue_of_bit = malloc(8 * size * sizeof *s->residue_of_bit);
    s->filter_mask = (32u << bit_length(8 * size)) - 1;
    s->residue_filter = calloc(s->filter_mask / 64 + 1, sizeof *s->residue_filter);
    if (!s->cells || !s->residue_of_bit || !s->residue_filter ||
        !syndromes_init(&s->syndromes, size) || !crc_table_init(&s->bit_of_residue, 8 * size))
        return false;
    s->errors = s->cells + s->rows * size;
    uint32_t residue = 1;
    for (size_t bit = 8 * size; bit--;) {
        s->residue_of_bit[bit] = residue = crc_advance(residue, 1);
        *crc_table_find(&s->bit_of_residue, residue) = (crc_entry){residue, (int32_t)bit};
        s->residue_filter[(residue & s->filter_mask) / 64] |= 1ull << residue % 64;
    }
    return true;
}

void ham_stripe_free(ham_stripe *s) {
    free(s->cells);
    free(s->residue_of_bit);
    free(s->bit_of_residue.entries);
    free(s->residue_filter);
    free(s->syndromes.flagged);
}

/* The one flip that leaves this residue, or CRC_ABSENT. */
HAM_INLINE int32_t bit_of(const ham_stripe *s, uint32_t residue) {
    if (HAM_LIKELY(!(s->residue_filter[(residue & s->filter_mask) / 64] >> residue % 64 & 1)))
        return CRC_ABSENT;
    return crc_table_find(&s->bit_of_residue, residue)->value;
}

static bool is_suspect(const ham_stripe *s, unsigned row) {
    return !s->has_crc[row] | (s->residues[row] != 0);
}

static bool fails_crc(const ham_stripe *s, unsigned row) {
    return s->has_crc[row] & (s->residues[row] != 0);
}

/* The syndromes must be there by column. */
HAM_INLINE void flip(ham_stripe *s, unsigned row, size_t bit) {
    s->residues[row] ^= s->residue_of_bit[bit];
    s->is_touched[row] = true;
    add_to_column(&s->syndromes, bit, s->columns[row]);
    s->cells[row * s->size + bit / 8] ^= (uint8_t)(1u << bit % 8);
}

/* False if there are too many. */
static bool list_flagged_columns(ham_stripe *s, column_list *list) {
    need_columns(&s->syndromes);
    unsigned count = 0;
    for (size_t limb = 0; limb < s->syndromes.limbs; limb++) {
        for (uint64_t left = s->syndromes.flagged[limb]; left; left &= left - 1) {
            if (count == MOST_COLUMNS) return false;
            list->bits[count] = (uint32_t)(64 * limb + lowest_bit(left));
            list->syndromes[count] = *column_at(&s->syndromes, list->bits[count]);
            count++;
        }
    }
    list->count = count;
    return true;
}

/* Gauss-Jordan on the rows' columns. If the syndromes are added up by `selectors`, sum i is the
 * error in rows[i], and the other sums are zero. False if the columns are dependent. */
static bool invert_columns(const ham_stripe *s, const uint8_t *rows, unsigned count,
                           uint8_t selectors[8]) {
    uint64_t vectors[2] = {0x8040201008040201, 0}; /* a byte each: the unit vectors; the columns */
    for (unsigned i = 0; i < count; i++) vectors[1] |= (uint64_t)s->columns[rows[i]] << 8 * i;
    for (unsigned i = 0; i < count; i++) {
        const unsigned unused = (uint8_t)(vectors[1] >> 8 * i) >> i << i;
        if (!unused) return false;
        const unsigned pivot = lowest_bit(unused), swap = 1u << pivot ^ 1u << i;
        for (unsigned j = 0; j < 2; j++)
            vectors[j] ^= ((vectors[j] >> pivot ^ vectors[j] >> i) & EACH_BYTE) * swap;
        const unsigned others = (uint8_t)(vectors[1] >> 8 * i) ^ 1u << i;
        for (unsigned j = 0; j < 2; j++) vectors[j] ^= (vectors[j] >> i & EACH_BYTE) * others;
    }
    store_le(selectors, vectors[0], 8);
    return true;
}

/* Whether errors in a row would pass for errors in the `count` rows that `selectors` solve for. */
static bool goes_unseen(const ham_stripe *s, unsigned row, const uint8_t *selectors,
                        unsigned count) {
    /* The product has bit i of the column at the top of byte 7 - i. */
    const uint64_t chosen = swap_bytes(s->columns[row] * 0x8040201008040201ull) >> 7 & EACH_BYTE;
    uint64_t sums = load_le(selectors, 8) & chosen * 0xFF;
    for (unsigned shift = 32; shift >= 8; shift /= 2) sums ^= sums >> shift;
    return (sums & 0xFF) >> count == 0;
}

/* Whether the flagged columns are as few as scattered flips make them. Garbage flags more. */
static bool is_damage_sparse(ham_stripe *s) {
    need_columns(&s->syndromes);
    size_t count = 0;
    for (size_t limb = 0; limb < s->syndromes.limbs; limb++)
        if (s->syndromes.flagged[limb]) count += count_bits(s->syndromes.flagged[limb]);
    return count <= HAM_MIN(MOST_COLUMNS, s->size);
}

/* A CRC is sometimes fooled. A rebuild that cannot notice would spread that error to more cells. */
static bool trusts_a_doubtful_cell(const ham_stripe *s, unsigned extra, const uint8_t *selectors,
                                   unsigned count) {
    for (unsigned row = 0; row < s->rows; row++) {
        /* Only the whole of the condition can be predicted. */
        const unsigned is_trusted = !is_suspect(s, row),
                       is_unseen = goes_unseen(s, row, selectors, count);
        if (is_trusted & is_unseen & s->doubtful[row] && row != extra) return true;
    }
    return false;
}

/* Step 1. Supposes that all the errors lie in the suspect cells and in `extra`, and solves. */
static bool rebuild(ham_stripe *s, unsigned extra) {
    if (s->suspect_count > 8) return false;
    uint8_t rows[8 + 1], selectors[8];
    unsigned count = s->suspect_count;
    memcpy(rows, s->suspects, 8);
    if (extra != NO_ROW && !is_suspect(s, extra)) rows[count++] = (uint8_t)extra;
    if (count > 8 || !invert_columns(s, rows, count, selectors)) return false;
    if (s->is_careful && trusts_a_doubtful_cell(s, extra, selectors, count) && is_damage_sparse(s))
        return false;
    s->crcs_mislead |= s->round == 0 && extra == NO_ROW;
    memset(s->errors, 0, 8 * s->size);
    need_rows(&s->syndromes);
    ham_add_rows(s->backend, s->syndromes.rows, s->size, selectors, 8, s->errors);

    if (!is_all_zero(s->errors + count * s->size, (8 - count) * s->size)) return false;
    uint32_t crcs[8];
    s->backend->cells->crc(s->errors, s->size, count, crcs);
    for (unsigned i = 0; i < count; i++)
        if (s->has_crc[rows[i]] && (crcs[i] ^ s->crc_of_zeros) != s->residues[rows[i]])
            return false;
    for (unsigned i = 0; i < count; i++) {
        const uint8_t *error = s->errors + i * s->size;
        s->backend->xor_into(&error, 1, s->cells + rows[i] * s->size, 0, s->size);
        s->has_pair[rows[i]] = false;
        s->is_touched[rows[i]] = true;
    }
    for (unsigned row = 0; s->round && row < s->rows; row++)
        s->is_guess |= s->has_pair[row] && goes_unseen(s, row, selectors, count);
    return true;
}

/* Step 2. A CRC locates a lone flip in its cell. */
static bool flip_by_crc(ham_stripe *s) {
    bool flipped = false;
    for (unsigned i = 0; i < s->suspect_count; i++) {
        const unsigned row = s->suspects[i];
        const int32_t bit = bit_of(s, s->residues[row]);
        if (bit == CRC_ABSENT || !s->has_crc[row]) continue;
        flip(s, row, (size_t)bit);
        flipped = s->doubtful[row] = true;
    }
    return flipped;
}

HAM_INLINE void guess(ham_stripe *s, unsigned row, size_t bit) {
    flip(s, row, bit);
    if (s->guess_counts[row] < HAM_MOST_GUESSES)
        s->guesses[row][s->guess_counts[row]++] = (uint32_t)bit;
}

/* Flips, in each flagged column, the one or two rows that `blame` gives for its syndrome. */
static bool flip_columns(ham_stripe *s, uint8_t blame[256][2]) {
    enum { BATCH = 256 };
    bool flipped = false;
    for (size_t limb = 0; limb < s->syndromes.limbs;) {
        /* They are listed first, since a branch on each one's blame could not be predicted. */
        uint32_t blamed[BATCH + 64];
        size_t count = 0;
        for (; limb < s->syndromes.limbs && count < BATCH; limb++) {
            for (uint64_t left = s->syndromes.flagged[limb]; left; left &= left - 1) {
                blamed[count] = (uint32_t)(64 * limb + lowest_bit(left));
                count += blame[*column_at(&s->syndromes, blamed[count])][0] != NO_ROW;
            }
        }
        for (size_t i = 0; i < count; i++) {
            const uint8_t *rows = blame[*column_at(&s->syndromes, blamed[i])];
            const unsigned second = rows[1];
            guess(s, rows[0], blamed[i]);
            if (second != NO_ROW) guess(s, second, blamed[i]);
        }
        flipped |= count != 0;
    }
    return flipped;
}

/* Steps 3 and 8. A syndrome locates a lone flip in its column. */
static bool flip_by_column(ham_stripe *s, bool only_in_suspects) {
    uint8_t blame[256][2];
    memset(blame, NO_ROW, sizeof blame);
    for (unsigned i = 0; i < (only_in_suspects ? s->suspect_count : s->rows); i++) {
        const uint8_t row = only_in_suspects ? s->suspects[i] : (uint8_t)i;
        blame[s->columns[row]][0] = row;
    }
    return flip_columns(s, blame);
}

static bool is_wrecked(const ham_stripe *s, unsigned row) {
    return s->guess_counts[row] == HAM_MOST_GUESSES;
}

/* Step 6. It locates two, if one pair of suspects fits better than any other. A pair with a wrecked
 * cell is the likelier, as such a cell is wrong in every other column. */
static bool flip_pairs_by_column(ham_stripe *s) {
    uint8_t blame[256][2], best[256] = {0};
    memset(blame, NO_ROW, sizeof blame);
    for (unsigned i = 0; i < s->suspect_count; i++) {
        for (unsigned j = 0; j < i; j++) {
            const unsigned row = s->suspects[i], other = s->suspects[j];
            unsigned syndrome = s->columns[row] ^ s->columns[other];
            uint8_t fit = (uint8_t)(1 + is_wrecked(s, row) + is_wrecked(s, other));
            if (fit < best[syndrome]) continue;
            blame[syndrome][0] = fit == best[syndrome] ? NO_ROW : (uint8_t)other;
            blame[syndrome][1] = fit == best[syndrome] ? NO_ROW : (uint8_t)row;
            best[syndrome] = fit;
        }
    }
    return flip_columns(s, blame);
}

/* Step 4. Now and then a badly damaged cell passes for one with a flip or two. */
static bool rebuild_with_a_doubtful_cell(ham_stripe *s) {
    for (unsigned row = 0; row < s->rows && s->suspect_count <= 8; row++)
        if (s->doubtful[row] && rebuild(s, row)) return true;
    return false;
}

static bool flip_pair(ham_stripe *s, unsigned row, const uint32_t *candidates, unsigned count) {
    if (!fails_crc(s, row)) return false;
    for (unsigned i = 0; i < count; i++) {
        uint32_t rest = s->residues[row] ^ s->residue_of_bit[candidates[i]];
        int32_t other = bit_of(s, rest);
        if (other == CRC_ABSENT) continue;
        flip(s, row, candidates[i]);
        flip(s, row, (size_t)other);
        return s->doubtful[row] = s->has_pair[row] = true;
    }
    return false;
}

/* Step 5. A CRC locates two flips if one is in a flagged column, or was made by step 3, which takes
 * three flips in a column for a fourth. Each try is a chance to be fooled, so there must be few. */
static bool flip_pairs_by_crc(ham_stripe *s) {
    column_list flagged;
    if (!list_flagged_columns(s, &flagged)) return false;
    bool flipped = false;
    for (unsigned i = 0; i < s->suspect_count; i++) {
        const unsigned row = s->suspects[i];
        flipped |= flip_pair(s, row, flagged.bits, flagged.count) ||
                   flip_pair(s, row, s->guesses[row], s->guess_counts[row]);
    }
    return flipped;
}

/* Tries every subset of the candidates, with one more flip anywhere, to explain `residue`. */
static bool flip_subset(ham_stripe *s, unsigned row, uint32_t residue, const uint32_t *candidates,
                        unsigned count) {
    for (uint32_t tried = 1, subset = 0;; tried++) {
        const int32_t other = bit_of(s, residue);
        if (other != CRC_ABSENT) {
            flip(s, row, (size_t)other);
            for (; subset; subset &= subset - 1) flip(s, row, candidates[lowest_bit(subset)]);
            return s->doubtful[row] = s->is_guess = true;
        }
        if (tried >> count) return false;
        subset ^= 1u << lowest_bit(tried); /* a Gray code */
        residue ^= s->residue_of_bit[candidates[lowest_bit(tried)]];
    }
}

/* Step 3 takes three flips in a column for a fourth, and so leaves four cells wrong there. */
static bool flip_subset_and_a_guess(ham_stripe *s, unsigned row, const uint32_t *candidates,
                                    unsigned count) {
    for (unsigned guesser = 0; guesser < s->rows; guesser++) {
        for (unsigned i = 0; i < s->guess_counts[guesser] && is_suspect(s, guesser); i++) {
            const uint32_t bit = s->guesses[guesser][i];
            if (!flip_subset(s, row, s->residues[row] ^ s->residue_of_bit[bit], candidates, count))
                continue;
            flip(s, row, bit);
            return true;
        }
    }
    return false;
}

/* Step 7. Where several pairs of suspects fit a column, a CRC can still say which flips are its
 * own. Each try is a chance to be fooled, so it stops at one cell, and starts with the cheapest. */
static bool flip_many_by_crc(ham_stripe *s) {
    column_list flagged;
    if (!is_damage_sparse(s) || !list_flagged_columns(s, &flagged)) return false;
    bool is_of_a_suspect[256] = {false};
    unsigned suspects = 0, counts[HAM_MOST_ROWS] = {0};
    uint32_t (*const candidates)[HAM_MOST_CANDIDATES + 1] = s->candidates;
    for (unsigned row = 0; row < s->rows; row++)
        suspects += is_of_a_suspect[s->columns[row]] = is_suspect(s, row);
    for (unsigned row = 0; row < s->rows; row++)
        for (unsigned i = 0; i < flagged.count && counts[row] <= HAM_MOST_CANDIDATES; i++)
            if (is_of_a_suspect[flagged.syndromes[i] ^ s->columns[row]])
                candidates[row][counts[row]++] = flagged.bits[i];

    for (unsigned count = 0; count <= HAM_MOST_CANDIDATES; count++)
        for (unsigned row = 0; row < s->rows; row++)
            if (counts[row] == count && fails_crc(s, row) &&
                flip_subset(s, row, s->residues[row], candidates[row], count))
                return true;
    if (suspects > HAM_PARITY_ROWS) return false;
    for (unsigned count = 0; count <= MOST_CANDIDATES_WITH_A_GUESS; count++)
        for (unsigned row = 0; row < s->rows; row++)
            if (counts[row] == count && fails_crc(s, row) &&
                flip_subset_and_a_guess(s, row, candidates[row], count))
                return true;
    return false;
}

static void check_crcs(ham_stripe *s) {
    unsigned unknown = 0;
    for (unsigned row = 0; row < s->rows; row++) unknown += !s->is_sound[row];
    /* Cells side by side take a third of the time each. */
    const bool are_many = 3 * unknown > s->rows;
    if (are_many) s->backend->cells->crc(s->cells, s->size, s->rows, s->residues);
    for (unsigned row = 0, end; !are_many && row < s->rows; row = end + 1) {
        for (end = row; end < s->rows && !s->is_sound[end];) end++;
        if (row < end)
            s->backend->cells->crc(s->cells + row * s->size, s->size, end - row, s->residues + row);
    }
    for (unsigned row = 0; row < s->rows; row++)
        s->residues[row] = (s->residues[row] ^ s->expected[row]) & (s->is_sound[row] - 1u);
}

/* The parity that the data rows have, XOR the one that is stored. */
static void find_syndromes(ham_stripe *s) {
    const unsigned data_rows = s->rows - HAM_PARITY_ROWS, count = (data_rows + 7) / 8 * 8;
    const uint8_t *rows[HAM_MOST_ROWS], *zeros = s->errors + HAM_PARITY_ROWS * s->size;
    const uint8_t *parity = s->cells + data_rows * s->size;
    for (unsigned row = 0; row < count; row++)
        rows[row] = row < data_rows ? s->cells + row * s->size : zeros;
    /* Rows whose size is a power of two compete for the cache, so long ones go 8 at a time. */
    ham_division division = {NULL, s->size < 1024 ? count : 8, s->size, 0, s->syndromes.rows, true};
    for (size_t end = count; end; end -= division.count, division.is_first = false) {
        division.rows = rows + end - division.count;
        s->backend->cells->divide(&division);
    }
    s->backend->xor_into(&parity, 1, s->syndromes.rows, 0, HAM_PARITY_ROWS * s->size);
    s->syndromes.has_rows = true, s->syndromes.has_columns = false;
}

static void gather_evidence(ham_stripe *s) {
    check_crcs(s);
    find_syndromes(s);
    memset(s->is_touched, 0, sizeof s->is_touched);
    memset(s->doubtful, 0, sizeof s->doubtful);
    memset(s->has_pair, 0, sizeof s->has_pair);
    s->is_guess = s->crcs_mislead = false;
    memset(s->guess_counts, 0, sizeof s->guess_counts);
}

static void list_suspects(ham_stripe *s) {
    unsigned count = 0;
    for (unsigned row = 0, rows = s->rows; row < rows; row++) {
        s->suspects[count] = (uint8_t)row;
        count += is_suspect(s, row);
    }
    s->suspect_count = count;
}

static bool is_consistent(const ham_stripe *s) {
    for (unsigned i = 0; i < s->suspect_count; i++)
        if (fails_crc(s, s->suspects[i])) return false;
    return are_all_zero(&s->syndromes);
}

bool ham_stripe_mend(ham_stripe *s) {
    gather_evidence(s);
    s->is_careful = true;
    bool has_overruled_crcs = false;
    for (s->round = 0; s->round < MOST_ROUNDS; s->round++) {
        s->is_careful &= s->round + 1 < MOST_ROUNDS;
        list_suspects(s);
        if (is_consistent(s) || rebuild(s, NO_ROW)) return true;
        need_columns(&s->syndromes);
        if (flip_by_crc(s) || flip_by_column(s, true)) continue;
        if (rebuild_with_a_doubtful_cell(s)) return true;
        if (flip_pairs_by_crc(s) || flip_pairs_by_column(s) || flip_many_by_crc(s)) continue;
        if (s->is_careful) {
            s->is_careful = false;
            continue;
        }
        if (has_overruled_crcs || !flip_by_column(s, false)) break;
        has_overruled_crcs = true;
    }
    return false;
}
