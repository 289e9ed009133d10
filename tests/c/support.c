#define _DEFAULT_SOURCE
#include "support.h"

#ifdef _WIN32
#include <windows.h>

static size_t page_size(void) { return 4096; }

static uint8_t *map_between_guards(size_t size) {
    uint8_t *mapping = VirtualAlloc(NULL, size + 2 * page_size(), MEM_RESERVE, PAGE_NOACCESS);
    CHECK(mapping && VirtualAlloc(mapping + page_size(), size, MEM_COMMIT, PAGE_READWRITE));
    return mapping;
}

static void unmap(guarded buffer) { VirtualFree(buffer.mapping, 0, MEM_RELEASE); }
#else
#include <sys/mman.h>
#include <unistd.h>

static size_t page_size(void) { return (size_t)sysconf(_SC_PAGESIZE); }

static uint8_t *map_between_guards(size_t size) {
    size_t page = page_size();
    uint8_t *mapping = mmap(NULL, size + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(mapping != MAP_FAILED && mprotect(mapping + page, size, PROT_READ | PROT_WRITE) == 0);
    return mapping;
}

static void unmap(guarded buffer) { munmap(buffer.mapping, buffer.mapped); }
#endif

enum { CANARY = 0xA5 };

static uint64_t random_state = 1;

void seed_random(uint64_t seed) { random_state = seed; }

uint32_t random_below(uint32_t bound) {
    random_state = random_state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((random_state >> 32) * bound >> 32);
}

void fill_random(uint8_t *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) bytes[i] = (uint8_t)random_below(256);
}

guarded guarded_create(size_t size, bool guard_after) {
    size_t page = page_size(), usable = (size / page + 1) * page;
    uint8_t *mapping = map_between_guards(usable);
    memset(mapping + page, CANARY, usable);
    return (guarded){mapping + page + (guard_after ? usable - size : 0), mapping, size,
                     usable + 2 * page};
}

void guarded_delete(guarded buffer) {
    size_t page = page_size();
    uint8_t *end = buffer.mapping + buffer.mapped - page;
    for (uint8_t *at = buffer.mapping + page; at < buffer.bytes; at++) CHECK(*at == CANARY);
    for (uint8_t *at = buffer.bytes + buffer.size; at < end; at++) CHECK(*at == CANARY);
    unmap(buffer);
}

ham_layout positional_layout(uint32_t data_bits, bool extended) {
    uint32_t checks = 2;
    while ((1u << checks) - 1 < data_bits + checks) checks++;
    checks += extended;
    return (ham_layout){.data_bits = data_bits, .check_bits = checks, .slots = data_bits + checks};
}

static uint32_t unused_column(const uint32_t *columns, uint32_t count, uint32_t mask) {
    for (;;) {
        uint32_t column = random_below(UINT32_MAX) & mask, i = 0;
        while (i < count && columns[i] != column) i++;
        if (i == count && (column & (column - 1))) return column;
    }
}

ham_layout random_layout(uint32_t k) {
    static uint32_t columns[4096];
    uint32_t least = positional_layout(k, false).check_bits;
    uint32_t r = least + (random_below(4) ? random_below(2) : random_below(33 - least));
    uint32_t mask = UINT32_MAX >> (32 - r), padding = random_below(2) ? -(k + r) % 8 : 0;
    uint32_t slots = k + r + padding, placement = random_below(3);
    CHECK(slots <= 4096);
    uint32_t *data = columns + (placement == 1 ? r + padding : 0);
    uint32_t *gaps = columns + (placement == 1 ? 0 : k);
    for (uint32_t i = 0; i < k; i++) data[i] = unused_column(data, i, mask);
    for (uint32_t i = 0; i < r + padding; i++) gaps[i] = i < r ? 1u << i : 0;
    for (uint32_t i = 1; placement == 2 && i < slots; i++) {
        uint32_t other = random_below(i + 1), column = columns[i];
        columns[i] = columns[other];
        columns[other] = column;
    }
    return (ham_layout){k, r, slots, columns, random_below(UINT32_MAX) & mask, random_below(2)};
}

size_t stream_size(const ham_layout *layout, uint64_t data_bits) {
    uint64_t words = (data_bits + layout->data_bits - 1) / layout->data_bits;
    return (size_t)((data_bits + words * (layout->slots - layout->data_bits) + 7) / 8);
}

typedef struct {
    guarded data, statuses, again;
    ham_counts counts;
    ham_rc rc;
} outcome;

static outcome round_trip(const ham_layout *layout, const ham_code *code, const uint8_t *stream,
                          uint64_t data_bits, bool with_statuses) {
    size_t size = stream_size(layout, data_bits);
    size_t words = (size_t)((data_bits + layout->data_bits - 1) / layout->data_bits);
    bool guard_after = random_below(4);
    guarded in = guarded_create(size, guard_after);
    outcome result = {.data = guarded_create((size_t)(data_bits + 7) / 8, guard_after),
                      .statuses = guarded_create(words, true),
                      .again = guarded_create(size, guard_after)};
    memcpy(in.bytes, stream, size);
    memset(result.statuses.bytes, 0, words);
    result.rc = ham_decode_bits(code, in.bytes, result.data.bytes, data_bits, &result.counts,
                                with_statuses ? (int8_t *)result.statuses.bytes : NULL);
    ham_encode_bits(code, result.data.bytes, result.again.bytes, data_bits);
    guarded_delete(in);
    return result;
}

static bool same(guarded a, guarded b) { return memcmp(a.bytes, b.bytes, a.size) == 0; }

static void release(outcome result) {
    guarded_delete(result.data);
    guarded_delete(result.statuses);
    guarded_delete(result.again);
}

void check_against_reference(const ham_layout *layout, const uint8_t *stream, uint64_t data_bits) {
    ham_code *code = ham_code_create(layout, "reference");
    CHECK(code);
    outcome want = round_trip(layout, code, stream, data_bits, true);
    for (size_t i = 0; ham_backend_name(i + 1); i++) {
        ham_code_delete(code);
        CHECK(code = ham_code_create(layout, ham_backend_name(i)));
        for (int with_statuses = 0; with_statuses < 2; with_statuses++) {
            outcome got = round_trip(layout, code, stream, data_bits, with_statuses);
            CHECK(same(got.data, want.data) && same(got.again, want.again));
            CHECK(got.rc == want.rc && memcmp(&got.counts, &want.counts, sizeof got.counts) == 0);
            CHECK(!with_statuses || same(got.statuses, want.statuses));
            release(got);
        }
    }
    release(want);
    ham_code_delete(code);
}
