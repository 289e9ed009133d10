"""Decoding NumPy arrays of confidences."""

from __future__ import annotations

from typing import Any

from .._errors import InputError
from .._extras import require
from .coder import Coder
from .layout import WordLayout

numpy = require("numpy", "numpy", "soft decoding")

_MOST_CHECK_BITS = 8


def check_soft(layout: WordLayout) -> None:
    if len(layout.checks) > _MOST_CHECK_BITS:
        raise InputError(
            f"soft decoding is for codes with up to {_MOST_CHECK_BITS} check bits, "
            f"and {layout.name} has {len(layout.checks)}"
        )


def decode_soft(coder: Coder, llrs: Any) -> Any:
    layout = coder.layout
    check_soft(layout)
    array = as_confidences(llrs)
    if array.ndim == 0 or array.shape[-1] != layout.n:
        raise InputError(
            f"the last axis must have {layout.n} confidences, but the shape is {array.shape}"
        )
    bits = numpy.empty((*array.shape[:-1], layout.k), numpy.uint8)
    flat = numpy.require(array, requirements="CA").reshape(-1)
    confidences = flat.view(numpy.uint8).data.cast(flat.dtype.char) if flat.size else None
    if confidences and not coder.backend.decode_soft(
        coder.soft_columns, layout.inverted, confidences, bits.reshape(-1).data
    ):
        if not len(nans := numpy.argwhere(numpy.isnan(array))):  # the only other way to fail
            raise MemoryError("no memory for soft decoding")
        where = tuple(map(int, nans[0]))
        raise InputError(f"the confidence at {where} is NaN; an erasure is 0")
    return bits


def _unmasked(llrs: Any) -> Any:
    """What is masked is erased. asarray would drop the masks of the rows in a list."""
    if isinstance(llrs, list | tuple) and not all(type(x) in (int, float) for x in llrs):
        return list(map(_unmasked, llrs))
    return llrs.filled(0) if hasattr(llrs, "filled") else llrs


def as_confidences(llrs: Any) -> Any:
    if isinstance(llrs, bytes | bytearray):
        llrs = numpy.frombuffer(llrs, numpy.uint8)
    array = numpy.asarray(_unmasked(llrs))
    if array.dtype.kind == "u":
        raise TypeError(
            f"confidences are signed, with positive for 0, and {array.dtype} is not: "
            "for bytes where 255 means 1, pass 127.5 - numpy.frombuffer(llrs, 'u1'); for plain "
            "bits, use decode_bits"
        )
    if array.dtype.kind not in "if" or array.itemsize > 8:
        raise TypeError(f"confidences are signed numbers of up to 64 bits, not {array.dtype}")
    if array.dtype == numpy.int8:
        return array
    is_narrow = array.itemsize <= (4 if array.dtype.kind == "f" else 2)
    return array.astype(numpy.float32 if is_narrow else numpy.float64, copy=False)
