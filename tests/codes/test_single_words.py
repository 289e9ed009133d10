from concurrent.futures import ThreadPoolExecutor

import hamming_fast as hf

from helpers import SYSTEMATIC


def test_every_nibble_and_byte(backend):
    assert hf.ham_init() is hf.HAM_OK
    assert [hf.ham_encode(n) for n in range(16)] == [(hf.HAM_OK, word) for word in SYSTEMATIC]
    for word in range(256):
        distance, nibble = min(((word ^ c).bit_count(), n) for n, c in enumerate(SYSTEMATIC))
        expected = (hf.HAM_ERR, word & 15) if distance == 2 else (distance, nibble)
        assert hf.ham_decode(word) == expected


def test_errors_are_statuses(backend):
    hf.ham_init()
    assert hf.ham_encode(16) == hf.ham_encode(-1) == hf.ham_decode(256) == (hf.HAM_ERR, 0)
    hf.ham_destroy()
    assert hf.ham_encode(1) == hf.ham_decode(0xE1) == (hf.HAM_ERR, 0)


def test_destroying_while_others_work(backend):
    def work(nibble):
        hf.ham_init()
        assert hf.ham_encode(nibble) in [(hf.HAM_OK, SYSTEMATIC[nibble]), (hf.HAM_ERR, 0)]
        hf.ham_destroy()
        return hf.encode(bytes([nibble]) * 5000)[0]

    with ThreadPoolExecutor(8) as pool:
        assert bytes(pool.map(work, list(range(16)) * 20)) == SYSTEMATIC * 20
