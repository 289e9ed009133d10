"""Packets against base64, and the textbook codes from 4 KiB to 16 MiB, on one thread."""

from binascii import a2b_base64, b2a_base64

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of
from helpers import flipped
from release import RELEASE
from workloads import DIRECTIONS, KIB, MIB, Buffers, copier, thousand

TEXTBOOK = ["7,4", "12,8", "15,11", "16,11", "31,26", "63,57", "72,64", "128,120", "255,247"]
HAS_GFNI = hf.backends()[0] == "avx512"

each_direction = pytest.mark.parametrize("direction", DIRECTIONS)


@each_direction
@pytest.mark.parametrize(
    ("name", "size", "target"),
    [
        ("systematic-8-4", 16, 0.4),
        ("systematic-8-4", 256, 2),
        ("positional-7-4", 256, 1.5),
        ("positional-15-11", 1500, 1),
        ("positional-72-64", 1500, 1),
    ],
)
def test_packets(race, name, size, target, direction):
    data = content_of(size, 1)
    call, given = getattr(hf, direction), data if direction == "encode" else hf.encode(data, name)
    base64 = (
        thousand(b2a_base64, data)
        if direction == "encode"
        else thousand(a2b_base64, b2a_base64(data))
    )
    label = f"1000 x {direction}, {name}, {size} bytes"
    race(label, thousand(call, given, name), {"base64": (base64, target)}, rounds=200)


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("systematic-8-4", 16),
        ("systematic-8-4", 256),
        ("7,4", 256),
        ("15,11", 1500),
        ("72,64", 1500),
    ],
)
@pytest.mark.parametrize(
    ("direction", "kind"),
    [
        ("decode", "flipped"),
        *((d, kind) for d in DIRECTIONS for kind in ("bytearray", "memoryview", "NumPy")),
    ],
)
def test_other_packets(race, name, size, direction, kind):
    data = content_of(size, 1)
    call, plain = getattr(hf, direction), data if direction == "encode" else hf.encode(data, name)
    given = {
        "flipped": flipped(plain, 70),
        "bytearray": bytearray(plain),
        "memoryview": memoryview(plain),
        "NumPy": np.frombuffer(plain, "u1"),
    }[kind]
    race(
        f"{direction},{size},{kind} {name}",
        thousand(call, given, name),
        {"clean bytes": (thousand(call, plain, name), 0.4)},
        rounds=100,
        among="1000 packets with a flip, or in another buffer",
    )


def one_word_in_ten_flipped(buffers):
    code, rng = buffers.code, np.random.default_rng(1)
    stream, words = np.frombuffer(buffers.stream, "u1").copy(), 8 * len(buffers.data) // code.k
    bits = rng.choice(words, words // 10, replace=False) * code.n + rng.integers(
        0, code.n, words // 10
    )
    np.bitwise_xor.at(stream, bits >> 3, (1 << (bits & 7)).astype("u1"))
    return stream.tobytes()


@pytest.mark.parametrize("name", TEXTBOOK)
@pytest.mark.parametrize(
    ("size", "work", "targets"),  # without GFNI, and with it
    [
        *((4 * KIB, work, (3, 6)) for work in DIRECTIONS),
        (256 * KIB, "encode", (1.25, 2)),
        (256 * KIB, "decode", (1.4, 2.5)),
        (256 * KIB, "decode, 1 word in 10 damaged", (1.4, 2.5)),
        *((16 * MIB, work, (1.5, 2)) for work in DIRECTIONS),
    ],
)
@pytest.mark.parametrize("backend", [hf.backends()[0], *["avx2"] * HAS_GFNI])
def test_textbook_codes(race, released, monkeypatch, backend, size, work, targets, name):
    monkeypatch.setenv("HAMMING_FAST_THREADS", "1")
    buffers, old = Buffers(name, size, backend), released.get_code(name, backend=backend)
    direction = work.split(",")[0]
    stream = one_word_in_ten_flipped(buffers) if "damaged" in work else buffers.stream
    given = (buffers.data, buffers.encoded) if direction == "encode" else (stream, buffers.decoded)
    ours, theirs = (getattr(package, f"{direction}_into") for package in (hf, released))
    copy, calls = copier(buffers.stream), range(max(1, 64 * KIB // size))
    rivals = {
        RELEASE: (lambda: [theirs(*given, old) for _ in calls], targets[backend == "avx512"]),
        "memcpy of the stream": (lambda: [copy() for _ in calls], None),
    }
    race(
        f"({name}) {work}, {size >> 10} KiB, {backend}",
        lambda: [ours(*given, buffers.code) for _ in calls],
        rivals,
        size=size * len(calls),
        rounds=300 if size < MIB else 15,
        among=f"textbook codes, {work}, {size >> 10} KiB, {backend}",
    )
    assert buffers.decoded == buffers.data and buffers.encoded == buffers.stream
