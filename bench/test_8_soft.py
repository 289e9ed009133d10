"""Soft decoding through the Python call, beside liquid-dsp and komm."""

import numpy as np
import pytest

import hamming_fast as hf

from peers import Liquid

WORDS = 2_000_000


def received(code, words, decibels):
    rng = np.random.default_rng(1)
    sent = code.encode_bits(rng.integers(0, 2, (words, code.k), np.uint8))
    sigma = (2 * code.k / code.n * 10 ** (decibels / 10)) ** -0.5
    return 1 - 2 * sent.astype("f") + sigma * rng.standard_normal(sent.shape, "f")


@pytest.mark.parametrize(("dtype", "target"), [("int8", 40), ("float32", 12)])
@pytest.mark.parametrize("scheme", ["h74", "h84"])
def test_nibbles(race, scheme, dtype, target):
    code, peer = hf.get_code(f"liquid-{scheme}"), Liquid(scheme)
    scaled = (40 * received(code, WORDS, 6)).clip(-127, 127)
    llrs, data = scaled.astype(dtype), bytearray(WORDS // 2)
    theirs = (127.5 - scaled[:, ::-1]).astype(np.uint8).tobytes()
    race(
        f"decode_soft ({code.n},4), {dtype}, 2 million words",
        lambda: code.decode_soft(llrs),
        {"liquid-dsp": (lambda: peer.decode_soft_into(theirs, data), target)},
    )
    agree = np.unpackbits(np.frombuffer(data, "u1")) == code.decode_soft(llrs)[:, ::-1].ravel()
    assert agree.mean() > 0.999


def test_against_komm(race):
    komm = pytest.importorskip("komm")
    peer = komm.ExhaustiveCodewordDecoder(komm.HammingCode(4, extended=True), input_type="soft")
    code = hf.get_code("komm-16-11")
    llrs = received(code, 20_000, 5.25).astype(float)
    race(
        "decode_soft (16,11), 20,000 words",
        lambda: code.decode_soft(llrs),
        {"komm": (lambda: peer.decode(llrs), 100)},
        rounds=3,
    )


def test_a_long_code(race):
    code = hf.get_code("128,120")
    llrs = received(code, 100_000, 6)
    race(
        "decode_soft (128,120), 100,000 words at 6 dB",
        lambda: code.decode_soft(llrs),
        {"hard decoding": (lambda: code.decode_bits(llrs < 0), None)},
    )
