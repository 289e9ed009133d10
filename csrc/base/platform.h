/* The one seam to the operating system. */
#ifndef HAM_PLATFORM_H
#define HAM_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One read or write, at *offset or, if that is NULL, at the descriptor's position.
 * They return the bytes moved, or -1 with errno set. size < 2^31. */
int64_t ham_os_read(int fd, void *buffer, size_t size, const uint64_t *offset);
int64_t ham_os_write(int fd, const void *buffer, size_t size, const uint64_t *offset);

/* The CRC instructions are optional in ARMv8.0, and only the kernel can tell. */
bool ham_os_has_arm_crc(void);

#endif
