#include "ham_frame.h"
#include "ham_mend.h"
#include "ham_pack.h"
#include "support.h"

enum { PLACE_AT = 9, SALT_AT = 28 };

/* Format 1's 64 rows, by other calls: the parity from the check matrix, and then the framing. */
static void check_against_framing(const ham_pack_layout *layout, const uint8_t *head,
                                  const uint8_t *data, const uint8_t *stored) {
    const ham_backend *reference = ham_backend_find("reference");
    const size_t row = layout->stripes * layout->cell_size, band_cells = 8 * layout->stripes;
    const size_t band = band_cells * (layout->cell_size + 4);
    uint8_t *rows = calloc(HAM_ROWS, row), *framed = malloc(band);
    memcpy(rows + 8 * row, data, layout->size);
    ham_make_parity(reference, rows + 8 * row, row, rows);
    ham_framing framing = {layout->cell_size, 0, 0};
    for (unsigned i = 0; i < 8; i++) framing.key |= (uint64_t)head[SALT_AT + i] << 8 * i;
    framing.tag_seed = (uint32_t)(framing.key >> 32);
    for (size_t i = 0; i < 9; i++) {
        ham_frame_cells(reference, &framing, i * band_cells, band_cells, rows + i * 8 * row,
                        framed);
        CHECK(memcmp(framed, stored + HAM_MARKER_SIZE + i * (HAM_MARKER_SIZE + band), band) == 0);
    }
    free(rows);
    free(framed);
}

/* Flips and a hole, which are mended and counted; and then too much, or a last marker that is gone.
 */
static void check_mending(const ham_backend *backend, const ham_pack_layout *layout, guarded right,
                          guarded data, guarded stored, guarded back) {
    const size_t cell = layout->cell_size + 4, hole = 2 * layout->stripes * cell;
    const size_t band_rows = (layout->data_rows + 16) / 9;
    size_t mended = 1;
    memcpy(stored.bytes, right.bytes, right.size);
    CHECK(ham_unpack_in_place(backend, layout, right.bytes, stored.bytes, back.bytes, &mended) &&
          !mended);
    stored.bytes[random_below(HAM_MARKER_SIZE)] ^= 1;
    stored.bytes[right.size - HAM_MARKER_SIZE - 1 - random_below((uint32_t)cell)] ^= 4;
    for (size_t i = 0; band_rows >= 2 && i < hole; i++)
        stored.bytes[HAM_MARKER_SIZE + i] ^= (uint8_t)(1 + random_below(255));
    memset(back.bytes, 0, back.size);
    CHECK(ham_unpack_in_place(backend, layout, right.bytes, stored.bytes, back.bytes, &mended));
    CHECK(mended == HAM_MARKER_SIZE + cell + hole * (band_rows >= 2));
    CHECK(memcmp(back.bytes, data.bytes, data.size) == 0);
    stored.bytes[right.size - 9] ^= 0xFF;
    CHECK(!ham_unpack_in_place(backend, layout, right.bytes, stored.bytes, back.bytes, &mended));
    fill_random(stored.bytes, right.size - HAM_MARKER_SIZE);
    stored.bytes[right.size - 9] ^= 0xFF;
    CHECK(layout->size < 4 ||
          !ham_unpack_in_place(backend, layout, right.bytes, stored.bytes, back.bytes, &mended));
}

static void check_layout(ham_pack_layout layout, bool guard_after) {
    const size_t size = ham_stored_size(&layout);
    guarded data = guarded_create(layout.size, guard_after),
            back = guarded_create(layout.size, guard_after);
    guarded right = guarded_create(size, guard_after), stored = guarded_create(size, guard_after);
    uint8_t head[HAM_MARKER_HEAD_SIZE], right_hash[HAM_HASH_SIZE], hash[HAM_HASH_SIZE];
    fill_random(data.bytes, data.size);
    fill_random(head, sizeof head);
    head[PLACE_AT] = 0;
    CHECK(ham_pack_segment(ham_backend_find("reference"), &layout, head, data.bytes, right.bytes,
                           right_hash));
    if (layout.data_rows == HAM_DATA_ROWS)
        check_against_framing(&layout, head, data.bytes, right.bytes);
    for (size_t i = 0; ham_backend_name(i + 1); i++) {
        const ham_backend *backend = ham_backend_find(ham_backend_name(i));
        memset(stored.bytes, 0, size);
        memset(back.bytes, 0, back.size);
        CHECK(ham_pack_segment(backend, &layout, head, data.bytes, stored.bytes, hash));
        CHECK(memcmp(stored.bytes, right.bytes, size) == 0 &&
              memcmp(hash, right_hash, sizeof hash) == 0);
        CHECK(ham_unpack_if_clean(backend, &layout, stored.bytes, back.bytes));
        CHECK(memcmp(back.bytes, data.bytes, data.size) == 0);
        stored.bytes[random_below((uint32_t)size)] ^= 16;
        CHECK(!ham_unpack_if_clean(backend, &layout, stored.bytes, back.bytes));
        memcpy(stored.bytes, right.bytes, size);
        hash[0] ^= 1;
        ham_write_markers(backend, &layout, head, hash, stored.bytes);
        CHECK(!ham_unpack_if_clean(backend, &layout, stored.bytes, back.bytes));
        check_mending(backend, &layout, right, data, stored, back);
    }
    guarded_delete(data);
    guarded_delete(back);
    guarded_delete(right);
    guarded_delete(stored);
}

/* From the xxhash package, of the bytes 0, 1, 2 and so on: one for each of the hash's formulas. */
static void check_known_hashes(void) {
    static const struct {
        size_t size;
        const char *hash;
    } known[] = {
        {0, "99aa06d3014798d86001c324468d497f"},    {3, "e3b55f57945a17cf5f4299fc161c9cbb"},
        {7, "61ce291bc3a4357ddbb207821e6d5efe"},    {16, "72950631827607e2842812cc870dcae2"},
        {100, "da95ef16fd9566f329b20ba5f03ec01e"},  {200, "cb0395310643ba0edd97e9af3609d9f5"},
        {1000, "076f7e02b7120d2ad33dd80b46f60e50"}, {3000, "db950a3937629a7aecdaadff79528333"}};
    uint8_t data[3000], stored[4400], head[HAM_MARKER_HEAD_SIZE] = {0}, hash[HAM_HASH_SIZE];
    for (size_t i = 0; i < sizeof data; i++) data[i] = (uint8_t)i;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        const ham_pack_layout layout = {known[i].size, 64, 1, known[i].size / 64 + 1};
        CHECK(ham_pack_segment(ham_backend_find(NULL), &layout, head, data, stored, hash));
        char text[2 * HAM_HASH_SIZE + 1];
        for (size_t j = 0; j < sizeof hash; j++) snprintf(text + 2 * j, 3, "%02x", hash[j]);
        CHECK(strcmp(text, known[i].hash) == 0);
    }
}

/* Too large for the cache, and for the reference. Rows are no whole count of hash blocks. */
static void check_large_layout(ham_pack_layout layout) {
    const size_t size = ham_stored_size(&layout);
    guarded data = guarded_create(layout.size, true), back = guarded_create(layout.size, true);
    guarded right = guarded_create(size, true), stored = guarded_create(size, true);
    uint8_t head[HAM_MARKER_HEAD_SIZE] = {1}, hash[HAM_HASH_SIZE];
    fill_random(data.bytes, data.size);
    const ham_backend *portable = ham_backend_find("portable"), *fastest = ham_backend_find(NULL);
    CHECK(ham_pack_segment(portable, &layout, head, data.bytes, right.bytes, hash));
    CHECK(ham_pack_segment(fastest, &layout, head, data.bytes, stored.bytes, hash));
    CHECK(memcmp(stored.bytes, right.bytes, size) == 0);
    CHECK(ham_unpack_if_clean(fastest, &layout, stored.bytes, back.bytes));
    CHECK(memcmp(back.bytes, data.bytes, data.size) == 0);
    check_mending(fastest, &layout, right, data, stored, back);
    guarded_delete(data), guarded_delete(back), guarded_delete(right), guarded_delete(stored);
}

void test_packing(void) {
    static const size_t rows[] = {64, 8, 119, 1, 64, 13}, stripes[] = {1, 2, 4, 5, 6, 7, 21};
    check_known_hashes();
    for (size_t cell_size = 1, i = 0; cell_size < 400; cell_size += 1 + cell_size / 12, i++) {
        ham_pack_layout layout = {0, rows[i % 6], stripes[i % 7],
                                  cell_size < 256 ? cell_size : 256};
        const size_t padded = layout.data_rows * layout.stripes * layout.cell_size;
        layout.size = padded - (i % 3 ? random_below((uint32_t)(padded / 4 + 1)) : 0);
        check_layout(layout, i % 2);
    }
    check_layout((ham_pack_layout){410000, 64, 26, 256}, true); /* with prefetching */
    check_large_layout((ham_pack_layout){8400001, 35, 939, 256});
}
