/* The soft decoder's plain loops, which the compiler vectorises for the including file's TARGET. */
#include <math.h>

#define DECIDE(type)                                                                               \
    for (size_t i = 0; i < count; i++) {                                                           \
        type x = ((const type *)confidences)[i];                                                   \
        decisions[i] = (uint8_t)((x < 0) + HAM_UNDECIDED * (1 - (x < 0) - (x > 0)));               \
    }

TARGET static void decide(ham_soft_type type, const void *restrict confidences, size_t count,
                          uint8_t *restrict decisions) {
    if (type == HAM_SOFT_INT8) DECIDE(int8_t)
    if (type == HAM_SOFT_FLOAT) DECIDE(float)
    if (type == HAM_SOFT_DOUBLE) DECIDE(double)
}

#define MEASURE(type)                                                                              \
    for (size_t i = 0; i < count; i++) {                                                           \
        out[i] = fabs((double)((const type *)confidences)[i]);                                     \
        in_range += out[i] <= 0x1p1000;                                                            \
    }

TARGET static bool magnitudes(ham_soft_type type, const void *restrict confidences, size_t count,
                              double *restrict out) {
    size_t in_range = 0;
    if (type == HAM_SOFT_INT8) MEASURE(int8_t)
    if (type == HAM_SOFT_FLOAT) MEASURE(float)
    if (type == HAM_SOFT_DOUBLE) MEASURE(double)
    return in_range == count;
}

TARGET static size_t count_up_to(double most, const double *values, size_t count) {
    size_t found = 0;
    for (size_t i = 0; i < count; i++) found += values[i] <= most;
    return found;
}
