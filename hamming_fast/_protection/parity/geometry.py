"""Where the cells, parity and tables of a repair file lie.

It all follows from the size of the protected file and its Shape.

A segment is some rows of data, usually 64, and 8 of parity. It is mended in memory. The segments
of a group lie side by side, so that a long run of damage is shared out among them:

    row 0 of segment 0 | row 0 of segment 1 | ... | row 1 of segment 0 | row 1 of segment 1 | ...
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..._backends.mending_protocols import PARITY_ROWS
from ..._mending.ranges import Range
from ..._mending.redundancy import POSSIBLE_DATA_ROWS, USUAL_DATA_ROWS

HEADER_SIZE = 72
DIGEST_SIZE = 16
CRCS_PER_BLOCK = 123
LARGEST_FILE = 1 << 46

_SECTOR = 4096
_STRIPES_FOR_SECTORS = 32  # with fewer, padding to whole sectors would cost too much
_SEGMENT_BITS = 26
_GROUP_FOR_100_MIB = 13


class Shape(NamedTuple):
    cell_size: int
    segment_bits: int  # any 64 rows of a segment have at least 2 to this many bytes
    group_size: int  # and a group has at least this many segments
    data_rows: int = USUAL_DATA_ROWS

    @staticmethod
    def of_version_1(size: int) -> Shape:
        return Shape(_cell_size(size, USUAL_DATA_ROWS, 1), _SEGMENT_BITS, 1)

    @staticmethod
    def for_long_holes(size: int, data_rows: int) -> Shape:
        """A run that is not aligned spoils one cell more, which 3 stripes make a small share."""
        bits, group_size = _largest_bits_and_group(data_rows)
        if data_rows == PARITY_ROWS:  # every row can be rebuilt, so a run needs no sharing out
            group_size = 1
        return Shape(_cell_size(size, data_rows, 3), bits, group_size, data_rows)

    def is_possible(self, size: int) -> bool:
        """Memory stays bounded for any that is."""
        most_bits, largest_group = _largest_bits_and_group(self.data_rows)
        return (
            max(8, min(_SECTOR, size // _SECTOR)) <= self.cell_size <= _SECTOR
            and 20 <= self.segment_bits <= most_bits
            and 1 <= self.group_size <= largest_group
            and self.data_rows in POSSIBLE_DATA_ROWS
        )


def _largest_bits_and_group(data_rows: int) -> tuple[int, int]:
    """A segment with more rows than usual is half as wide, so that it takes no more memory."""
    if data_rows > USUAL_DATA_ROWS:
        return _SEGMENT_BITS - 1, 2 * _GROUP_FOR_100_MIB
    return _SEGMENT_BITS, _GROUP_FOR_100_MIB


def _cell_size(size: int, data_rows: int, fewest_stripes: int) -> int:
    if not 0 < size < _STRIPES_FOR_SECTORS * data_rows * _SECTOR:
        return _SECTOR
    stripes = max(fewest_stripes, -(-size // (data_rows * _SECTOR)))
    return 8 * -(-size // (8 * data_rows * stripes))


def _table_size(data_rows: int, stripes: int) -> int:
    cells = (data_rows + PARITY_ROWS) * stripes
    return 2 * (4 * cells + (DIGEST_SIZE + 4) * -(-cells // CRCS_PER_BLOCK))


class Extent(NamedTuple):
    """`size` bytes of a file, in pieces of `width` that start `stride` apart."""

    start: int
    width: int
    stride: int
    size: int

    @staticmethod
    def whole(size: int) -> Extent:
        return Extent(0, max(1, size), max(1, size), size)

    def in_file(self, first: int, end: int) -> Iterator[Range]:
        """Where its bytes from `first` to `end` lie."""
        end = min(end, self.size)
        while first < end:
            piece, within = divmod(first, self.width)
            is_solid = self.width == self.stride
            length = end - first if is_solid else min(end - first, self.width - within)
            at = self.start + piece * self.stride + within
            yield at, at + length
            first += length

    def lies_within(self, size: int) -> bool:
        return 0 < self.width <= self.stride and self.size <= size

    def inside(self, offset: int) -> int:
        """Turns an offset in the file into one in this extent."""
        piece, within = divmod(offset - self.start, self.stride)
        return piece * self.width + within


class Segment(NamedTuple):
    number: int
    data_rows: int
    stripes: int
    cell_size: int
    extent: Extent  # zeros stand in for the rest of its rows
    parity_at: int  # in the repair file
    tables_at: tuple[int, int]

    @property
    def row_size(self) -> int:
        return self.stripes * self.cell_size

    @property
    def rows(self) -> int:
        return self.data_rows + PARITY_ROWS

    @property
    def table_size(self) -> int:
        return _table_size(self.data_rows, self.stripes)

    @property
    def data_cells(self) -> int:
        """The count of cells that hold any of the file."""
        return -(-self.extent.size // self.cell_size)


class _Shares(NamedTuple):
    """Things dealt out to parts as evenly as can be, the earlier parts getting more."""

    things: int
    parts: int

    def before(self, part: int) -> int:
        each, more = divmod(self.things, self.parts)
        return part * each + min(part, more)

    def part_of(self, thing: int) -> int:
        each, more = divmod(self.things, self.parts)
        return max(thing // (each + 1), (thing - more) // each)


class Geometry:
    def __init__(self, size: int, shape: Shape) -> None:
        self.size, self.cell_size, self.data_rows = size, shape.cell_size, shape.data_rows
        stripes = -(-size // (self.data_rows * self.cell_size))
        in_64_rows = size * USUAL_DATA_ROWS // self.data_rows
        self.segment_count = max(1, in_64_rows >> shape.segment_bits) if size else 0
        self.group_count = max(1, self.segment_count // shape.group_size) if size else 0
        self._stripes = _Shares(stripes, self.segment_count or 1)
        self._segments = _Shares(self.segment_count, self.group_count or 1)
        self.parity_at = HEADER_SIZE + self._tables_before(self.segment_count)
        self._second_tables_at = self.parity_at + PARITY_ROWS * stripes * self.cell_size
        self.repair_file_size = self._second_tables_at + self.parity_at

    def _tables_before(self, number: int) -> int:
        each, more = divmod(self._stripes.things, self._stripes.parts)
        longer = min(number, more)
        long, short = (_table_size(self.data_rows, stripes) for stripes in (each + 1, each))
        return longer * long + (number - longer) * short

    def _width_before(self, number: int) -> int:
        return self._stripes.before(number) * self.cell_size

    def segment(self, number: int) -> Segment:
        numbers = self._numbers_in(self._segments.part_of(number))
        left, right = self._width_before(numbers.start), self._width_before(numbers.stop)
        before, table = self._width_before(number), self._tables_before(number)
        start = self.data_rows * left + before - left
        width = self._width_before(number + 1) - before
        rows, rest = divmod(self.size - start, right - left)
        size = min(self.data_rows * width, rows * width + min(rest, width))
        return Segment(
            number,
            self.data_rows,
            width // self.cell_size,
            self.cell_size,
            Extent(start, width, right - left, size),
            self.parity_at + PARITY_ROWS * before,
            (HEADER_SIZE + table, self._second_tables_at + table),
        )

    def segments(self) -> Iterator[Segment]:
        return map(self.segment, range(self.segment_count))

    def _numbers_in(self, group: int) -> range:
        return range(self._segments.before(group), self._segments.before(group + 1))

    def group(self, number: int) -> list[Segment]:
        return list(map(self.segment, self._numbers_in(number)))

    def group_of(self, segment: Segment) -> int:
        return self._segments.part_of(segment.number)

    def group_at(self, offset: int) -> int:
        stripe = offset // (self.data_rows * self.cell_size)
        return self._segments.part_of(self._stripes.part_of(stripe))

    def pieces(self) -> Iterator[tuple[Segment, int]]:
        """The file from its start, as the segment and the length of each piece. Padding counts."""
        for group in map(self.group, range(self.group_count)):
            for _ in range(self.data_rows):
                yield from ((segment, segment.row_size) for segment in group)

    def longest_run(self) -> int:
        """The longest hole that can be rebuilt, wherever it lies."""
        if not self.size or self.data_rows == PARITY_ROWS:
            return self.size
        narrowest = self.segment(self.segment_count - 1).extent.stride
        return PARITY_ROWS * narrowest - self.cell_size + 1
