"""NumPy arrays of words whose check bits are kept apart, as memories and firmware keep them."""

from __future__ import annotations

import sys
from typing import Any

from .._errors import InputError
from .._extras import require
from .coder import Coder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._backends.protocols import WordArray

numpy = require("numpy", "numpy", "coding arrays of words")

_CHECK_TYPES = [numpy.dtype(f"u{size}") for size in (1, 2, 4, 4)]  # by the bytes that are needed
_BIG_ENDIAN = ">=" if sys.byteorder == "big" else ">"


def check_words(coder: Coder, words: Any) -> Any:
    _check_length(coder)
    array = _by_bits(_as_array(words), coder.k)
    checks = numpy.empty(array.shape, _CHECK_TYPES[(len(coder.layout.checks) - 1) // 8])
    coder.for_words.check_words(_memory_of(array.ravel()), _memory_of(checks.ravel()))
    return checks


def correct_words(coder: Coder, words: Any, checks: Any) -> Any:
    _check_length(coder)
    for array, role in ((words, "words"), (checks, "checks")):
        if not isinstance(array, numpy.ndarray):
            raise TypeError(
                f"{role} must be a NumPy array to be mended in place, not {type(array).__name__}"
            )
        if not array.flags.writeable:
            raise InputError(f"{role} is read-only")
    data, stored = _by_bits(numpy.asarray(words), coder.k), numpy.asarray(checks)
    if checks.dtype.kind not in "iu":
        raise TypeError(f"checks must be integers, not {checks.dtype}")
    if 8 * checks.itemsize < (check_bits := len(coder.layout.checks)):
        raise InputError(f"checks is {checks.dtype}, which cannot hold {check_bits} bits")
    if words.shape != checks.shape:
        raise InputError(f"words has the shape {words.shape}, and checks {checks.shape}")
    if numpy.shares_memory(words, checks):
        raise InputError("words and checks overlap")
    statuses, flat = numpy.zeros(words.shape, numpy.int8), (data.ravel(), stored.ravel())
    if hasattr(checks, "mask"):  # what lies under it says nothing of a word
        hidden = numpy.ma.getmaskarray(checks).ravel()
        flat = (
            flat[0],
            numpy.where(hidden, check_words(coder, data).ravel(), flat[1]).astype(stored.dtype),
        )
    coder.for_words.correct_words(_memory_of(flat[0]), _memory_of(flat[1]), statuses.ravel().data)
    for array, mended in zip((data, stored), flat, strict=True):
        if not numpy.may_share_memory(array, mended):  # so a copy was mended
            numpy.copyto(array, mended.reshape(array.shape), where=statuses > 0)
    return statuses


def _check_length(coder: Coder) -> None:
    if coder.k > 64:
        raise InputError(f"arrays of words need a code of at most 64 data bits, not {coder.k}")


def _memory_of(flat: Any) -> WordArray:
    return flat.data, flat.itemsize, flat.dtype.byteorder in _BIG_ENDIAN


def _by_bits(words: Any, bits: int) -> Any:
    """An unsigned view of the words, which must fit in `bits`."""
    dtype = words.dtype
    # Floats that NumPy lacks, such as bfloat16, are of the kind V.
    is_float = dtype.kind == "f" or (dtype.kind == "V" and "float" in dtype.name)
    if not is_float and dtype.kind not in "iu":
        raise TypeError(f"words must be integers or floats, not {dtype}")
    if is_float and 8 * dtype.itemsize > bits:
        raise InputError(f"words must fit in {bits} bits, and {dtype} has {8 * dtype.itemsize}")
    view = words if dtype.kind == "u" else words.view(f"{dtype.byteorder}u{dtype.itemsize}")
    if 8 * view.itemsize > bits and view.size and (length := int(view.max()).bit_length()) > bits:
        raise InputError(f"words must fit in {bits} bits, and one has {length}")
    return view


def _as_array(words: Any) -> Any:
    """NumPy would make floats of a list with integers on both sides of 2**63."""
    array = numpy.asarray(words)
    if array.dtype.kind != "f" or hasattr(words, "dtype"):
        return array
    exact = numpy.asarray(words, object)
    if not all(type(word) is int and word >= 0 for word in exact.flat):
        raise TypeError(f"words must be integers, not {array.dtype}; floats need a NumPy array")
    return exact.astype(numpy.uint64)
