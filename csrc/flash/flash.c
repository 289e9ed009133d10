#include "ham_flash.h"

#include "../kernels/backend.h"

enum { PAGES_AT_ONCE = 32, LOW_BITS = 7, HIGH_BITS = 13 - LOW_BITS };

/* The code of a sum is the XOR of an entry from each. */
typedef struct {
    uint32_t low[1 << LOW_BITS], high[1 << HIGH_BITS];
} code_tables;

static void fill(uint32_t *table, const uint32_t *columns, unsigned bits, uint32_t constant) {
    table[0] = constant;
    for (unsigned i = 1; i < 1u << bits; i++)
        table[i] = table[i & (i - 1)] ^ columns[lowest_bit(i)];
}

static void tabulate(code_tables *tables, const ham_flash_layout *layout) {
    fill(tables->low, layout->columns, LOW_BITS, layout->constant);
    fill(tables->high, layout->columns + LOW_BITS, HIGH_BITS, 0);
}

HAM_INLINE uint32_t code_of(const code_tables *tables, uint16_t sum) {
    return tables->low[sum % (1 << LOW_BITS)] ^ tables->high[sum >> LOW_BITS];
}

/* Where in a page the bytes of one code are. A code of three bytes has its last place twice. */
typedef struct {
    uint32_t first, second, third, last;
} code_places;

static code_places places_of(const ham_flash_layout *layout, size_t step) {
    const uint32_t *at = layout->code_at + step * layout->code_size, spare = layout->page_size;
    return (code_places){spare + at[0], spare + at[1], spare + at[2],
                         spare + at[layout->code_size - 1]};
}

HAM_INLINE uint32_t stored_code(const uint8_t *page, code_places at) {
    return page[at.first] | page[at.second] << 8 | page[at.third] << 16 |
           (uint32_t)page[at.last] << 24;
}

HAM_INLINE void store_code(uint8_t *page, code_places at, uint32_t code) {
    page[at.last] = (uint8_t)(code >> 24); /* first, so that a third byte replaces it */
    page[at.third] = (uint8_t)(code >> 16);
    page[at.second] = (uint8_t)(code >> 8);
    page[at.first] = (uint8_t)code;
}

HAM_INLINE bool is_all_ones(const uint8_t *bytes, size_t size) {
    return bytes[0] == 0xFF && memcmp(bytes, bytes + 1, size - 1) == 0;
}

static void sum_steps(const ham_backend *backend, const uint8_t *data, size_t step_size,
                      size_t stride, size_t count, uint16_t *sums) {
    for (size_t done = 0; done < count; backend = backend->narrower)
        done +=
            backend->flash_sums(data + done * stride, step_size, stride, count - done, sums + done);
}

void ham_flash_sums(const ham_backend *backend, const uint8_t *data, size_t step_size, size_t count,
                    uint16_t *sums) {
    sum_steps(backend, data, step_size, step_size, count, sums);
}

HAM_INLINE ham_step_state state_of(const uint8_t *step, size_t size, uint16_t sum, uint32_t stored,
                                   uint32_t ones, uint32_t syndrome) {
    if (stored == ones && is_all_ones(step, size)) return HAM_STEP_ERASED;
    if (!syndrome) return sum ? HAM_STEP_MATCHES : HAM_STEP_PLAIN;
    return stored == ones || !stored ? HAM_STEP_BLANK : HAM_STEP_DIFFERS;
}

/* Both loops take one step of several pages at a time, since a page may have too few for a kernel.
 */
void ham_flash_check(const ham_backend *backend, const ham_flash_layout *layout,
                     const uint8_t *image, size_t pages, uint8_t *states, uint32_t *syndromes) {
    const ham_flash_layout is = *layout;
    const size_t steps = is.page_size / is.step_size, stride = is.page_size + is.spare_size;
    const uint32_t ones = UINT32_MAX >> (32 - 8 * is.code_size);
    code_tables tables;
    tabulate(&tables, layout);
    for (size_t first = 0; first < pages; first += PAGES_AT_ONCE) {
        size_t count = pages - first < PAGES_AT_ONCE ? pages - first : PAGES_AT_ONCE;
        for (size_t step = 0; step < steps; step++) {
            const uint8_t *page = image + first * stride;
            const code_places at = places_of(layout, step);
            uint16_t sums[PAGES_AT_ONCE];
            sum_steps(backend, page + step * is.step_size, is.step_size, stride, count, sums);
            for (size_t i = 0, n = first * steps + step; i < count;
                 i++, n += steps, page += stride) {
                uint32_t stored = stored_code(page, at) & ones;
                uint32_t syndrome = syndromes[n] = stored ^ code_of(&tables, sums[i]);
                states[n] = (uint8_t)state_of(page + step * is.step_size, is.step_size, sums[i],
                                              stored, ones, syndrome);
            }
        }
    }
}

HAM_INLINE bool is_erased(const ham_flash_layout *layout, const uint8_t *page, size_t steps) {
    if (!is_all_ones(page, layout->page_size)) return false;
    for (size_t i = 0; i < steps * layout->code_size; i++)
        if (page[layout->page_size + layout->code_at[i]] != 0xFF) return false;
    return true;
}

void ham_flash_write_codes(const ham_backend *backend, const ham_flash_layout *layout,
                           uint8_t *image, size_t pages) {
    const ham_flash_layout is = *layout;
    const size_t steps = is.page_size / is.step_size, stride = is.page_size + is.spare_size;
    code_tables tables;
    tabulate(&tables, layout);
    for (size_t first = 0; first < pages; first += PAGES_AT_ONCE) {
        uint8_t *batch = image + first * stride;
        size_t count = pages - first < PAGES_AT_ONCE ? pages - first : PAGES_AT_ONCE;
        bool is_used[PAGES_AT_ONCE];
        for (size_t i = 0; i < count; i++)
            is_used[i] = !is_erased(layout, batch + i * stride, steps);
        for (size_t step = 0; step < steps; step++) {
            const code_places at = places_of(layout, step);
            uint16_t sums[PAGES_AT_ONCE];
            sum_steps(backend, batch + step * is.step_size, is.step_size, stride, count, sums);
            for (size_t i = 0; i < count; i++)
                if (is_used[i]) store_code(batch + i * stride, at, code_of(&tables, sums[i]));
        }
    }
}

void ham_flash_copy(const uint8_t *from, size_t from_stride, uint8_t *to, size_t to_stride,
                    size_t size, size_t count) {
    for (size_t i = 0; i < count; i++) memcpy(to + i * to_stride, from + i * from_stride, size);
}
