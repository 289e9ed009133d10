"""Makes a layout from a user's check matrix, or says what is wrong with it.

Messages count rows and columns from 0, as bit positions do.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .gf2 import Basis, from_bit_string, transpose
from .layout import Layout

MOST_ROWS = 32
MOST_COLUMNS = 1 << 16
_MOST_SUMS = 3_000_000
_MOST_ENUMERATED_BITS = 20


def layout_from_check_matrix(matrix: Any) -> Layout:
    rows, n = _read_rows(matrix)
    columns = transpose(rows, n)
    _check_columns(columns)
    _check_rows(rows)
    if n == len(rows):
        raise ValueError(f"{n} checks on {n} bits leave no room for data")
    checks = _pick_checks(columns)
    layout = Layout(f"custom-{n}-{n - len(rows)}", n, 0, checks, tuple(columns))
    return layout._replace(distance=_distance(layout))


def _read_rows(matrix: Any) -> tuple[list[int], int]:
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    try:
        rows = [list(row) for row in rows]
    except TypeError:
        raise TypeError("a check matrix is a BitMatrix, or rows of 0s and 1s") from None
    if not rows or not rows[0]:
        raise ValueError("the check matrix is empty")
    n = len(rows[0])
    for i, row in enumerate(rows):
        if len(row) != n:
            raise ValueError(f"row {i} has {len(row)} entries, and row 0 has {n}")
    if len(rows) > n:
        raise ValueError(f"the matrix is {len(rows)} x {n}, taller than wide: is it H transposed?")
    if len(rows) > MOST_ROWS or n > MOST_COLUMNS:
        raise ValueError(
            f"the matrix is {len(rows)} x {n}; the limit is {MOST_ROWS} x {MOST_COLUMNS}"
        )
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if entry not in (0, 1):
                raise ValueError(f"row {i}, column {j} is {entry!r}, not 0 or 1")
    return [from_bit_string("".join("1" if e else "0" for e in row)) for row in rows], n


def _check_columns(columns: list[int]) -> None:
    seen: dict[int, int] = {}
    for j, column in enumerate(columns):
        if not column:
            raise ValueError(f"column {j} (counting from 0) is zero, so a flip there goes unseen")
        if seen.setdefault(column, j) != j:
            raise ValueError(
                f"column {j} repeats column {seen[column]} (counting from 0), "
                "so flips there cannot be told apart"
            )


def _check_rows(rows: list[int]) -> None:
    basis = Basis()
    for i, row in enumerate(rows):
        if (selection := basis.express(row)) is not None:
            others = " + ".join(f"row {j}" for j in range(i) if selection >> j & 1) or "zero"
            raise ValueError(f"row {i} (counting from 0) is dependent: it equals {others}")
        basis.add(row)


def _pick_checks(columns: list[int]) -> tuple[int, ...]:
    """The lightest independent columns, rightmost first among equals: unit columns, if any."""
    basis = Basis()
    by_weight = sorted(range(len(columns)), key=lambda j: (columns[j].bit_count(), -j))
    return tuple(sorted((j for j in by_weight if basis.add(columns[j])), key=columns.__getitem__))


def _distance(layout: Layout) -> int:
    columns = layout.for_words().columns or ()
    if layout.k > _MOST_ENUMERATED_BITS:
        return _fewest_dependent(columns)
    # In Gray code order, each codeword is the last one plus one row of G.
    parts = [columns[bit] for bit in layout.data_positions()]
    checks, lightest = 0, layout.n
    for step in range(1, 1 << layout.k):
        checks ^= parts[(step & -step).bit_length() - 1]
        lightest = min(lightest, (step ^ step >> 1).bit_count() + checks.bit_count())
    return lightest


def _fewest_dependent(columns: Sequence[int]) -> int:
    """Meets in the middle: a sum of w columns equals a sum of w - 1 others, or of w others."""
    # Odd columns cancel only in even numbers, so the first even answer is final.
    only_even = all(column.bit_count() % 2 for column in columns)
    smaller = {column: j for j, column in enumerate(columns)}  # a sum, and its last column
    size, budget = 2, _MOST_SUMS
    while True:
        sums: dict[int, int] = {}
        repeated = False
        for total, last in smaller.items():
            for j in range(last + 1, len(columns)):
                longer = total ^ columns[j]
                if longer in smaller:
                    return 2 * size - 1
                repeated |= longer in sums
                sums[longer] = j
            if repeated and only_even:
                break
            budget -= len(columns) - last
            if budget < 0:
                raise ValueError(
                    f"cannot establish this code's distance within {_MOST_SUMS:,} sums of columns"
                )
        if repeated:
            return 2 * size
        smaller, size = sums, size + 1
