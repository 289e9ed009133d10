"""Makes a layout that maps data to codewords exactly as a user's generator matrix does."""

from __future__ import annotations

from .._errors import InputError
from .check_matrix import check_independent, check_shape, layout_from_rows
from .gf2 import bit_string, transpose
from .layout import MOST_GENERATOR_ROWS, MOST_ROWS, WordLayout

_MOST_BITS_SHOWN = 1200


class NotSystematic(InputError):
    """The codewords of a generator matrix do not hold the data bits in order."""


def layout_from_generator_rows(rows: list[int], n: int) -> WordLayout:
    check_shape(len(rows), n, "G", MOST_GENERATOR_ROWS)
    if not 2 <= n - len(rows) <= MOST_ROWS:
        raise InputError(
            f"a generator matrix of {len(rows)} x {n} has {n - len(rows)} check bits, "
            f"and a code needs 2 to {MOST_ROWS}"
        )
    check_independent(rows)
    columns = transpose(rows, n)
    data: list[int] = []
    checks: list[int] = []
    for j, column in enumerate(columns):
        (data if column == 1 << len(data) else checks).append(j)
    if len(data) < len(rows):
        raise NotSystematic(_how_to_reduce(rows, n))
    equations = [
        1 << j | sum((columns[j] >> i & 1) << at for i, at in enumerate(data)) for j in checks
    ]
    try:
        return layout_from_rows(equations, n, checks)
    except ValueError as reason:
        raise InputError(
            f"this generator matrix cannot correct every flip: in its check matrix, {reason}"
        ) from None


def _how_to_reduce(rows: list[int], n: int) -> str:
    way = "bring it to reduced row echelon form over GF(2)"
    if len(rows) * n <= _MOST_BITS_SHOWN:
        way = f"use G = [{'; '.join(bit_string(row, n) for row in reduced(rows))}]"
    return (
        "this generator matrix is not systematic: its codewords do not hold the data bits in "
        f"order. For the same codewords, each then standing for other data, {way}"
    )


def reduced(rows: list[int]) -> list[int]:
    """Independent rows, in reduced row echelon form."""
    done: list[int] = []
    for row in rows:
        for other in done:
            row ^= other * bool(row & other & -other)
        done = [*(other ^ row * bool(other & row & -row) for other in done), row]
    return sorted(done, key=lambda row: row & -row)
