"""systematic-8-4, from the cache to the command line."""

import sys
from pathlib import Path

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of
from helpers import SYSTEMATIC, peak_mib
from peers import Liquid
from workloads import DIRECTIONS, IN_CACHE, MIB, Buffers, process

each_direction = pytest.mark.parametrize("direction", DIRECTIONS)


@pytest.fixture(scope="module")
def large():
    return Buffers("systematic-8-4", 128 * MIB)


@each_direction
def test_in_cache(race, direction):
    buffers = Buffers("systematic-8-4", IN_CACHE)
    target = 15 if buffers.code.backend == "avx512" else 10
    rivals = {"liquid-dsp": (buffers.liquid(direction, Liquid("h84")), target)}
    race(
        f"(8,4) {direction}, 256 KiB",
        buffers.ours(direction),
        rivals,
        size=IN_CACHE,
        rounds=3000,
        headline=True,
    )


def test_the_decoding_kernel_alone(race):
    """What is left of the in-cache figure without the Python layer's checks and results."""
    buffers = Buffers("systematic-8-4", IN_CACHE)
    arguments = memoryview(buffers.stream), memoryview(buffers.decoded), 8 * IN_CACHE
    decode, rivals = (
        buffers.code._coder.stream_codec.decode,
        {"liquid-dsp": (buffers.liquid("decode", Liquid("h84")), None)},
    )
    race(
        "(8,4) decode, the C call alone",
        lambda: decode(*arguments),
        rivals,
        size=IN_CACHE,
        rounds=3000,
    )


def test_with_noise(race):
    buffers = Buffers("systematic-8-4", IN_CACHE)
    noisy = buffers.ours("decode", hf.add_noise(buffers.stream, 0.01, seed=1))
    rivals = {"clean": (buffers.ours("decode"), 0.8)}
    race("(8,4) decode, 1% of bits flipped", noisy, rivals, size=IN_CACHE, rounds=2000)


@each_direction
def test_against_memory(race, large, direction):
    source, target = memoryview(large.stream), memoryview(large.encoded)
    rivals = {"memcpy of the stream": (lambda: target.__setitem__(slice(None), source), 1)}
    race(
        f"(8,4) {direction}_into, 128 MiB", large.ours(direction), rivals, size=128 * MIB, rounds=10
    )


def numpy_lookup(direction):
    """The quickest form we found: one take() with a table for each data byte or pair of words."""
    if direction == "encode":
        table = np.array([SYSTEMATIC[b & 15] | SYSTEMATIC[b >> 4] << 8 for b in range(256)], "<u2")
        dtype = "u1"
    else:
        table = np.frombuffer(hf.decode(np.arange(65536, dtype="<u2"), strict=False).data, "u1")
        dtype = "<u2"

    def look_up(content, step=1 << 16):
        indices = np.frombuffer(content, dtype)
        out = np.empty(len(indices), table.dtype)
        for at in range(0, len(indices), step):
            table.take(indices[at : at + step], out=out[at : at + step], mode="wrap")
        return out

    return look_up


@each_direction
def test_returning_bytes(race, large, direction):
    function, look_up = getattr(hf, direction), numpy_lookup(direction)
    given, expected = (
        (large.data, large.stream) if direction == "encode" else (large.stream, large.data)
    )
    assert look_up(given).tobytes() == expected
    python = hf.get_code(large.code, backend="python")
    rivals = {
        "pure Python": (lambda: function(given, python), 10),
        "NumPy": (lambda: look_up(given), 4),
    }
    race(f"hf.{direction}, 128 MiB", lambda: function(given), rivals, size=128 * MIB)


def test_small_calls(race):
    def thousand_calls(code):
        return lambda: [hf.encode(b"sixteen bytes...", code) for _ in range(1000)]

    rivals = {
        "pure Python": (thousand_calls(hf.get_code("systematic-8-4", backend="python")), 1 / 3)
    }
    race(
        "1000 x hf.encode, 16 bytes",
        thousand_calls(hf.get_code("systematic-8-4")),
        rivals,
        rounds=30,
    )


@each_direction
def test_file_to_file(race, note_memory, tmpfs, direction):
    Path("encode.in").write_bytes(content_of(512 * MIB, 1))
    hf.encode_file("encode.in", "decode.in")
    arguments = (direction, f"{direction}.in", "out")
    chunks = 4096 if direction == "encode" else 2048  # writing the output is the limit
    race(
        f"CLI {direction}, 512 MiB",
        process("hamming-fast", *arguments),
        {
            "dd of the stream": (process("dd", "bs=256k", "if=decode.in", "of=out"), 1),
            "dd of an output of zeros": (
                process("dd", "bs=256k", "if=/dev/zero", "of=out", f"count={chunks}"),
                None,
            ),
        },
        size=512 * MIB,
        rounds=7,
        prepare=lambda: Path("out").unlink(missing_ok=True),
    )
    note_memory(f"CLI {direction}, peak memory", peak_mib(*arguments), 64)


@each_direction
def test_start_up(race, tmpfs, direction):
    Path("in").write_bytes(hf.encode(b"tiny"))
    rivals = {"python -c pass": (process(sys.executable, "-c", "pass"), 1 / 3)}
    race(
        f"CLI {direction}, tiny file",
        process("hamming-fast", direction, "in", "out"),
        rivals,
        rounds=30,
    )
