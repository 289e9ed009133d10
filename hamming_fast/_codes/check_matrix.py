"""Makes a layout from a user's check matrix, or says what is wrong with it.

Messages count rows and columns from 0, as bit positions do.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from operator import index
from typing import Any

from .._errors import InputError
from .bit_text import parse_bits, parse_matrix
from .gf2 import Basis, from_bit_string, transpose
from .layout import MOST_COLUMNS, MOST_ROWS, WordLayout


def layout_from_rows(rows: list[int], n: int, check_bits: Iterable[int] | None) -> WordLayout:
    """It leaves the distance at 0, since that can take seconds to find."""
    columns = transpose(rows, n)
    _check_columns(columns)
    check_independent(rows)
    if n == len(rows):
        raise InputError(f"{n} checks on {n} bits leave no room for data")
    checks = (
        _pick_checks(columns)
        if check_bits is None
        else _given_checks(tuple(check_bits), columns, len(rows))
    )
    return WordLayout(f"custom-{n}-{n - len(rows)}", n, 0, checks, tuple(columns))


def with_settings(
    layout: WordLayout, inverted: int = 0, msb_first: bool | str = False, byte_aligned: bool = False
) -> WordLayout:
    count = len(layout.checks)
    if not 0 <= index(inverted) < 1 << count:
        raise InputError(
            f"inverted is {inverted:#x}, but it has a bit for each of the {count} check bits, "
            "counted from the first check bit and not from the start of the word"
        )
    if msb_first not in (False, True, "bytes"):
        raise InputError(f"msb_first is True, False or 'bytes', not {msb_first!r}")
    if byte_aligned not in (False, True):
        raise InputError(f"byte_aligned is True or False, not {byte_aligned!r}")
    return layout._replace(
        inverted=index(inverted),
        msb_first=bool(msb_first),
        byte_aligned=bool(byte_aligned),
        bit_zero_first=msb_first == "bytes",
    )


def rows_as_lists(matrix: Any) -> list[list[Any]]:
    """Returns a matrix's rows as lists. It refuses an empty matrix, and rows of unequal length."""
    if isinstance(matrix, os.PathLike):
        raise TypeError("that is a path, and not a matrix: use Code.from_file")
    if isinstance(matrix, str):
        if re.fullmatch(r"[^\n]{1,4096}\.[A-Za-z]{1,5}", matrix):
            raise InputError(f"{matrix!r} is not a matrix: for a file, use Code.from_file")
        matrix = parse_matrix(matrix)
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    try:
        rows = list(map(_as_list, rows))
    except TypeError:
        raise TypeError(
            'a matrix is a BitMatrix, or rows of 0s and 1s, such as [1, 0] or "10"'
        ) from None
    if not rows or not rows[0]:
        raise InputError("the matrix is empty")
    n = len(rows[0])
    for i, row in enumerate(rows):
        if len(row) != n:
            raise InputError(f"row {i} has {len(row)} entries, and row 0 has {n}")
    return list(rows)


def _as_list(row: Any) -> list[Any]:
    if isinstance(row, str):
        return list(map(int, parse_bits(row)))
    return row if isinstance(row, list) else list(row)


def check_shape(rows: int, n: int, letter: str, most_rows: int) -> None:
    if rows > n:
        raise InputError(
            f"the matrix is {rows} x {n}, taller than wide: is it {letter} transposed?"
        )
    if rows > most_rows or n > MOST_COLUMNS:
        hint = "; is it G, and not H?" if letter == "H" and 0 < n - rows <= MOST_ROWS else ""
        raise InputError(
            f"the matrix is {rows} x {n}; the limit is {most_rows} x {MOST_COLUMNS}{hint}"
        )


def rows_as_numbers(rows: list[list[Any]]) -> list[int]:
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if entry not in (0, 1):
                raise InputError(f"row {i}, column {j} is {entry!r}, not 0 or 1")
    return [from_bit_string("".join("1" if e else "0" for e in row)) for row in rows]


def _check_columns(columns: list[int]) -> None:
    seen: dict[int, int] = {}
    for j, column in enumerate(columns):
        if not column:
            raise InputError(f"column {j} (counting from 0) is zero, so a flip there goes unseen")
        if seen.setdefault(column, j) != j:
            raise InputError(
                f"column {j} repeats column {seen[column]} (counting from 0), "
                "so flips there cannot be told apart"
            )


def check_independent(rows: list[int]) -> None:
    basis = Basis()
    for i, row in enumerate(rows):
        if (selection := basis.express(row)) is not None:
            others = " + ".join(f"row {j}" for j in range(i) if selection >> j & 1) or "zero"
            raise InputError(f"row {i} (counting from 0) is dependent: it equals {others}")
        basis.add(row)


def _pick_checks(columns: list[int]) -> tuple[int, ...]:
    """The lightest independent columns, rightmost first among equals: unit columns, if any."""
    basis = Basis()
    by_weight = sorted(range(len(columns)), key=lambda j: (columns[j].bit_count(), -j))
    return tuple(sorted((j for j in by_weight if basis.add(columns[j])), key=columns.__getitem__))


def as_check_bits(given: Iterable[int]) -> tuple[int, ...]:
    try:
        return tuple(map(index, given))
    except TypeError:
        raise TypeError("check_bits lists columns of the matrix, such as range(10, 15)") from None


def _given_checks(checks: tuple[int, ...], columns: list[int], count: int) -> tuple[int, ...]:
    if len(checks) != count:
        raise InputError(f"check_bits lists {len(checks)} columns, and the matrix has {count} rows")
    basis = Basis()
    for j in checks:
        if not 0 <= j < len(columns):
            raise InputError(f"check_bits lists {j}, and the columns are 0 to {len(columns) - 1}")
        if not basis.add(columns[j]):
            raise InputError(
                f"check_bits lists column {j} (counting from 0), which depends on those before it, "
                "so not all data would have a codeword"
            )
    return checks
