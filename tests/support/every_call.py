"""Makes every kind of public call in a thread with the smallest stack. An overflow kills it."""

import faulthandler
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import hamming_fast as hf

from damage import content_of, put, with_noise, with_runs
from helpers import SHAPES, flipped

RNG = np.random.default_rng(1)
# The reference works bit by bit. For the others, this is enough to start helper threads.
LARGE = 20_000 if hf.get_code("7,4").backend == "reference" else 5 << 20


def streams():
    for size in (1, 700, LARGE):
        data = content_of(size)
        for name in SHAPES:
            stream = bytearray(hf.get_code(name).encoded_size(size))
            hf.encode_into(data, stream, name)
            assert hf.encode(data, name) == stream
            assert hf.decode(flipped(stream, 2), name).data == data
            assert hf.decode_into(stream, bytearray(size), name).corrected == 0
        assert hf.add_noise(data, 0.5, seed=1) != data


def words():
    for code in map(hf.get_code, SHAPES):
        assert code.decode_word(code.encode_word(1) ^ 2).data == 1
        bits = RNG.integers(0, 2, (70, code.k), np.uint8)
        assert np.array_equal(code.decode_bits(code.encode_bits(bits))[0], bits)
        if code.k <= 64:
            array = np.ones(3000, np.uint64)
            checks = code.check_words(array)
            array[5] = 0
            assert code.correct_words(array, checks).sum() == 1 and array.all()
    code = hf.Code.positional(120)
    assert code.check_matrix @ code.generator_matrix.T == hf.BitMatrix(7, 120)
    hf.ham_init()
    assert hf.ham_decode(hf.ham_encode(9)[1] ^ 1) == (hf.HAM_ERR_OK, 9)


def soft():
    for code in map(hf.get_code, [*SHAPES, "255,247"]):
        if code.n - code.k <= 8:
            # Noise with ties and erasures, which only the search settles.
            llrs = RNG.integers(-4, 5, (300, code.n))
            found = [code.decode_soft(llrs.astype(kind)) for kind in ("i1", "f4", "f8")]
            assert np.array_equal(found[0], found[1]) and np.array_equal(found[0], found[2])


def packing():
    for size, redundancy in [(100, None), (70_000, 7), (70_000, 100), (LARGE, None)]:
        stream = hf.pack(data := content_of(size), redundancy=redundancy)
        hole, shift = with_runs(stream, [200], size // 50), stream[:300] + stream[301:]
        for damaged in (stream, hole, shift, with_noise(stream, 0.0005, RNG)):
            assert hf.unpack(damaged).data == data
    stream = hf.pack(data := content_of(40_000))
    for rate in (0.003, 0.005, 0.01):  # where mending tries its last resorts
        found, stats = hf.unpack(with_noise(stream, rate, RNG), strict=False)
        assert stats.ok == (found == data)


def flash():
    data = content_of(1 << 17)
    hf.flash.encode_file(io.BytesIO(data), image := io.BytesIO(), "ps2")
    hf.flash.decode_file(io.BytesIO(flipped(image.getvalue(), 9)), out := io.BytesIO())
    assert out.getvalue() == data


def protection():
    Path("folder").mkdir()
    data, archive = content_of(300_000), hf.Archive("folder", "store")
    put("file", data)
    put("folder/file", data)
    hf.protect("file")
    archive.protect()
    noisy = with_noise(data, 0.001, RNG)
    for damaged in (noisy, with_runs(data, [999], 4096), data[:999] + data[1000:]):
        put("file", damaged)
        assert not hf.verify("file").ok and hf.repair("file").ok
        assert Path("file").read_bytes() == data
    put("folder/file", noisy)
    archive.repair()
    assert Path("folder/file").read_bytes() == data


def files():
    put("plain", data := content_of(LARGE))
    for write, read, opener in [
        (hf.encode_file, hf.decode_file, hf.open),
        (hf.pack_file, hf.unpack_file, hf.open_packed),
    ]:
        write("plain", "stored")
        read("stored", "back")
        with opener("stored", "ab") as file:
            file.write(b"more")
        with opener("stored") as file:
            file.seek(9)
            assert file.read() == data[9:] + b"more" and Path("back").read_bytes() == data


if __name__ == "__main__":
    faulthandler.enable()
    try:
        threading.stack_size(32 << 10)
    except ValueError:
        raise SystemExit(77) from None
    with ThreadPoolExecutor(1) as thread:
        for calls in (streams, words, soft, packing, flash, protection, files):
            thread.submit(calls).result()
    print("done")
