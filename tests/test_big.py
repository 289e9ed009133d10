"""Past 2^32 bytes, where a 32-bit size or count would wrap."""

import json
import os
import threading

import numpy as np
import pytest

import hamming_fast as hf

from damage import poke
from helpers import cli, needs_native, peak_mib, start

pytestmark = [pytest.mark.big, needs_native]

GIB, MIB = 1 << 30, 1 << 20
SIZE = 4 * GIB + 8 * MIB


def test_one_buffer():
    stream, data = np.ones(SIZE, "u1"), np.empty(SIZE // 2, "u1")
    stream[-2] = 0x30
    assert hf.decode_into(stream, data, strict=False) == (SIZE, SIZE - 1, 1, SIZE - 2, False)
    assert not data.any()
    # One call into C, with no spans to keep its sizes and counts small.
    stream_coder = hf.get_code("systematic-8-4")._coder.for_streams
    assert stream_coder.decode(stream.data, data.data, 4 * SIZE) == (SIZE - 1, 1, SIZE - 2)
    data[-1] = 0x21
    assert hf.encode_into(data, stream) == SIZE
    assert (stream[-2:].tolist(), np.count_nonzero(stream)) == ([0xE1, 0xD2], 2)


@pytest.mark.parametrize("name", ["opentitan-72-64", "positional-127-120", "positional-4095-4083"])
def test_one_buffer_of_other_shapes(name):
    code, data = hf.get_code(name), np.zeros(SIZE, "u1")
    data[-100000:] = 7
    stream = np.empty(code.encoded_size(SIZE), "u1")
    hf.encode_into(data, stream, code)
    stream[-50000] ^= 1
    data[-100000:] = 0
    assert hf.decode_into(stream, data, code).corrected == 1
    assert (np.count_nonzero(data), set(data[-100000:])) == (100000, {7})


def test_a_pipe():
    with start("decode", "--json") as process:

        def feed():
            for _ in range(SIZE // MIB):
                process.stdin.write(b"\x01" * MIB)
            process.stdin.write(b"\x30\x00")
            process.stdin.close()

        feeder = threading.Thread(target=feed)
        feeder.start()
        received = sum(chunk.count(0) for chunk in iter(lambda: process.stdout.read(MIB), b""))
        feeder.join()
        stats = json.load(process.stderr)
    assert received == SIZE // 2 + 1
    assert (stats["total_bytes"], stats["corrected"], stats["first_bad_offset"]) == (
        SIZE + 2,
        SIZE,
        SIZE,
    )


def test_a_sparse_file_in_bounded_memory(folder):
    with open("file", "wb") as file:
        file.truncate(SIZE)
    poke("file", SIZE - 4, b"\xe1\xd2\x01\x30")
    assert peak_mib("decode", "file", "out", status=1) < 64
    with open("out", "rb") as file:
        assert (file.seek(-2, os.SEEK_END), file.read()) == (SIZE // 2 - 2, b"\x21\x00")
    stats = json.loads(cli("decode", "--json", "file", "out").stderr)
    assert (stats["total_bytes"], stats["corrected"], stats["first_bad_offset"]) == (
        SIZE,
        1,
        SIZE - 1,
    )
    os.unlink("out")

    assert peak_mib("protect", "file") < 256
    poke("file", SIZE - 6 * MIB, b"x" * 6 * MIB)
    assert peak_mib("repair", "file") < 256
    with open("file", "rb") as file:
        file.seek(SIZE - 6 * MIB)
        assert file.read() == bytes(6 * MIB - 4) + b"\xe1\xd2\x01\x30"
    os.unlink("file.ham")


def test_the_largest_segment_in_bounded_memory(folder):
    with open("file", "wb") as file:
        file.truncate(128 * MIB - 1)
    assert peak_mib("protect", "file") < 256
    poke("file", 0, b"x" * 14 * MIB)
    assert peak_mib("repair", "file", "-o", "copy") < 256
    assert peak_mib("repair", "file") < 256
