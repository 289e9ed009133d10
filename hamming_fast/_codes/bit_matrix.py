"""A matrix over GF(2)."""

from __future__ import annotations

from operator import index

from .gf2 import bit_string, combine, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

_MOST_BITS = 1 << 30
_LONGEST_SIDE = 1 << 25


class BitMatrix:
    """A matrix of bits, all zero at first. `@` multiplies modulo 2.

    >>> m = BitMatrix(2, 3)
    >>> m.set_bit(0, 2)
    >>> print(m)
    0 0 1
    0 0 0
    """

    __slots__ = ("_cols", "_rows")

    def __init__(self, rows: int, cols: int) -> None:
        rows, cols = index(rows), index(cols)
        if rows < 1 or cols < 1:
            raise ValueError(f"a matrix needs at least 1 row and 1 column, not {rows} x {cols}")
        if rows * cols > _MOST_BITS or max(rows, cols) > _LONGEST_SIDE:
            raise ValueError(
                f"a {rows} x {cols} matrix is too big to hold: "
                "the limits are 2**30 bits and 2**25 to a side"
            )
        self._rows = [0] * rows
        self._cols = cols

    @property
    def rows(self) -> int:
        return len(self._rows)

    @property
    def cols(self) -> int:
        return self._cols

    @property
    def T(self) -> BitMatrix:
        return matrix_from_rows(self.cols, self.rows, transpose(self._rows, self.cols))

    def get_bit(self, row: int, col: int) -> int:
        mask = self._mask(row, col)
        return int(self._rows[row] & mask != 0)

    def set_bit(self, row: int, col: int) -> None:
        mask = self._mask(row, col)
        self._rows[row] |= mask

    def clr_bit(self, row: int, col: int) -> None:
        mask = self._mask(row, col)
        self._rows[row] &= ~mask

    def tolist(self) -> list[list[int]]:
        return [list(map(int, bit_string(row, self.cols))) for row in self._rows]

    def _mask(self, row: int, col: int) -> int:
        if not (0 <= index(row) < self.rows and 0 <= index(col) < self.cols):
            raise IndexError(f"({row}, {col}) is outside a {self.rows} x {self.cols} matrix")
        return 1 << index(col)

    def __getitem__(self, at: tuple[int, int]) -> int:
        return self.get_bit(*_row_and_col(at))

    def __setitem__(self, at: tuple[int, int], bit: int) -> None:
        if bit not in (0, 1):
            raise ValueError(f"a bit is 0 or 1, not {bit!r}")
        (self.set_bit if bit else self.clr_bit)(*_row_and_col(at))

    def __matmul__(self, other: BitMatrix) -> BitMatrix:
        if not isinstance(other, BitMatrix):
            return NotImplemented
        if self.cols != other.rows:
            raise ValueError(
                f"cannot multiply {self.rows} x {self.cols} by {other.rows} x {other.cols}"
            )
        products = (combine(other._rows, row) for row in self._rows)
        return matrix_from_rows(self.rows, other.cols, products)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BitMatrix):
            return NotImplemented
        return (self._cols, self._rows) == (other._cols, other._rows)

    def __reduce__(self) -> tuple[object, ...]:
        return matrix_from_rows, (self.rows, self.cols, self._rows)

    def __str__(self) -> str:
        return "\n".join(" ".join(bit_string(row, self.cols)) for row in self._rows)

    def __repr__(self) -> str:
        return f"<BitMatrix {self.rows} x {self.cols}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        if copy is False:
            raise ValueError("a BitMatrix cannot become an array without a copy")
        size = (self.cols + 7) // 8
        packed = numpy.frombuffer(b"".join(r.to_bytes(size, "little") for r in self._rows), "u1")
        bits = numpy.unpackbits(packed.reshape(-1, size), 1, self.cols, "little")
        return bits if dtype is None else bits.astype(dtype)


def _row_and_col(at: tuple[int, int]) -> tuple[int, int]:
    if not isinstance(at, tuple) or len(at) != 2:
        raise TypeError("index a BitMatrix as m[row, col]")
    return at


def matrix_from_rows(rows: int, cols: int, values: Iterable[int]) -> BitMatrix:
    """Column 0 is bit 0. The size is checked before any value is drawn."""
    matrix = BitMatrix(rows, cols)
    matrix._rows = list(values)
    return matrix
