"""A bit matrix as a list of integers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import xor

from ..protocols import Bits
from .bits import set_bits, to_bytes


class PythonBits(Bits):
    def __init__(self, rows: list[int], cols: int) -> None:
        self._rows, self._cols = rows, cols

    def get(self, row: int, col: int) -> int:
        return self._rows[row] >> col & 1

    def set(self, row: int, col: int, bit: bool) -> None:
        self._rows[row] ^= (self.get(row, col) ^ bit) << col

    def rows(self) -> Iterator[int]:
        return iter(self._rows)

    def fill(self, rows: Iterable[int]) -> None:
        self._rows = list(rows)

    def times(self, other: Bits) -> PythonBits:
        assert isinstance(other, PythonBits)
        picks = (set_bits(to_bytes(row, (self._cols + 7) // 8)) for row in self._rows)
        return PythonBits(
            [reduce(xor, map(other._rows.__getitem__, each), 0) for each in picks], other._cols
        )

    def transposed(self) -> PythonBits:
        # Read from the last row up, each column spells its new row's number.
        text = "".join(format(row, f"0{self._cols}b") for row in reversed(self._rows))
        columns = (text[col :: self._cols] for col in reversed(range(self._cols)))
        return PythonBits([int(column, 2) for column in columns], len(self._rows))
