#include "../kernels/backend.h"
#include "bitmacros.h"

bool ham_map_words(const ham_backend *backend, const uint8_t *columns, uint8_t constant,
                   const uint8_t *words, unsigned width, size_t count, uint8_t *images) {
    if (width != 1 && width != 2 && width != 4 && width != 8) return false;
    ham_byte_map maps[HAM_MAX_DATA_BYTES];
    memset(maps, 0, sizeof maps);
    for (unsigned bit = 0; bit < 8 * width; bit++)
        ham_map_add(&maps[bit / 8], bit % 8, columns[bit]);
    size_t done = 0;
    for (; backend->map_words && done < count; backend = backend->narrower)
        done += backend->map_words(maps, width, constant, words + done * width, count - done,
                                   images + done);
    for (; done < count; done++) { /* the reference back end has no kernel */
        images[done] = constant;
        for (unsigned bit = 0; bit < 8 * width; bit++)
            if (VECREAD_BIT(words + done * width, bit)) images[done] ^= columns[bit];
    }
    return true;
}
