#include "crc_math.h"
#include "ham_mend.h"

enum { LISTED_TWICE = -2 };

struct ham_finder {
    size_t cell_size;
    crc_table cells; /* by the CRC without its constant */
    uint32_t entering[256], leaving[256];
};

ham_finder *ham_finder_create(const uint32_t *crcs, size_t count, size_t cell_size) {
    ham_finder *finder = cell_size && count < 1 << 28 ? malloc(sizeof *finder) : NULL;
    if (!finder || !crc_table_init(&finder->cells, count)) {
        free(finder);
        return NULL;
    }
    finder->cell_size = cell_size;
    finder->entering[0] = finder->leaving[0] = 0;
    for (uint32_t byte = 1; byte < 256; byte++) {
        uint32_t lowest = byte & -byte;
        finder->entering[byte] = crc_advance(byte, 8);
        finder->leaving[byte] = byte == lowest
                                    ? crc_advance(byte, 8 * cell_size)
                                    : finder->leaving[lowest] ^ finder->leaving[byte ^ lowest];
    }
    uint32_t constant = crc_of_zeros(cell_size);
    for (size_t i = 0; i < count; i++) {
        crc_entry *entry = crc_table_find(&finder->cells, crcs[i] ^ constant);
        int32_t value = entry->value == CRC_ABSENT ? (int32_t)i : LISTED_TWICE;
        *entry = (crc_entry){crcs[i] ^ constant, value};
    }
    return finder;
}

void ham_finder_delete(ham_finder *finder) {
    if (finder) free(finder->cells.entries);
    free(finder);
}

int64_t ham_find_cell(const ham_finder *finder, const uint8_t *bytes, size_t size, size_t *cell) {
    uint32_t crc = 0;
    for (size_t at = 0; at < size; at++) {
        crc = crc >> 8 ^ finder->entering[(crc ^ bytes[at]) & 0xFF];
        if (at + 1 < finder->cell_size) continue;
        size_t start = at + 1 - finder->cell_size;
        int32_t found = crc_table_find(&finder->cells, crc)->value;
        if (found >= 0) {
            *cell = (size_t)found;
            return (int64_t)start;
        }
        crc ^= finder->leaving[bytes[start]];
    }
    return -1;
}
