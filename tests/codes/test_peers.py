import random

import numpy as np
import pytest

import hamming_fast as hf

from helpers import flipped, random_bytes
from peers import Liquid, Zvbi


@pytest.mark.parametrize("scheme", ["h74", "h84", "h128", "secded2216", "secded3932", "secded7264"])
def test_liquid_dsp(backend, scheme):
    peer, code = Liquid(scheme), hf.get_code(f"liquid-{scheme}")
    for size in [*range(1, 20), 20001]:
        data = random_bytes(size, size)
        stream = peer.encode(data)
        assert hf.encode(data, code) == stream
        damaged = flipped(stream, *range(size % 8, 8 * len(stream), 149))
        assert hf.decode(damaged, code).data == data
        assert peer.decode(damaged, size) == data


@pytest.mark.parametrize("extended", [False, True])
@pytest.mark.parametrize("m", range(2, 9))
def test_komm(m, extended):
    komm = pytest.importorskip("komm")
    peer = komm.HammingCode(m, extended=extended)
    code = hf.get_code(f"komm-{peer.length}-{peer.dimension}")
    assert code.generator_matrix.tolist() == peer.generator_matrix.tolist()
    assert code.check_matrix.tolist() == peer.check_matrix.tolist()
    rng = np.random.default_rng(m)
    data = rng.integers(0, 2, (300, code.k))
    words = peer.encode(data)
    assert (code.encode_bits(data) == words).all()
    words[np.arange(300), rng.integers(0, code.n, 300)] ^= 1
    assert (code.decode_bits(words)[0] == data).all()
    assert (komm.SyndromeTableDecoder(peer).decode(words) == data).all()


def verdict(result):
    return -1 if result.status == hf.HAM_ERR else result.data


def test_libzvbi(backend):
    peer, short, long = Zvbi(), hf.get_code("teletext-8-4"), hf.get_code("teletext-24-18")
    assert list(map(short.encode_word, range(16))) == peer.encode_8
    assert [verdict(short.decode_word(word)) for word in range(256)] == peer.decode_8
    rng = random.Random(1)
    for _ in range(2000):
        data, word = rng.getrandbits(18), rng.getrandbits(24)
        assert long.encode_word(data) == peer.encode_24(data)
        assert verdict(long.decode_word(word)) == max(-1, peer.decode_24(word))
