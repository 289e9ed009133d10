"""Batches of words as NumPy arrays with one element a bit."""

from __future__ import annotations

from functools import cache
from typing import Any

from .._backends.protocols import StreamCoder
from .._errors import InputError
from .._extras import require
from .bit_text import parse_bits

numpy = require("numpy", "numpy", "coding bit arrays")


def encode_bits(stream_coder: StreamCoder, k: int, n: int, bits: Any) -> Any:
    data = _as_words(bits, k)
    codewords = numpy.empty((*data.shape[:-1], n), numpy.uint8)
    _code(stream_coder, data, codewords, None)
    return codewords


def decode_bits(stream_coder: StreamCoder, k: int, n: int, bits: Any) -> tuple[Any, Any]:
    codewords = _as_words(bits, n)
    data = numpy.empty((*codewords.shape[:-1], k), numpy.uint8)
    statuses = numpy.zeros(codewords.shape[:-1], numpy.int8)
    _code(stream_coder, codewords, data, statuses.ravel().view(numpy.uint8).data)
    return data, statuses


def _as_words(bits: Any, width: int) -> Any:
    array = numpy.asarray(list(map(int, parse_bits(bits))) if isinstance(bits, str) else bits)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"bits must be numbers or booleans, not {array.dtype}")
    if array.ndim == 0 or array.shape[-1] != width:
        is_flat = array.ndim == 1 and array.size % width == 0
        hint = f"; for many words, reshape it to (-1, {width})" if is_flat else ""
        raise InputError(
            f"the last axis must have {width} bits, but the shape is {array.shape}{hint}"
        )
    return array


@cache
def _by_bits(dtype: Any) -> tuple[Any, int]:
    """The unsigned type of that size, and what a 1 looks like in it."""
    unsigned = numpy.dtype(f"u{dtype.itemsize}")
    return unsigned, int(numpy.ones(1, dtype).view(unsigned)[0])


def _code(stream_coder: StreamCoder, bits: Any, out: Any, statuses: memoryview | None) -> None:
    flat, target = bits.ravel(), out.ravel().data
    if flat.itemsize <= 8 and flat.flags.aligned:
        unsigned, one = _by_bits(flat.dtype)
        if stream_coder.code_bit_array(flat.view(unsigned).data, one, target, statuses):
            return
    # What is left may still be bits: -0.0, long doubles, or a boolean that is stored as 2.
    ones = flat.view(numpy.uint8) != 0 if flat.dtype.kind == "b" else flat == 1
    if flat.dtype.kind != "b" and len(others := flat[~ones & (flat != 0)]):
        raise InputError(f"bits must be 0 or 1, not {others[0]}")
    stream_coder.code_bit_array(ones.view(numpy.uint8).data, 1, target, statuses)
