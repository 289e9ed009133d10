#include "ham_channel.h"
#include "support.h"

void test_channel(void) {
    static uint8_t whole[100000], pieces[100000];
    ham_noise noise;
    ham_noise_init(&noise, 0.01, 7);
    uint64_t flips = ham_noise_apply(&noise, whole, sizeof whole);
    CHECK(flips > 7600 && flips < 8400); /* 8000, with a deviation of 89 */
    ham_noise_init(&noise, 0.01, 7);
    for (size_t at = 0; at < sizeof pieces; at += 5)
        flips -= ham_noise_apply(&noise, pieces + at, 5);
    CHECK(flips == 0 && memcmp(whole, pieces, sizeof whole) == 0);

    const uint8_t sent[3] = {0}, decoded[3] = {0x07, 0x01, 0x30};
    const int8_t statuses[6] = {HAM_ERR_OK, HAM_ERR_OK, HAM_OK, HAM_ERR, HAM_OK, HAM_ERR};
    ham_audit audit = ham_audit_words(sent, decoded, 3, 4, statuses);
    CHECK(audit.miscorrected == 1 && audit.undetected == 1);
    CHECK(audit.wrong_bits == 6 && audit.wrong_bits_squared == 9 + 1 + 4);
}
