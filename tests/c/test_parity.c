#include "ham_parity.h"
#include "support.h"

static void check_row_size(const ham_backend *backend, size_t size) {
    const uint8_t selectors[5] = {0x07, 0x0E, 0x1C, 0xE0, 0x83};
    guarded rows = guarded_create(5 * size, true), sums = guarded_create(8 * size, true);
    fill_random(rows.bytes, rows.size);
    uint32_t want[5], got[5];
    ham_crc_cells(ham_backend_find("reference"), rows.bytes, size, 5, want);
    ham_crc_cells(backend, rows.bytes, size, 5, got);
    CHECK(memcmp(want, got, sizeof got) == 0);

    memset(sums.bytes, 0, sums.size);
    ham_add_rows(backend, rows.bytes, size, selectors, 5, sums.bytes);
    CHECK(sums.bytes[size - 1] == (rows.bytes[size - 1] ^ rows.bytes[5 * size - 1]));

    /* The sums before and after a flip differ by that row's selector, which finds the flip. */
    uint8_t row_of_syndrome[256];
    memset(row_of_syndrome, 255, sizeof row_of_syndrome);
    for (uint8_t i = 0; i < 5; i++) row_of_syndrome[selectors[i]] = i;
    rows.bytes[random_below(5 * (uint32_t)size)] ^= 0x12;
    ham_add_rows(backend, rows.bytes, size, selectors, 5, sums.bytes);
    CHECK(ham_flip_columns(rows.bytes, size, sums.bytes, row_of_syndrome) == 2);
    ham_crc_cells(backend, rows.bytes, size, 5, got);
    CHECK(memcmp(want, got, sizeof got) == 0);
    guarded_delete(rows);
    guarded_delete(sums);
}

void test_parity_loops(void) {
    for (size_t i = 0; ham_backend_name(i); i++) {
        const ham_backend *backend = ham_backend_find(ham_backend_name(i));
        uint32_t crc;
        ham_crc_cells(backend, (const uint8_t *)"123456789", 9, 1, &crc);
        CHECK(crc == 0xE3069283); /* the standard check value */
        for (size_t size = 1; size < 5000; size += 1 + size / 4) check_row_size(backend, size);
    }
}
