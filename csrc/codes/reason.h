/* Tells a caller why a code could not be made. */
#ifndef HAM_REASON_H
#define HAM_REASON_H

#include <stdarg.h>
#include <stdio.h>

#include "ham_code.h"

/* Writes the reason, unless that is NULL. Always false, so that a check can return it. */
#ifdef __GNUC__
__attribute__((format(printf, 2, 3)))
#endif
static inline bool ham_refuse(ham_reason *reason, const char *format, ...) {
    if (!reason) return false;
    va_list values;
    va_start(values, format);
    vsnprintf(reason->text, sizeof reason->text, format, values);
    va_end(values);
    return false;
}

#endif
