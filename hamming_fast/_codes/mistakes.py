"""Warnings about calls that work, but hardly ever do what was meant."""

from __future__ import annotations

import warnings
from typing import Any

_MOST_BITS_LOOKED_AT = 1 << 16


def _warn(text: str, calls_between: int = 0) -> None:
    """Warns, and blames the caller of the public function that called this module."""
    warnings.warn(text, stacklevel=4 + calls_between)


def _are_bits(array: Any) -> bool:
    """Whether an array starts with only 0s and 1s, and at least one 1."""
    start = array.flat[:_MOST_BITS_LOOKED_AT] if array.size and array.flat[0] in (0, 1) else None
    return start is not None and bool(start.any() and ((start == 0) | (start == 1)).all())


def warn_if_bits(data: Any, instead: str) -> None:
    """Warns if a function of bytes was given a NumPy array of bits."""
    kind = getattr(data.dtype, "kind", "")
    is_wide = kind == "b" or (kind in ("i", "u", "f") and data.dtype.itemsize > 1)
    if is_wide and hasattr(data, "flat") and data.size <= _MOST_BITS_LOOKED_AT and _are_bits(data):
        _warn(
            f"this {data.dtype} array of 0s and 1s is taken as {data.nbytes} raw bytes, and not as "
            f"{data.size} bits. For bits, use {instead}; if you do mean its bytes, pass .tobytes()",
            calls_between=1,
        )


def warn_if_hard_bits(confidences: Any) -> None:
    if _are_bits(confidences) and confidences.min() == 0 and confidences.max() == 1:
        _warn(
            "these confidences are all 0 or 1, but 0 means an erasure and 1 a likely 0, so the "
            "result is all zeros. For bits, use decode_bits; or pass 1 - 2 * bits"
        )
    elif _are_probabilities(confidences):
        _warn(
            "these confidences all lie between 0 and 1, but only a negative one means a likely 1, "
            "so the result is all zeros. For probabilities p of a 1, pass numpy.log((1 - p) / p)"
        )


def _are_probabilities(array: Any) -> bool:
    if not (
        array.size and 0 <= array.flat[0] <= 1 and array.flat[:_MOST_BITS_LOOKED_AT].min() >= 0
    ):
        return False
    return bool(0 <= array.min() < 0.5 < array.max() <= 1)


def warn_if_text_as_flag(name: str, value: object) -> None:
    if isinstance(value, str):
        _warn(f"{name} is True or False, and {value!r} counts as {bool(value)}")
