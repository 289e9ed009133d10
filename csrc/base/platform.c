#define _DEFAULT_SOURCE
#define _FILE_OFFSET_BITS 64
#include "platform.h"

#include "ham_code.h"

#ifdef _WIN32
#include <io.h>
#include <stdio.h>

/* Windows has no pread, so there two threads must not share a descriptor. */
static bool seek(int fd, const uint64_t *offset) {
    return !offset || _lseeki64(fd, (int64_t)*offset, SEEK_SET) >= 0;
}

int64_t ham_os_read(int fd, void *buffer, size_t size, const uint64_t *offset) {
    return seek(fd, offset) ? _read(fd, buffer, (unsigned)size) : -1;
}

int64_t ham_os_write(int fd, const void *buffer, size_t size, const uint64_t *offset) {
    return seek(fd, offset) ? _write(fd, buffer, (unsigned)size) : -1;
}
#else
#include <sys/mman.h>
#include <unistd.h>

int64_t ham_os_read(int fd, void *buffer, size_t size, const uint64_t *offset) {
    return offset ? pread(fd, buffer, size, (off_t)*offset) : read(fd, buffer, size);
}

int64_t ham_os_write(int fd, const void *buffer, size_t size, const uint64_t *offset) {
    return offset ? pwrite(fd, buffer, size, (off_t)*offset) : write(fd, buffer, size);
}
#endif

void ham_expect_fill(void *buffer, size_t size) {
#ifdef MADV_HUGEPAGE
    const uintptr_t huge_page = 2 << 20;
    uintptr_t start = ((uintptr_t)buffer + huge_page - 1) / huge_page * huge_page;
    uintptr_t end = ((uintptr_t)buffer + size) / huge_page * huge_page;
    if (start < end) madvise((void *)start, end - start, MADV_HUGEPAGE);
#else
    (void)buffer;
    (void)size;
#endif
}

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
bool ham_os_has_arm_crc(void) { return getauxval(AT_HWCAP) & HWCAP_CRC32; }
#elif defined(__ARM_FEATURE_CRC32)
bool ham_os_has_arm_crc(void) { return true; }
#else
bool ham_os_has_arm_crc(void) { return false; }
#endif
