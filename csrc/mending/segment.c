/* Takes the damaged stripes out of a segment one by one, and puts back those that are mended. */
#include "ham_parity.h"
#include "stripe.h"

struct ham_mender {
    size_t data_rows, cell_size;
    uint32_t crc_of_zeros;
    bool crcs_in_line;
    ham_stripe stripe;
};

void ham_make_parity(const ham_backend *backend, const uint8_t *data, size_t row_size,
                     uint8_t *parity) {
    uint8_t columns[HAM_ROWS];
    ham_row_columns(HAM_ROWS, columns);
    memset(parity, 0, HAM_PARITY_ROWS * row_size);
    ham_add_rows(backend, data, row_size, columns, HAM_DATA_ROWS, parity);
}

ham_mender *ham_mender_create(const ham_backend *backend, size_t cell_size, bool crcs_in_line) {
    return ham_mender_create_for_rows(backend, HAM_DATA_ROWS, cell_size, crcs_in_line);
}

ham_mender *ham_mender_create_for_rows(const ham_backend *backend, size_t data_rows,
                                       size_t cell_size, bool crcs_in_line) {
    if (!data_rows || data_rows > HAM_MOST_DATA_ROWS || !cell_size || cell_size > HAM_LARGEST_CELL)
        return NULL;
    ham_mender *mender = calloc(1, sizeof *mender);
    if (!mender) return NULL;
    mender->data_rows = data_rows;
    mender->cell_size = cell_size;
    mender->crc_of_zeros = crc_of_zeros(cell_size);
    mender->crcs_in_line = crcs_in_line;
    const unsigned rows = (unsigned)data_rows + HAM_PARITY_ROWS;
    if (ham_stripe_init(&mender->stripe, backend, rows, cell_size + 4 * crcs_in_line))
        return mender;
    ham_mender_delete(mender);
    return NULL;
}

void ham_mender_delete(ham_mender *mender) {
    if (mender) ham_stripe_free(&mender->stripe);
    free(mender);
}

static uint8_t *cell_at(const ham_mender *m, const ham_segment *segment, size_t cell) {
    size_t data_cells = m->data_rows * segment->stripes;
    return cell < data_cells ? segment->data + cell * m->cell_size
                             : segment->parity + (cell - data_cells) * m->cell_size;
}

void ham_check_cells(const ham_backend *backend, const uint8_t *cells, size_t cell_size,
                     size_t count, const uint32_t *crcs, uint8_t *states) {
    enum { BATCH = 256 };
    uint32_t found[BATCH];
    for (size_t i = 0; i < count; i++) {
        if (i % BATCH == 0)
            backend->cells->crc(cells + i * cell_size, cell_size, HAM_MIN(BATCH, count - i), found);
        if (found[i % BATCH] != crcs[i] && states[i] == HAM_CELL_SOUND) states[i] = HAM_CELL_BAD;
    }
}

/* A cell followed by its own CRC, less the constant, has the CRC of zeros. Such cells add up to
 * another, so the column code covers the CRCs too. */
static void take_out(ham_mender *m, const ham_segment *segment, size_t cell, unsigned row) {
    ham_stripe *s = &m->stripe;
    uint8_t *copy = s->cells + row * s->size;
    memcpy(copy, cell_at(m, segment, cell), m->cell_size);
    if (m->crcs_in_line) store_le(copy + m->cell_size, segment->crcs[cell] ^ m->crc_of_zeros, 4);
    s->expected[row] = m->crcs_in_line ? s->crc_of_zeros : segment->crcs[cell];
    s->has_crc[row] = segment->states[cell] != HAM_CELL_NO_CRC;
    s->is_sound[row] = segment->states[cell] == HAM_CELL_SOUND;
}

static void mend_stripe(ham_mender *m, const ham_segment *segment, size_t stripe) {
    ham_stripe *s = &m->stripe;
    bool is_confirmed = true;
    for (unsigned row = 0; row < s->rows; row++) {
        take_out(m, segment, row * segment->stripes + stripe, row);
        is_confirmed &= s->has_crc[row] || row >= m->data_rows;
    }
    bool is_mended = ham_stripe_mend(s);
    for (unsigned row = 0; row < s->rows; row++) {
        size_t cell = row * segment->stripes + stripe;
        uint8_t *state = &segment->states[cell], *original = cell_at(m, segment, cell);
        const uint8_t *copy = s->cells + row * s->size;
        if (!is_mended) {
            if (*state == HAM_CELL_NO_CRC || s->crcs_mislead) *state = HAM_CELL_BAD;
        } else if (*state == HAM_CELL_BAD ||
                   (s->is_touched[row] && memcmp(original, copy, m->cell_size) != 0)) {
            memcpy(original, copy, m->cell_size);
            *state = is_confirmed && !s->is_guess ? HAM_CELL_MENDED : HAM_CELL_GUESSED;
        }
    }
}

void ham_mend_segment(ham_mender *mender, const ham_segment *segment, bool the_others) {
    if (!the_others && is_all_zero(segment->states, mender->stripe.rows * segment->stripes)) return;
    ham_mend_stripes(mender, segment, the_others, 0, segment->stripes);
}

void ham_mend_stripes(ham_mender *mender, const ham_segment *segment, bool the_others, size_t first,
                      size_t end) {
    for (size_t stripe = first; stripe < end; stripe++) {
        bool is_sound = true;
        for (unsigned row = 0; row < mender->stripe.rows; row++)
            is_sound &= segment->states[row * segment->stripes + stripe] == HAM_CELL_SOUND;
        if (is_sound == the_others) mend_stripe(mender, segment, stripe);
    }
}
