"""Layouts that a rule gives for many sizes. Each takes N and K, or says why they cannot be."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import combinations, count

from .._errors import InputError
from .layout import MOST_COLUMNS, WordLayout, positional
from .polynomials import cyclic, parse_polynomial, powers_of_x

_MOST_HSIAO_DATA_BITS = 4096

# The primitive polynomials that hammgen uses, by degree.
_MATLAB_POLYNOMIALS = {
    3: 0xB, 4: 0x13, 5: 0x25, 6: 0x43, 7: 0x89, 8: 0x11D, 9: 0x211, 10: 0x409, 11: 0x805,
    12: 0x1053, 13: 0x201B, 14: 0x4443, 15: 0x8003, 16: 0x1100B,
}  # fmt: skip


def _positional(n: int, k: int, family: str = "positional") -> WordLayout:
    plain = positional(k, extended=False)
    if n not in (plain.n, plain.n + 1):
        raise InputError(
            f"{k} data bits take {plain.n - k} check bits, or one more for SECDED: "
            f"use {family}-{plain.n}-{k} or {family}-{plain.n + 1}-{k}"
        )
    return positional(k, extended=n > plain.n)


def _parity_last(n: int, k: int) -> WordLayout:
    """The plain positional code, and then the overall parity at position N."""
    if not 1 <= k < n <= MOST_COLUMNS:
        raise InputError(f"paritylast codes have 1 <= K < N <= {MOST_COLUMNS}")
    plain = positional(k, extended=False)
    if n != plain.n + 1:
        raise InputError(
            f"{k} data bits take {plain.n - k} check bits and the overall parity: "
            f"use paritylast-{plain.n + 1}-{k}"
        )
    overall = 1 << len(plain.checks)
    columns = (*(position | overall for position in range(1, n)), overall)
    return WordLayout(
        f"paritylast-{n}-{k}", n, 4, (*plain.checks, n - 1), columns, first_position=1
    )


def cyclic_of_size(n: int, k: int, text: str) -> WordLayout:
    polynomial = parse_polynomial(text)
    r = polynomial.bit_length() - 1
    layout = cyclic(polynomial, k, extended=n - k > r)
    if layout.n != n:
        raise InputError(
            f"that polynomial gives {r} check bits, and an overall parity one more: "
            f"N is {k + r} or {k + r + 1}"
        )
    return layout


def _matlab(n: int, k: int) -> WordLayout:
    m = n - k
    if m not in _MATLAB_POLYNOMIALS or n != (1 << m) - 1:
        raise InputError("matlab codes have N = 2^m - 1 and K = N - m, for m from 3 to 16")
    powers = powers_of_x(_MATLAB_POLYNOMIALS[m], n)
    return WordLayout(f"matlab-{n}-{k}", n, 3, tuple(range(m)), tuple(powers))


def _komm(n: int, k: int) -> WordLayout:
    extended = n % 2 == 0
    m = n - k - extended
    if not 2 <= m <= 16 or k != (1 << m) - 1 - m:
        raise InputError(
            "komm codes have K = 2^m - 1 - m and N = 2^m - 1 or 2^m, for m from 2 to 16"
        )
    units = [1 << i for i in range(n - k)]
    columns = [
        sum(subset) | (extended and size % 2 == 0) << m
        for size in range(2, m + 1)
        for subset in combinations(units[:m], size)
    ]
    return WordLayout(f"komm-{n}-{k}", n, 3 + extended, tuple(range(k, n)), (*columns, *units))


def _memory_word(family: str, distance: int, columns: list[int], check_bits: int) -> WordLayout:
    """The data, then the check bits, in whole bytes."""
    k, n = len(columns), len(columns) + check_bits
    everything = (*columns, *(1 << i for i in range(check_bits)))
    return WordLayout(
        f"{family}-{n}-{k}", n, distance, tuple(range(k, n)), everything, byte_aligned=True
    )


def _data_first(n: int, k: int) -> WordLayout:
    if not 1 <= k < n <= MOST_COLUMNS:
        raise InputError(f"datafirst codes have 1 <= K < N <= {MOST_COLUMNS}")
    spread = _positional(n, k, "datafirst")
    columns = [bit + spread.first_position for bit in spread.data_positions()]
    if spread.distance == 4:  # the last check bit makes the whole word even
        columns = [column | (column.bit_count() + 1) % 2 << n - k - 1 for column in columns]
    return _memory_word("datafirst", spread.distance, columns, n - k)


def _hsiao(n: int, k: int) -> WordLayout:
    """Frozen, since it ends up in silicon. docs/hardware.md states the same steps."""
    if not 1 <= k <= _MOST_HSIAO_DATA_BITS:
        raise InputError(f"hsiao codes have 1 to {_MOST_HSIAO_DATA_BITS} data bits")
    rows = next(r for r in count(3) if (1 << r - 1) - r >= k)
    if n != k + rows:
        raise InputError(f"{k} data bits take {rows} check bits: use hsiao-{k + rows}-{k}")
    columns: list[int] = []
    for weight in range(3, rows + 1, 2):
        offered = list(
            _by_rotations([c for c in range(1 << rows) if c.bit_count() == weight], rows)
        )
        columns += sorted(_balanced(set(offered[: k - len(columns)]), rows))
    return _memory_word("hsiao", 4, columns, rows)


def _by_rotations(columns: list[int], rows: int) -> Iterator[int]:
    """Each column is followed by its rotations, which together weigh the same in every row."""
    seen = set()
    for column in columns:
        while column not in seen:
            seen.add(column)
            yield column
            column = (column << 1 | column >> rows - 1) % (1 << rows)


def _balanced(columns: set[int], rows: int) -> set[int]:
    while True:
        weights = [sum(column >> row & 1 for column in columns) for row in range(rows)]
        if max(weights) - min(weights) <= 1:
            return columns
        heavy, light = 1 << weights.index(max(weights)), 1 << weights.index(min(weights))
        # More columns have only the heavy row than only the light one, so one is free to move.
        both = heavy | light
        moved = min(c for c in columns if c & both == heavy and c ^ both not in columns)
        columns ^= {moved, moved ^ both}


RULES: dict[str, Callable[[int, int], WordLayout]] = {
    "positional": _positional,
    "paritylast": _parity_last,
    "matlab": _matlab,
    "komm": _komm,
    "datafirst": _data_first,
    "hsiao": _hsiao,
}
