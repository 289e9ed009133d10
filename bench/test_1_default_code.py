"""systematic-8-4, from the cache to the command line."""

import sys
from pathlib import Path

import pytest

import hamming_fast as hf

from damage import content_of
from helpers import peak_mib
from peers import Liquid
from workloads import DIRECTIONS, IN_CACHE, MIB, Buffers, numpy_lookup, process

# With AVX-512, also what a CPU without it would get.
WIDEST = [hf.backends()[0], *["avx2"] * ("avx512" in hf.backends()[0])]

each_direction = pytest.mark.parametrize("direction", DIRECTIONS)


@pytest.fixture(scope="module")
def large():
    return Buffers("systematic-8-4", 128 * MIB)


@pytest.mark.parametrize(
    ("name", "direction"),
    [
        ("systematic-8-4", "encode"),
        ("systematic-8-4", "decode"),
        ("liquid-h84", "decode"),
        ("teletext-8-4", "decode"),
    ],
)
@pytest.mark.parametrize("backend", [*WIDEST])
def test_in_cache(race, name, direction, backend):
    buffers = Buffers(name, IN_CACHE, backend)
    target = 14 if "avx512" in backend and direction == "decode" else 10
    rivals = {"liquid-dsp": (buffers.liquid(direction, Liquid("h84")), target)}
    race(
        f"{name} {direction}, {backend}",
        buffers.ours(direction),
        rivals,
        size=IN_CACHE,
        rounds=2000,
    )


@pytest.mark.parametrize("rate", [1e-6, 1e-5, 1e-4, 1e-3, 1e-2])
def test_with_noise(race, rate):
    buffers = Buffers("systematic-8-4", IN_CACHE)
    stream = hf.add_noise(buffers.stream, rate, seed=1)
    noisy = buffers.ours("decode", stream)
    rivals = {"clean": (buffers.ours("decode"), None)}
    race(f"(8,4) decode, {rate:g} of bits flipped", noisy, rivals, size=IN_CACHE, rounds=1000)


@each_direction
def test_against_memory(race, large, direction):
    source, target = memoryview(large.stream), memoryview(large.encoded)
    rivals = {"memcpy of the stream": (lambda: target.__setitem__(slice(None), source), 1)}
    race(
        f"(8,4) {direction}_into, 128 MiB", large.ours(direction), rivals, size=128 * MIB, rounds=10
    )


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
