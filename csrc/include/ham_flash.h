/* The Hamming codes of NAND flash and of PS2 memory cards.
 *
 * A step is 128, 256 or 512 data bytes, and bit j of its byte i has the address 8 * i + j. Its
 * *sum* is the XOR of the addresses of its 1 bits, with their parity in bit 12. Each layout's code
 * is a linear function of that sum. An image is a page of steps, then its spare, repeated. */
#ifndef HAM_FLASH_H
#define HAM_FLASH_H

#include "ham_code.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t page_size;
    uint32_t spare_size;
    uint32_t step_size;
    uint32_t code_size;      /* 3 or 4 bytes, taken as a little-endian number */
    uint32_t columns[13];    /* what each bit of the sum toggles in the code */
    uint32_t constant;       /* the code for a sum of 0, which all constant data has */
    const uint32_t *code_at; /* the spare offset of each code byte, in step order */
} ham_flash_layout;

typedef enum {
    HAM_STEP_MATCHES,
    HAM_STEP_PLAIN,   /* it matches, but with a sum of 0, as it would in many layouts */
    HAM_STEP_ERASED,  /* data and code are all 1s */
    HAM_STEP_DIFFERS, /* these two have a syndrome */
    HAM_STEP_BLANK    /* it differs, and the stored code is all 1s or all 0s */
} ham_step_state;

void ham_flash_sums(const ham_backend *backend, const uint8_t *data, size_t step_size, size_t count,
                    uint16_t *sums);

/* Gives each step a ham_step_state, and the XOR of its stored and its computed code. */
void ham_flash_check(const ham_backend *backend, const ham_flash_layout *layout,
                     const uint8_t *image, size_t pages, uint8_t *states, uint32_t *syndromes);

/* Writes the codes into the spares. A page whose steps are all erased stays so. */
void ham_flash_write_codes(const ham_backend *backend, const ham_flash_layout *layout,
                           uint8_t *image, size_t pages);

/* Copies `count` runs of `size` bytes, to add or strip spares. */
void ham_flash_copy(const uint8_t *from, size_t from_stride, uint8_t *to, size_t to_stride,
                    size_t size, size_t count);

#ifdef __cplusplus
}
#endif
#endif
