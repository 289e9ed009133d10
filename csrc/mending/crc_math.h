/* CRC-32C is linear but for a constant: flipping a bit changes a CRC by an amount, its residue,
 * that depends only on how far the bit is from the end. */
#ifndef HAM_CRC_MATH_H
#define HAM_CRC_MATH_H

#include <stdlib.h>

#include "../kernels/backend.h"
#include "../kernels/crc_tables.h"

/* The register after that many more zero bits. */
static inline uint32_t crc_advance(uint32_t crc, size_t bits) {
    while (bits--) crc = crc >> 1 ^ (HAM_CRC32C_POLYNOMIAL & -(crc & 1));
    return crc;
}

static inline uint32_t crc_of_zeros(size_t size) {
    uint32_t crc = UINT32_MAX;
    for (; size >= 8; size -= 8) crc = (uint32_t)crc_step_by_tables(crc, 0);
    return ~crc_advance(crc, 8 * size);
}

/* A hash table from CRCs or residues to small numbers. It is at most a quarter full. */
enum { CRC_ABSENT = -1 };
typedef struct {
    uint32_t crc;
    int32_t value;
} crc_entry;
typedef struct {
    crc_entry *entries;
    unsigned bits;
} crc_table;

static inline bool crc_table_init(crc_table *table, size_t count) {
    table->bits = bit_length(count | 1) + 2;
    table->entries = malloc(sizeof(crc_entry) << table->bits);
    if (table->entries) memset(table->entries, 0xFF, sizeof(crc_entry) << table->bits);
    return table->entries;
}

/* The entry that holds it, or the absent one where it would go. */
HAM_INLINE crc_entry *crc_table_find(const crc_table *table, uint32_t crc) {
    uint32_t at = crc * 0x9E3779B1u >> (32 - table->bits), mask = (1u << table->bits) - 1;
    while (table->entries[at].value != CRC_ABSENT && table->entries[at].crc != crc)
        at = (at + 1) & mask;
    return &table->entries[at];
}

#endif
