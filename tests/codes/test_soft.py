import itertools

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._backends import get_backend
from hamming_fast._codes.catalogue import listed_names

from helpers import needs_native

SHORT = [name for name in listed_names() if hf.get_code(name).k <= 12]
LONG = ["teletext-24-18", "opentitan-39-32-inv", "72,64", "128,120", "komm-255-247"]
# Distance 3 in eight bits, with and without the word of all 1s: no Hadamard transform fits them.
ODD_ONES = [
    hf.Code.from_generator_matrix(
        [[*np.eye(4, dtype=int)[i], *map(int, row)] for i, row in enumerate(rows)]
    )
    for rows in (["1100", "1010", "1001", "0110"], ["1101", "1010", "0110", "1110"])
]


def received(code, count, sigma, seed=0):
    rng = np.random.default_rng(seed)
    sent = code.encode_bits(rng.integers(0, 2, (count, code.k)))
    return 1 - 2.0 * sent + sigma * rng.standard_normal(sent.shape)


def brute_force(code, llrs):
    data = np.array(list(itertools.product([0, 1], repeat=code.k)))
    words = code.encode_bits(data)
    rising = np.lexsort(words.T)
    return data[rising][(llrs.astype(float) @ words[rising].T).argmin(axis=1)]


@pytest.mark.parametrize("name", [*SHORT, *ODD_ONES], ids=str)
def test_against_brute_force(backend, name):
    code = hf.get_code(name, backend=backend)
    llrs = received(code, 45 if backend == "python" else 701, 0.9)
    ties = llrs.round().astype(np.int8)
    full_scale = (90 * llrs).clip(-128, 127).astype(np.int8)
    for each in (llrs, llrs.astype(np.float32), ties, ties.astype(np.float32), full_scale):
        assert (code.decode_soft(each) == brute_force(code, each)).all()


@needs_native
@pytest.mark.parametrize("name", [*LONG, "7,4", "teletext-8-4"])
def test_the_short_cuts_equal_the_whole_trellis(name):
    code, rng = hf.get_code(name), np.random.default_rng(1)
    llrs = np.concatenate([received(code, min(90, 500 // code.n), s) for s in (0.4, 0.55, 2)])
    wild = llrs * 10.0 ** rng.integers(-320, 308, llrs.shape)
    mixed = llrs * rng.choice([1, 1, 1, 0, np.inf, 1e30, 1e-42], llrs.shape)
    close = np.sign(llrs) + 1e-7 * rng.standard_normal(llrs.shape)
    for each in (
        llrs,
        (3 * llrs).astype(np.int8),
        wild,
        mixed,
        mixed.astype("f"),
        close,
        close.astype("f"),
    ):
        expected = hf.get_code(code, backend="python").decode_soft(each)
        for backend in hf.backends()[:-1]:
            assert (hf.get_code(code, backend=backend).decode_soft(each) == expected).all()


@pytest.mark.parametrize(("m", "extended"), [(3, False), (3, True), (4, False), (4, True)])
def test_against_komm(m, extended):
    komm = pytest.importorskip("komm")
    theirs = komm.HammingCode(m, extended=extended)
    code = hf.get_code(f"komm-{theirs.length}-{theirs.dimension}")
    llrs = received(code, 300, 0.8)
    expected = komm.ExhaustiveCodewordDecoder(theirs, input_type="soft").decode(llrs)
    assert (code.decode_soft(llrs) == expected).all()


@pytest.mark.parametrize("name", ["7,4", "teletext-8-4", "opentitan-22-16-inv"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_erasures_and_certainties(backend, name, dtype):
    code = hf.get_code(name)
    data = np.arange(code.k) % 3 == 0
    sure = np.where(code.encode_bits(data), -np.inf, np.inf).astype(dtype)
    erased, flipped, weak = ([] for _ in range(3))
    for places in itertools.islice(itertools.combinations(range(code.n), code.distance - 1), 70):
        here = np.isin(range(code.n), places)
        erased.append(np.where(here, 0, sure))
        weak.append(np.where(here, -np.sign(sure) * np.finfo(dtype).max, sure))
        flipped.append(np.where(np.arange(code.n) == places[0], -sure, sure))
    assert (code.decode_soft(np.array(erased + flipped + weak, dtype)) == data).all()


def test_any_shape_order_and_signed_type():
    code = hf.get_code("15,11")
    llrs = (20 * received(code, 24, 0.7)).astype(np.int8)
    expected = brute_force(code, llrs)
    assert (code.decode_soft(llrs.reshape(2, 3, 4, 15)) == expected.reshape(2, 3, 4, 11)).all()
    assert (code.decode_soft(llrs[::-2]) == expected[::-2]).all()
    assert code.decode_soft(llrs[0].tolist()).tolist() == expected[0].tolist()
    assert code.decode_soft(llrs[:0]).shape == (0, 11)
    unaligned = np.frombuffer(b"x" + llrs.astype("d").tobytes(), "d", offset=1).reshape(-1, 15)
    for each in (
        *map(llrs.astype, [">f4", ">f8", "f2", "i2", "i8"]),
        np.asfortranarray(llrs),
        unaligned,
    ):
        assert (code.decode_soft(each) == expected).all()
    masked = np.ma.masked_less(llrs, -10)
    for each in (masked, list(masked)):
        assert (code.decode_soft(each) == brute_force(code, masked.filled(0))).all()


@pytest.mark.parametrize("name", ["7,4", "systematic-8-4", "72,64"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_nan_is_named(backend, name, dtype):
    code = hf.get_code(name)
    for place in [(0, 0), (3, code.n - 1), *[(32, 2)] * (code.n < 9)]:
        llrs = np.ones((33, code.n), dtype)
        llrs[place] = np.nan
        with pytest.raises(ValueError, match=rf"\({place[0]}, {place[1]}\) is NaN"):
            code.decode_soft(llrs)


@pytest.mark.parametrize(
    ("name", "llrs", "error", "cause"),
    [
        ("7,4", np.ones(7, np.uint8), TypeError, "signed"),
        ("7,4", bytes(7), TypeError, "signed"),
        ("7,4", np.ones(7, bool), TypeError, "bool"),
        ("7,4", np.ones(7, complex), TypeError, "complex"),
        ("7,4", np.ones(7, object), TypeError, "object"),
        ("7,4", np.ones(14), ValueError, "last axis"),
        ("7,4", 1.0, ValueError, "last axis"),
        ("256,247", np.ones(256), ValueError, "up to 8 check bits"),
    ],
)
def test_refusals(name, llrs, error, cause):
    with pytest.raises(error, match=cause):
        hf.get_code(name).decode_soft(llrs)


def test_a_failure_without_a_nan_is_a_lack_of_memory(monkeypatch):
    monkeypatch.setattr(type(get_backend()), "decode_soft", lambda *_: False)
    with pytest.raises(MemoryError):
        hf.get_code("7,4").decode_soft([-2.5] * 7)
