"""Where everything lies. It all follows from the size of the protected file.

A segment is 64 rows of data and 8 of parity. Rows are cut into cells, numbered row by row, and
the 72 cells that stand one above the other are a stripe.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .._backends.mending_protocols import DATA_ROWS, PARITY_ROWS, ROWS

HEADER_SIZE = 72
DIGEST_SIZE = 16
CRCS_PER_BLOCK = 123
LARGEST_FILE = 1 << 46

_SECTOR = 4096
_SECTOR_ALIGNED_FROM = 8 << 20  # below this, padding to whole sectors would cost too much
_SMALLEST_SEGMENT = 64 << 20


def _table_size(stripes: int) -> int:
    blocks = -(-ROWS * stripes // CRCS_PER_BLOCK)
    return 2 * (4 * ROWS * stripes + (DIGEST_SIZE + 4) * blocks)


class Segment(NamedTuple):
    number: int
    stripes: int
    cell_size: int
    start: int  # in the file
    end: int  # zeros stand in from here to the end of the rows
    parity_at: int  # in the repair file
    tables_at: tuple[int, int]

    @property
    def row_size(self) -> int:
        return self.stripes * self.cell_size

    @property
    def table_size(self) -> int:
        return _table_size(self.stripes)

    @property
    def data_cells(self) -> int:
        """Those that hold any of the file."""
        return -(-(self.end - self.start) // self.cell_size)

    def cell_range(self, cell: int) -> tuple[int, int]:
        start = self.start + cell * self.cell_size
        return start, min(start + self.cell_size, self.end)


class Geometry:
    def __init__(self, size: int) -> None:
        self.size = size
        stripes = -(-size // (DATA_ROWS * _SECTOR))
        self.segment_count = max(1, size // _SMALLEST_SEGMENT) if size else 0
        if 0 < size < _SECTOR_ALIGNED_FROM:
            self.cell_size = 8 * -(-size // (8 * DATA_ROWS * stripes))
        else:
            self.cell_size = _SECTOR
        self._stripes_each, self._longer = divmod(stripes, self.segment_count or 1)
        self.parity_at = HEADER_SIZE + self._tables_before(self.segment_count)
        self._second_tables_at = self.parity_at + PARITY_ROWS * stripes * self.cell_size
        self.sidecar_size = self._second_tables_at + self.parity_at

    def _tables_before(self, number: int) -> int:
        longer, each = min(number, self._longer), self._stripes_each
        return longer * _table_size(each + 1) + (number - longer) * _table_size(each)

    def segment(self, number: int) -> Segment:
        stripes = self._stripes_each + (number < self._longer)
        width_before = (number * self._stripes_each + min(number, self._longer)) * self.cell_size
        start, table = DATA_ROWS * width_before, self._tables_before(number)
        return Segment(
            number,
            stripes,
            self.cell_size,
            start,
            min(self.size, start + DATA_ROWS * stripes * self.cell_size),
            self.parity_at + PARITY_ROWS * width_before,
            (HEADER_SIZE + table, self._second_tables_at + table),
        )

    def segments(self) -> Iterator[Segment]:
        return map(self.segment, range(self.segment_count))
