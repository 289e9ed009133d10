"""The back ends' job for packed streams: one segment, from one buffer into another.

    marker 0 | parity rows | marker 1 | data rows 0-7 | marker 2 | ... | data rows 56-63 | marker 9

That is for 64 data rows. Parity comes first so that rows that are neighbours here are neighbours
in the cyclic code too.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import xxhash

from .mending_protocols import PARITY_ROWS, Cells

MARKER_SIZE, MARKER_HEAD_SIZE = 56, 36
MOST_BANDS = 9  # a band is the rows between two markers
_HASHED_FROM = 10  # in a marker


def digest_of(marker_head: bytes, data_hash: bytes) -> bytes:
    """What a marker holds after its head, given the XXH3-128 of the segment's data."""
    return xxhash.xxh3_128_digest(data_hash + marker_head[_HASHED_FROM:])


class SegmentLayout:
    """Where a stored segment's markers and cells lie: ham_pack_layout.

    Cells are numbered as they are stored, so the parity's come first.
    """

    def __init__(self, size: int, data_rows: int, stripes: int, cell_size: int) -> None:
        self.size, self.data_rows = size, data_rows
        self.stripes, self.cell_size, self.stored_cell = stripes, cell_size, cell_size + 4
        self.rows, self.row_size = PARITY_ROWS + data_rows, stripes * cell_size
        band_rows = -(-self.rows // MOST_BANDS)
        self.cells, self.band_cells = self.rows * stripes, band_rows * stripes
        self.parity_cells = PARITY_ROWS * stripes
        self.parity_size, self.padded_size = PARITY_ROWS * self.row_size, data_rows * self.row_size
        self.last_place = -(-self.rows // band_rows)
        self.places = range(self.last_place + 1)
        self.stored_size = self.marker_at(self.last_place) + MARKER_SIZE

    def marker_at(self, place: int) -> int:
        return place * MARKER_SIZE + min(place * self.band_cells, self.cells) * self.stored_cell

    def cell_at(self, cell: int) -> int:
        return (cell // self.band_cells + 1) * MARKER_SIZE + cell * self.stored_cell

    def key(self, salt: int) -> bytes:
        """What each cell is XORed with."""
        return (salt.to_bytes(8, "little") * self.cell_size)[: self.cell_size]


def tags(salt: int, first: int, count: int) -> list[int]:
    """What the CRCs of some cells are XORed with."""
    start = (salt >> 32) + first
    return [number * 0x9E3779B1 & 0xFFFFFFFF for number in range(start, start + count)]


class SegmentCoder(ABC):
    """ham_pack.h and ham_frame.h, for one layout. Buffers may be longer than it needs."""

    layout: SegmentLayout

    @abstractmethod
    def pack(self, marker_head: bytes, data: memoryview, stored: memoryview) -> bytes:
        """Returns the XXH3-128 of the data."""

    @abstractmethod
    def write_markers(self, marker_head: bytes, data_hash: bytes, stored: memoryview) -> None:
        """Writes a packed segment's markers again. The head must have the same salt."""

    @abstractmethod
    def unpack_in_place(
        self, marker: bytes | memoryview, stored: memoryview, data: memoryview
    ) -> int | None:
        """The bytes that were mended, once the digest in marker 0 proves the data.

        None leaves the segment to the search for its markers and cells, which mends all that this
        would, and counts it alike. So a back end may give up at any damage.
        """

    @abstractmethod
    def unframe(self, salt: int, first: int, stored: memoryview, cells: Cells) -> None:
        """Loads some cells of one band for mending, and marks those that fail their CRC."""


class Packing(ABC):
    @abstractmethod
    def coder(self, layout: SegmentLayout) -> SegmentCoder: ...
