#include "ham_flash.h"
#include "support.h"

static void check_sums(const ham_backend *backend, size_t size) {
    enum { STEPS = 19 }; /* two of a vector kernel's batches, and a tail */
    guarded data = guarded_create(STEPS * size, true);
    uint16_t want[STEPS], got[STEPS];
    memset(data.bytes, 0, data.size);
    for (unsigned address = 0; address < 8 * size; address++) {
        uint8_t *byte = data.bytes + address % 8 * size + address / 8;
        *byte = (uint8_t)(1 << address % 8);
        ham_flash_sums(backend, data.bytes, size, 8, got);
        CHECK(got[address % 8] == (address | 1 << 12));
        *byte = 0;
    }
    fill_random(data.bytes, data.size);
    for (size_t count = 16; count <= STEPS; count += 3) {
        const uint8_t *start = data.bytes + (STEPS - count) * size;
        ham_flash_sums(ham_backend_find("reference"), start, size, count, want);
        ham_flash_sums(backend, start, size, count, got);
        CHECK(memcmp(want, got, count * sizeof *got) == 0);
    }
    guarded_delete(data);
}

static void check_pages(const ham_backend *backend) {
    const uint32_t code_at[6] = {0, 1, 2, 5, 6, 7};
    ham_flash_layout layout = {512, 8, 256, 3, {0}, 0x123456, code_at};
    for (unsigned i = 0; i < 13; i++) layout.columns[i] = 1u << i;
    guarded image = guarded_create(2 * 520, true);
    memset(image.bytes, 0xFF, image.size);
    image.bytes[520] = 0xFE;
    ham_flash_write_codes(backend, &layout, image.bytes, 2);
    image.bytes[520 + 256 + 1] ^= 4;
    uint8_t states[4];
    uint32_t syndromes[4];
    ham_flash_check(backend, &layout, image.bytes, 2, states, syndromes);
    CHECK(states[0] == HAM_STEP_ERASED && states[1] == HAM_STEP_ERASED);
    CHECK(states[2] == HAM_STEP_MATCHES && states[3] == HAM_STEP_DIFFERS);
    CHECK(syndromes[3] == (10 | 1 << 12));
    guarded_delete(image);
}

void test_flash(void) {
    for (size_t i = 0; ham_backend_name(i); i++) {
        const ham_backend *backend = ham_backend_find(ham_backend_name(i));
        for (size_t size = 128; size <= 512; size *= 2) check_sums(backend, size);
        check_pages(backend);
    }
}
