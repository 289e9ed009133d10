"""The fast calls of csrc/python, against the pure-Python back end and their own general paths."""

import array
import ctypes
import gc
import inspect
import mmap
import pickle
import pydoc
import sys
import threading
import warnings
from random import Random

import numpy as np
import pytest

import hamming_fast as hf

from helpers import NAMES, flipped, needs_native, random_bytes, systematic

pytestmark = needs_native

DATA = random_bytes(48)
STREAM, PACKED = systematic(DATA), hf.pack(DATA)
CODE = hf.get_code("72,64")
SIGNATURES = {
    "encode": "(data, code='systematic-8-4')",
    "decode": "(data, code='systematic-8-4', *, strict=True)",
    "encode_into": "(data, out, code='systematic-8-4')",
    "decode_into": "(data, out, code='systematic-8-4', *, strict=True)",
    "pack": "(data, *, redundancy=None)",
    "unpack": "(data, *, strict=True)",
    "pack_into": "(data, out, *, redundancy=None)",
    "unpack_into": "(stream, out, *, strict=True)",
    "ham_encode": "(nibble)",
    "ham_decode": "(codeword)",
    "encode_word": "(data)",
    "decode_word": "(codeword)",
}


def public(name):
    return getattr(hf.get_code("72,64") if name.endswith("_word") else hf, name)


def python_functions_run(call):
    """Those of the package that a second call runs."""
    call()
    seen = []
    sys.setprofile(lambda frame, event, _: event == "call" and seen.append(frame.f_code))
    try:
        call()
    finally:
        sys.setprofile(None)
    return [code.co_name for code in seen if "test_fast_calls" not in code.co_filename]


def buffers(content):
    mapped = mmap.mmap(-1, len(content))
    mapped.write(content)
    return [
        content,
        bytearray(content),
        memoryview(b"." + content)[1:],
        np.frombuffer(content, "u1").reshape(2, -1),
        np.frombuffer(content, ">u2"),
        array.array("H", content),
        (ctypes.c_char * len(content)).from_buffer_copy(content),
        mapped,
    ]


@pytest.mark.parametrize("kind", range(len(buffers(DATA))))
def test_usual_calls_run_no_python(backend, kind):
    data, stream, packed = (buffers(content)[kind] for content in (DATA, STREAM, PACKED))
    noisy, out = buffers(flipped(STREAM, 9))[kind], np.empty(2000, "u1")
    code = hf.get_code("72,64")
    hf.ham_init()
    for call, expected in [
        (lambda: hf.encode(data), STREAM),
        (lambda: hf.encode(code="systematic-8-4", data=data), STREAM),
        (lambda: hf.decode(stream), (DATA, (96, 0, 0, None, False))),
        (lambda: hf.decode(noisy, strict=False), (DATA, (96, 1, 0, None, False))),
        (lambda: hf.encode_into(data, out, code), 54),
        (lambda: hf.decode_into(stream, out=out), (96, 0, 0, None, False)),
        (lambda: hf.pack(data, redundancy=None), PACKED),
        (lambda: hf.pack_into(data, out), len(PACKED)),
        (lambda: hf.unpack(packed), (DATA, (len(PACKED), 48, 0, (), (), ()))),
        (lambda: hf.unpack_into(stream=packed, out=out), (len(PACKED), 48, 0, (), (), ())),
        (lambda: hf.ham_encode(1), (hf.HAM_OK, 0xE1)),
        (lambda: hf.ham_decode(codeword=0xE3), (hf.HAM_ERR_OK, 1)),
        (lambda: code.encode_word(np.uint8(0)), 0),
        (lambda: code.decode_word(codeword=1 << 71), (hf.HAM_ERR_OK, 0, 0, 199, 71)),
    ]:
        assert call() == expected
        assert bool(python_functions_run(call)) == (backend == "python")


def outcome(name, args, keywords):
    args = [bytearray(b"\xa5" * each[1]) if type(each) is tuple else each for each in args]
    hf.ham_init()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = public(name)(*args, **keywords)
        except Exception as error:
            result = error, vars(error)
    outputs = [bytes(each) for each in args if type(each) is bytearray]
    return repr(result), outputs, [(str(w.message), w.filename) for w in caught]


def odd_calls():
    inputs = [
        *(b"", bytearray(), STREAM, STREAM[:-1], flipped(STREAM, 8, 9), PACKED, PACKED + PACKED),
        *(flipped(PACKED, 3000), PACKED[:500], "text", None, [1], memoryview(STREAM)[::2]),
        *(np.zeros(2, object), np.zeros((2, 4), "u1").T, np.zeros(3, "M8[s]"), np.uint32(7)),
        *(np.array([0, 1, 1, 0], kind) for kind in ("?", "i8", ">i2", "f2", "f4", ">f8", "g")),
        *(np.zeros(2, [("Odd", "u2")]), np.array([2, 0, 1, 5], "u1").view(bool)),
        np.ma.array([1, 0, 7, 1], mask=[0, 0, 1, 0]),
    ]
    # A tuple stands for a new bytearray of that size.
    outputs = [("out", 4000), ("out", 47), ("out", 0), bytes(4000), "out", np.zeros(99, object)]
    for name in ("encode", "decode", "pack", "unpack"):
        yield from ((name, [given], {}) for given in inputs)
        yield from ((f"{name}_into", [given, ("out", 4000)], {}) for given in inputs)
        yield from ((f"{name}_into", [x, out], {}) for x in (STREAM, PACKED) for out in outputs)
        yield from ((name, [STREAM, code], {}) for code in ("7,4", "8,4", "", None, 7, True))
        yield from ((name, [STREAM], {key: 0}) for key in ("strict", "data", "other", "redundancy"))
        yield from ((name, [DATA], {"redundancy": value}) for value in (7, "25%", 100, 1e9, []))
        yield name, [flipped(STREAM, 8, 9)], {"strict": False}
        yield name, [], {}
        yield name, [STREAM, "7,4", True], {}
    numbers = [0, 9, 255, 256, -1, 2**64 - 1, 2**64, 2**72 - 1, 2**72, -(2**70), 2**400, True]
    for name in ("ham_encode", "ham_decode", "encode_word", "decode_word"):
        yield from ((name, [given], {}) for given in (*numbers, np.int8(5), 1.0, "1", None))
        yield from [(name, [], {}), (name, [1, 2], {}), (name, [], {"word": 1})]


def test_odd_calls_end_as_in_pure_python(monkeypatch):
    for name, args, keywords in odd_calls():
        monkeypatch.delenv("HAMMING_FAST_BACKEND", raising=False)
        fast = outcome(name, args, keywords)
        monkeypatch.setenv("HAMMING_FAST_BACKEND", "python")
        assert fast == outcome(name, args, keywords), (name, args, keywords)


@pytest.mark.parametrize("name", [*NAMES, "256,247", "266,257", "129,121", "193,185"])
def test_words_equal_pure_pythons(name):
    code, python, random = hf.get_code(name), hf.get_code(name, backend="python"), Random(1)
    for trial in range(60):
        data = random.getrandbits(code.k) >> random.choice([0, 0, code.k // 2])
        word = python.encode_word(data)
        assert code.encode_word(data) == word
        for _ in range(trial % 4):
            word ^= 1 << random.randrange(code.n)
        assert repr(code.decode_word(word)) == repr(python.decode_word(word))


@pytest.mark.parametrize("redundancy", [None, 7, 50, 100])
def test_packed_streams_equal_pure_pythons(monkeypatch, redundancy):
    sizes = [*range(260), 1023, 1024, 1025, 4095, 4096, 4097, 16385, 40000]
    pool = random_bytes(max(sizes))
    fast = [hf.pack(pool[:size], redundancy=redundancy) for size in sizes]
    assert [hf.unpack(stream).data for stream in fast] == [pool[:size] for size in sizes]
    monkeypatch.setenv("HAMMING_FAST_BACKEND", "python")
    assert fast == [hf.pack(pool[:size], redundancy=redundancy) for size in sizes]


def test_a_name_follows_the_setting(monkeypatch):
    assert hf.encode(DATA) == STREAM
    monkeypatch.setenv("HAMMING_FAST_BACKEND", "abacus")
    for call in (hf.encode, hf.decode, hf.pack, hf.unpack):
        with pytest.raises(ValueError, match="abacus"):
            call(STREAM)


def test_many_names_and_sizes_do_not_mix():
    for _ in range(2):
        for k in range(1, 150):
            name = hf.Code.positional(k).name
            stream = hf.encode(bytes(k), name)
            assert hf.decode(stream, name) == (bytes(k), (len(stream), 0, 0, None, False))


@pytest.mark.parametrize("name", SIGNATURES)
def test_they_look_like_functions(name):
    call = public(name)
    assert (call.__name__, str(inspect.signature(call))) == (name, SIGNATURES[name])
    assert "Returns:" in pydoc.render_doc(call)
    copy = pickle.loads(pickle.dumps(call))
    assert copy.__self__ == CODE if name.endswith("_word") else copy is call


def test_results_are_ordinary_tuples():
    for result in (hf.decode(STREAM), hf.unpack(PACKED), CODE.decode_word(1)):
        copy = type(result)(*result)
        assert (hash(result), result) == (hash(copy), pickle.loads(pickle.dumps(result)))
    assert type(hf.decode(STREAM).stats) is hf.Stats


def test_nothing_leaks():
    big, out, two_flips = 3**44, bytearray(4000), flipped(STREAM, 8, 9)
    view, name, long_code = memoryview(bytearray(STREAM)), "".join("7,4"), hf.get_code("255,247")
    calls = [
        *(lambda f=f: f(view, code=name) for f in (hf.encode, hf.decode)),
        *(lambda f=f: f(view, out, CODE) for f in (hf.encode_into, hf.decode_into)),
        *(lambda f=f: f(two_flips) for f in (hf.decode, hf.pack, hf.unpack, CODE.encode_word)),
        *(lambda f=f: f(big) for f in (CODE.encode_word, CODE.decode_word, hf.ham_decode)),
        *(lambda f=f: f(big) for f in (long_code.encode_word, long_code.decode_word, hf.encode)),
        lambda: hf.decode_into(two_flips, out),
        lambda: hf.decode(two_flips, strict=False),
        lambda: hf.encode(view, "no such code"),
        lambda: hf.encode_into(view, view),
        lambda: hf.pack_into(view, out, redundancy=25),
        lambda: hf.pack(view, redundancy=1),
        lambda: hf.unpack(PACKED),
        lambda: hf.unpack_into(PACKED, out),
        lambda: hf.ham_encode(nibble=3),
        lambda: hf.Code.from_check_matrix(["1101100", "1011010", "0111001"]).decode_word(5),
    ]
    watched = [big, out, two_flips, view, name, CODE, PACKED, hf.Stats, hf.Decoded, hf.HAM_ERR]

    def run(rounds):
        for call in calls * rounds:
            try:  # noqa: SIM105 (a context manager would allocate)
                call()
            except (TypeError, ValueError, hf.HammingError):
                pass
        gc.collect()
        return sys.getallocatedblocks(), list(map(sys.getrefcount, watched))

    run(20)
    (blocks, references), (later_blocks, later_references) = run(20), run(200)
    assert later_references == references and later_blocks - blocks < 100
    view.release(), out.clear()  # which fail if a buffer is still pinned


def test_other_threads_run_during_a_big_call():
    code, data = hf.get_code("7,4", backend="reference"), bytes(1 << 20)
    is_inside, seen = [False], []
    start, interval = threading.Event(), sys.getswitchinterval()
    thread = threading.Thread(target=lambda: (start.wait(), seen.append(is_inside[0])))
    hf.encode(b"", code)
    thread.start()
    sys.setswitchinterval(100)  # so that only the call can let the thread in
    try:
        is_inside[0] = True
        start.set()
        for _ in range(50):
            seen or hf.encode(data, code)
        is_inside[0] = False
    finally:
        sys.setswitchinterval(interval)
    thread.join()
    assert seen == [True]


def test_threads_share_the_calls():
    failures = []

    def work(first):
        for k in [*range(first, 90, 4)] * 10:
            code = hf.Code.positional(k)
            if hf.decode(hf.encode(DATA, code.name), code).data != DATA:
                failures.append(k)
            if code.decode_word(code.encode_word(1) ^ 2).data != 1:
                failures.append(k)

    threads = [threading.Thread(target=work, args=(1 + i % 4,)) for i in range(8)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert not failures
