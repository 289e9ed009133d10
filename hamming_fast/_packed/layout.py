"""Where the markers and cells of a segment lie. It all follows from the size of its data.

    marker 0 | parity rows | marker 1 | data rows 0-7 | marker 2 | ... | data rows 56-63 | marker 9

Parity comes first so that rows that are neighbours here are neighbours in the cyclic code too.
"""

from __future__ import annotations

from .._backends.mending_protocols import DATA_ROWS, PARITY_ROWS, ROWS

MARKER_SIZE = 56
BANDS = ROWS // PARITY_ROWS
# Eight of its rows outlast a run of 3 MiB. The last segment takes up to twice as much.
SEGMENT_SIZE = 24 << 20

_LARGEST_CELL = 256


class Layout:
    """Cells are numbered as they are stored, so the parity's come first."""

    def __init__(self, size: int) -> None:
        self.stripes = max(1, -(-size // (DATA_ROWS * _LARGEST_CELL)))
        self.cell_size = max(1, -(-size // (DATA_ROWS * self.stripes)))
        self.stored_cell = self.cell_size + 4
        self.cells, self.band_cells = ROWS * self.stripes, PARITY_ROWS * self.stripes
        self.row_size = self.stripes * self.cell_size
        self.parity_size = self.band_cells * self.cell_size
        self.padded_size = DATA_ROWS * self.row_size
        self.stored_size = self.marker_at(BANDS) + MARKER_SIZE

    def marker_at(self, place: int) -> int:
        return place * (MARKER_SIZE + self.band_cells * self.stored_cell)

    def cell_at(self, cell: int) -> int:
        return (cell // self.band_cells + 1) * MARKER_SIZE + cell * self.stored_cell

    def cells_of(self, first: int, end: int, parity: memoryview, data: memoryview) -> memoryview:
        """The bytes of some cells of one band."""
        rows, skipped = (parity, 0) if first < self.band_cells else (data, self.band_cells)
        return rows[(first - skipped) * self.cell_size : (end - skipped) * self.cell_size]


SMALLEST_STREAM = Layout(0).stored_size
USUAL_SEGMENT = Layout(SEGMENT_SIZE)
LARGEST_SEGMENT = Layout(2 * SEGMENT_SIZE - 1)
