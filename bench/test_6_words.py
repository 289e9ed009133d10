"""Single words against a plain Python loop, arrays of words against NumPy, and the bit matrix."""

import random

import numpy as np
import pytest

import hamming_fast as hf

from release import RELEASE
from workloads import thousand

CODE = hf.get_code("opentitan-72-64")
MASKS = [sum(bit << i for i, bit in enumerate(row[:64])) for row in CODE.check_matrix.tolist()]
WORD = 0xEF0123456789ABCD
CALLS = {
    "ham_encode": (lambda package, code: package.ham_encode, 9),
    "ham_decode": (lambda package, code: package.ham_decode, 0xE3),
    "encode_word, (72,64)": (lambda package, code: code.encode_word, WORD),
    "decode_word, (72,64)": (lambda package, code: code.decode_word, CODE.encode_word(WORD)),
    "decode_word, one flip": (
        lambda package, code: code.decode_word,
        CODE.encode_word(WORD) ^ 1 << 40,
    ),
}


def plain_loop(data):
    checks = 0
    for i, mask in enumerate(MASKS):
        checks |= ((data & mask).bit_count() & 1) << i
    return data | checks << 64


@pytest.mark.parametrize("name", CALLS)
def test_single_words(race, released, name):
    find, argument = CALLS[name]
    assert (hf.ham_init(), released.ham_init(), plain_loop(WORD)) == (0, 0, CODE.encode_word(WORD))
    rivals = {
        "a plain (72,64) loop": (thousand(plain_loop, WORD), None),
        RELEASE: (thousand(find(released, released.get_code(CODE.name)), argument), 3),
    }
    race(f"1000 x {name}", thousand(find(hf, CODE), argument), rivals, rounds=300)


def numpy_checks(words):
    checks = np.zeros(len(words), np.uint8)
    for i, mask in enumerate(MASKS):
        checks |= (np.bitwise_count(words & np.uint64(mask)) & 1) << i
    return checks


@pytest.mark.parametrize("job", ["check_words", "correct_words"])
@pytest.mark.parametrize("size", [256 << 10, 8 << 20])
def test_arrays_of_words(race, job, size):
    words = np.random.default_rng(1).integers(0, 2**64, size // 8, np.uint64)
    checks = CODE.check_words(words)
    assert (checks == numpy_checks(words)).all()
    ours, theirs = {
        "check_words": (lambda: CODE.check_words(words), lambda: numpy_checks(words)),
        "correct_words": (
            lambda: CODE.correct_words(words, checks),
            lambda: np.flatnonzero(numpy_checks(words) != checks),
        ),
    }[job]
    race(
        f"(72,64) {job}, {size >> 10} KiB",
        ours,
        {"NumPy": (theirs, 10)},
        size=words.nbytes,
        rounds=200,
    )


def test_correcting_damaged_words(race, released):
    good = np.random.default_rng(1).integers(0, 2**64, 32768, np.uint64)
    damaged = np.frombuffer(hf.add_noise(good, 0.01, seed=1), np.uint64)
    good_checks, words = CODE.check_words(good), good.copy()
    checks, flips = good_checks.copy(), np.zeros(256, np.uint64)
    for bit in range(64):
        flips[CODE.encode_word(1 << bit) >> 64] = 1 << bit

    def spoil():
        words[:], checks[:] = damaged, good_checks

    def plain_numpy():
        words[:] ^= flips[numpy_checks(words) ^ checks]

    old = released.get_code(CODE.name)
    rivals = {"NumPy": (plain_numpy, 1), RELEASE: (lambda: old.correct_words(words, checks), 4)}
    label = "(72,64) correct_words, 1 flip in 100 bits"
    race(
        label,
        lambda: CODE.correct_words(words, checks),
        rivals,
        size=good.nbytes,
        rounds=200,
        prepare=spoil,
    )


@pytest.mark.parametrize("job", ["multiply", "transpose"])
def test_the_bit_matrix(race, monkeypatch, job):
    def work():
        matrix, generator = hf.BitMatrix(1024, 1024), random.Random(1)
        for _ in range(100_000):
            matrix.set_bit(generator.randrange(1024), generator.randrange(1024))
        return lambda: matrix @ matrix if job == "multiply" else matrix.T

    ours = work()
    monkeypatch.setenv("HAMMING_FAST_BACKEND", "python")
    race(f"BitMatrix {job}, 1024 x 1024", ours, {"pure Python": (work(), None)})
