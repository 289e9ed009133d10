"""Every kernel shape: one thread, in cache."""

import numpy as np
import pytest

import hamming_fast as hf

from helpers import NAMES
from peers import Liquid
from release import RELEASE
from workloads import DIRECTIONS, IN_CACHE, Buffers, copier

LIQUID_RIVALS = {
    "liquid-secded7264": "secded7264",
    "opentitan-72-64": "secded7264",
    "liquid-secded3932": "secded3932",
    "opentitan-39-32": "secded3932",
    "liquid-secded2216": "secded2216",
    "opentitan-22-16": "secded2216",
    "liquid-h74": "h74",
    "positional-7-4": "h74",
}
# Both sides of each boundary between kernels, and the long words.
SPREAD = [
    *(
        hf.Code.positional(k, extended=e).name
        for k in (5, 6, 7, 58, 121, 502, 1013, 1031, 2067, 2069, 4083, 10**5)
        for e in (False, True)
    ),
    *(f"matlab-{2**m - 1}-{2**m - 1 - m}" for m in (9, 10, 11, 12, 16)),
    "komm-2048-2036",
]
OTHERS = [name for name in NAMES + SPREAD if name not in LIQUID_RIVALS]


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("name", LIQUID_RIVALS)
def test_against_liquid(race, name, direction):
    buffers = Buffers(name, IN_CACHE)
    target = 50 if buffers.code.k == 64 and "avx512" in buffers.code.backend else 20
    rivals = {"liquid-dsp": (buffers.liquid(direction, Liquid(LIQUID_RIVALS[name])), target)}
    if name == "opentitan-72-64":
        rivals["memcpy of the stream"] = (copier(buffers.stream), None)
    race(
        f"{name} {direction}",
        buffers.ours(direction),
        rivals,
        size=IN_CACHE,
        rounds=300,
    )


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("name", OTHERS)
def test_every_other_code(race, name, direction):
    buffers = Buffers(name, IN_CACHE)
    ours, copy = buffers.ours(direction), copier(buffers.data)
    rivals = {"the floor": (IN_CACHE / 0.5e9, 1), "memcpy": (copy, None)}
    race(
        f"{name} {direction}",
        ours,
        rivals,
        size=IN_CACHE,
        rounds=300,
        among=f"{direction}, of {len(OTHERS)} other codes",
    )


@pytest.mark.parametrize("name", OTHERS)
def test_one_word_in_a_hundred_damaged(race, name):
    buffers, rng = Buffers(name, IN_CACHE), np.random.default_rng(1)
    code, slots = buffers.code, buffers.code.encoded_size(buffers.code.k)

    def damaged_stream():
        stream, words = np.frombuffer(buffers.stream, "u1").copy(), 8 * IN_CACHE // code.k
        hit = rng.choice(words, -(-words // 100), replace=False)
        bits = hit * slots + rng.integers(0, code.n, len(hit))
        np.bitwise_xor.at(stream, bits >> 3, (1 << (bits & 7)).astype("u1"))
        return stream

    # Fresh damage each time, or the branch predictor would learn it.
    stream, variants = np.empty(len(buffers.stream), "u1"), [damaged_stream() for _ in range(20)]

    def next_variant():
        variants.append(variants.pop(0))
        stream[:] = variants[0]

    clean = buffers.ours("decode")
    race(
        f"{name} decode",
        buffers.ours("decode", stream.data),
        {"clean": (clean, 0.5)},
        size=IN_CACHE,
        rounds=300,
        prepare=lambda: (next_variant(), clean()),
        among="1 word in 100 damaged",
    )


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("m", [3, 4])
@pytest.mark.parametrize("dtype", ["uint8", "int64"])
def test_bit_arrays(race, released, m, dtype, direction):
    komm = pytest.importorskip("komm")
    peer = komm.HammingCode(m)
    code, rng = hf.get_code(f"komm-{peer.length}-{peer.dimension}"), np.random.default_rng(1)
    bits = rng.integers(0, 2, (200_000, code.k))
    ours, theirs = code.encode_bits, peer.encode
    if direction == "decode":
        bits = peer.encode(bits) ^ (rng.random((200_000, code.n)) < 0.01)
        ours, theirs = code.decode_bits, komm.SyndromeTableDecoder(peer).decode
    bits, old = bits.astype(dtype), getattr(released.get_code(code.name), f"{direction}_bits")
    label = f"({code.n},{code.k}) {direction}_bits, 200,000 words of {dtype}"
    rivals = {"komm": (lambda: theirs(bits), 10), RELEASE: (lambda: old(bits), 2)}
    race(label, lambda: ours(bits), rivals, rounds=15)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_a_word_of_ten_million_bits(race, direction):
    code = hf.Code.positional(10**7)
    python, word = hf.get_code(code, backend="python"), (1 << code.k) // 3
    if direction == "decode":
        word = code.encode_word(word) ^ 1 << 5_000_000
    ours, theirs = (getattr(c, f"{direction}_word") for c in (code, python))
    race(
        f"{direction}_word, 10^7 bits",
        lambda: ours(word),
        {"pure Python": (lambda: theirs(word), None)},
    )
