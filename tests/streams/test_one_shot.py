import array
import mmap
import pickle
import random
import sys
import threading

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._streams import pieces

from helpers import NAMES, SHAPES, SYSTEMATIC, flipped, needs_native, random_bytes, systematic


def test_all_byte_pairs(backend):
    distances = np.array([[(word ^ c).bit_count() for c in SYSTEMATIC] for word in range(256)])
    nibbles = np.where(distances.min(1) == 2, np.arange(256) & 15, distances.argmin(1))
    pairs = np.arange(65536, dtype="<u2").view("u1")
    data, stats = hf.decode(pairs, strict=False)
    assert data == (nibbles[pairs[0::2]] | nibbles[pairs[1::2]] << 4).astype("u1").tobytes()
    assert stats == (131072, 128 * 512, 112 * 512, 6, False)
    assert stats.error_rate == 112 / 256


def test_every_tail_and_alignment(backend):
    pool = random_bytes(400)
    for size in range(300):
        for shift in range(64) if size in (129, 257) else [size % 64]:
            data, out = memoryview(pool)[shift : shift + size], bytearray(b"\xa5" * 700)
            stream = memoryview(out)[shift:]
            assert hf.encode_into(data, stream) == 2 * size
            assert out == (b"\xa5" * shift + systematic(bytes(data))).ljust(700, b"\xa5")
            back = bytearray(b"\xa5" * 400)
            assert hf.decode_into(stream[: 2 * size], memoryview(back)[shift:]).corrected == 0
            assert back == (b"\xa5" * shift + data).ljust(400, b"\xa5")


@pytest.mark.parametrize("name", sorted({*NAMES, *SHAPES}))
def test_every_back_end_agrees_on_damaged_streams_of_any_length(name):
    codes, rng = [hf.get_code(name, backend=b) for b in hf.backends()], random.Random(name)
    for size in [*range(20), *(rng.randrange(600) for _ in range(5)), 40001]:
        data = random_bytes(size, size)
        (stream,) = {hf.encode(data, code) for code in codes}
        assert len(stream) == codes[0].encoded_size(size)
        assert hf.decode(stream, codes[0]).data == data
        bits = rng.choices(range(8 * len(stream)), k=8 * len(stream) // codes[0].n // 2)
        damaged = flipped(stream, *bits)[: len(stream) - rng.randrange(2)]
        assert len({hf.decode(damaged, code, strict=False) for code in codes}) == 1


@pytest.mark.parametrize("name", SHAPES[:-3])
def test_each_flip_in_a_shortened_stream_is_corrected_or_padding(backend, name):
    code = hf.get_code(name)
    for size in (1, 2, 3, 9):
        data, corrected = random_bytes(size), 0
        stream = hf.encode(data, code)
        for bit in range(8 * len(stream)):
            result = hf.decode(flipped(stream, bit), code)
            assert result.data == data
            corrected += result.stats.corrected
        assert corrected == 8 * size + -(-8 * size // code.k) * (code.n - code.k)


def test_a_syndrome_that_points_at_a_bit_never_sent_is_flagged(backend):
    # One byte fills positions 1 to 12 of (15,11), and 5 ^ 8 is 13.
    result = hf.decode(flipped(bytes(2), 4, 7), "15,11", strict=False)
    assert (result.data, result.stats.uncorrected) == (b"\x02", 1)


@pytest.mark.parametrize("name", SHAPES)
def test_impossible_lengths_give_only_right_data(backend, name):
    code, data = hf.get_code(name), random_bytes(600)
    stream, possible = hf.encode(data, code), {code.encoded_size(n): n for n in range(601)}
    for size in [*range(40), *range(180, 270), len(stream) - 1]:
        if size in possible:
            assert code.decoded_size(size) == possible[size]
            continue
        with pytest.raises(hf.TruncatedError) as caught:
            hf.decode(stream[:size], code)
        error = caught.value
        assert error.data == data[: code.decoded_size(size)]
        assert (error.stats.total_bytes, error.stats.corrected, error.stats.truncated) == (
            size,
            0,
            True,
        )


def test_errors_carry_everything_and_pickle(backend):
    stream = flipped(systematic(b"abcd"), 0, 40, 41)
    with pytest.raises(
        hf.UncorrectableError, match="1 uncorrectable word, the first at offset 5"
    ) as caught:
        hf.decode(stream + b"\0")
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, hf.HammingError)
    assert (error.stats, error.offset, error.data) == ((9, 1, 1, 5, True), 5, b"abSd")
    lenient = hf.decode(stream + b"\0", strict=False)
    assert pickle.loads(pickle.dumps(lenient)) == (error.data, error.stats)
    out = bytearray(4)
    with pytest.raises(hf.UncorrectableError) as caught:
        hf.decode_into(stream, out)
    assert out == caught.value.data == b"abSd"
    out.clear()  # the exception must not keep the buffer locked
    with pytest.raises(hf.TruncatedError) as caught:
        hf.decode(stream[:3])
    assert (caught.value.offset, pickle.loads(pickle.dumps(caught.value)).data) == (2, b"a")
    assert hf.decode(b"").stats.error_rate == 0.0


@pytest.mark.parametrize("name", SHAPES)
def test_threads_give_the_same_as_one(monkeypatch, name):
    data = random_bytes(100003)
    stream = hf.encode(data, name)
    damaged = flipped(stream, *range(400000, 800000, 997), 700001, 700002, 700004)
    expected = hf.decode(damaged, name, strict=False)
    monkeypatch.setattr(pieces, "_SMALLEST_SHARED", 1000)
    monkeypatch.setattr(pieces, "_LARGEST_SPAN", 7000)
    monkeypatch.setenv("HAMMING_FAST_THREADS", "3")
    assert hf.encode(data, name) == stream
    assert hf.decode(damaged, name, strict=False) == expected


def test_a_big_buffer():
    data = random_bytes((17 << 20) + 3)
    stream = hf.encode(data)
    assert stream == systematic(data)
    assert hf.decode(flipped(stream, 5, 8 * (33 << 20))) == (data, (len(stream), 2, 0, None, False))


def test_any_buffer(backend):
    data = random_bytes(48)
    with mmap.mmap(-1, 48) as mapped:
        mapped[:] = data
        kinds = [bytearray(data), memoryview(data), mapped, array.array("d", data)]
        dtypes = ["u1", ">i4", "f2", "c16", "M8[s]", "S3", [("One", "u2"), ("b", "u1")]]
        kinds += [np.frombuffer(data, dtype) for dtype in dtypes]
        for buffer in [*kinds, np.frombuffer(data, "u2").reshape(2, 3, 4)]:
            assert hf.encode(buffer) == systematic(data)
    assert hf.encode(np.zeros((0, 3))) == b""
    assert hf.encode(np.array(0x21, "u1")) == b"\xe1\xd2"


@pytest.mark.parametrize(
    ("data", "out", "error", "message"),
    [
        ("text", bytearray(8), TypeError, "not str"),
        (5, bytearray(10), TypeError, "not int"),
        (b"ab", bytearray(0), ValueError, "too short"),
        (b"ab", bytes(4), TypeError, "read-only"),
        (np.zeros(8, "u1")[::2], bytearray(8), ValueError, "contiguous"),
        (np.zeros((2, 2), "u1", order="F"), bytearray(8), ValueError, "contiguous"),
        (b"ab", np.zeros(8, "u1")[::2], ValueError, "contiguous"),
        (b"ab", np.array([None]), TypeError, "Python objects"),
    ],
)
def test_misuse_is_an_exception(backend, data, out, error, message):
    for function in (hf.encode_into, hf.decode_into):
        with pytest.raises(error, match=message):
            function(data, out)


def test_overlapping_buffers_just_work(backend):
    data = random_bytes(200000)
    for view in (memoryview(bytearray(400010)), np.zeros(400010, "u1")):
        memoryview(view)[7:200007] = data
        hf.encode_into(view[7:200007], view)
        assert bytes(view[:400000]) == systematic(data)
        hf.decode_into(view[:400000], view[150000:])
        assert bytes(view[150000:350000]) == data


@needs_native
def test_the_gil_is_released():
    """With switching off, the other thread can run only if the C call lets go of the GIL."""
    code, data, out = hf.get_code("7,4", backend="reference"), bytes(1 << 20), bytearray(2 << 20)
    go, events = threading.Event(), []
    other = threading.Thread(target=lambda: (go.wait(), events.append("other")))
    other.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        hf.encode_into(data, out, code)
        events.append("encoded")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert events == ["other", "encoded"]


@pytest.mark.parametrize("rate", [0, 3e-6, 3e-5, 3e-4])
@pytest.mark.parametrize("name", ["systematic-8-4", "liquid-h84", "teletext-8-4", "liquid-h74"])
def test_clean_stretches_between_damage(backend, name, rate):
    stream = hf.add_noise(hf.encode(random_bytes(70001), name), rate, seed=1)
    damaged = flipped(stream, 400000, 400001) if rate else stream
    expected = hf.decode(damaged, hf.get_code(name, backend="python"), strict=False)
    assert hf.decode(damaged, name, strict=False) == expected
