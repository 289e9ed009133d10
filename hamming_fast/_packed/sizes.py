"""How data is cut into segments, and each segment into cells.

It all follows from the size of the data and the count of data rows, which the redundancy sets.
"""

from __future__ import annotations

from functools import cache, lru_cache

from .._backends import get_backend
from .._backends.mending_protocols import PARITY_ROWS
from .._backends.packing_protocol import SegmentCoder, SegmentLayout
from .._backends.protocols import Backend
from .._mending.redundancy import USUAL_DATA_ROWS

SMALLEST_STREAM = 920
# Of a segment that is not the last. The last takes up to twice as much.
_MOST_DATA, _MOST_STORED = 24 << 20, 72 * 1536 * 260


def _largest_cell(data_rows: int) -> int:
    """Much parity is meant for many flips, which a CRC locates best in short cells."""
    return 128 if data_rows <= 16 else 256


@cache
def segment_size(data_rows: int) -> int:
    """The data in each segment but the last."""
    cell_size = _largest_cell(data_rows)
    stripes = min(
        _MOST_DATA // (data_rows * cell_size),
        _MOST_STORED // ((data_rows + PARITY_ROWS) * (cell_size + 4)),
    )
    return stripes * data_rows * cell_size


@lru_cache(maxsize=256)
def segment_layout(size: int, data_rows: int) -> SegmentLayout:
    stripes = max(1, -(-size // (data_rows * _largest_cell(data_rows))))
    layout = SegmentLayout(size, data_rows, stripes, max(1, -(-size // (data_rows * stripes))))
    # So that fewer bytes than this between two streams cannot be what is left of a third.
    if (lacking := SMALLEST_STREAM - layout.stored_size) > 0:
        return SegmentLayout(size, data_rows, 1, layout.cell_size - (-lacking // layout.rows))
    return layout


def usual_layout(data_rows: int) -> SegmentLayout:
    return segment_layout(segment_size(data_rows), data_rows)


def largest_layout(data_rows: int) -> SegmentLayout:
    return segment_layout(2 * segment_size(data_rows) - 1, data_rows)


def longest_mended_run(layout: SegmentLayout) -> int:
    """The longest hole that a segment survives, rounded up to a marker."""
    return layout.marker_at(-(-layout.parity_cells // layout.band_cells))


def segment_coder(size: int, data_rows: int) -> SegmentCoder:
    """The default back end's coder for a segment with that much data."""
    return _segment_coder(size, data_rows, get_backend())


@lru_cache(maxsize=256)
def _segment_coder(size: int, data_rows: int, backend: Backend) -> SegmentCoder:
    return backend.packing.coder(segment_layout(size, data_rows))


def cut(size: int, data_rows: int) -> tuple[int, int]:
    """The count of usual segments in a stream with that much data, and the last one's size."""
    usual = max(0, size // segment_size(data_rows) - 1)
    return usual, size - usual * segment_size(data_rows)


@lru_cache(maxsize=256)
def stream_size(size: int, data_rows: int) -> int:
    usual, last_size = cut(size, data_rows)
    return (
        usual * usual_layout(data_rows).stored_size
        + segment_layout(last_size, data_rows).stored_size
    )


# The largest at any redundancy, for which a reader must have room.
MOST_STORED_SIZE = largest_layout(USUAL_DATA_ROWS).stored_size
MOST_PADDED_SIZE = 2 * _MOST_DATA
MOST_PARITY_SIZE = largest_layout(PARITY_ROWS).parity_size
LONGEST_MENDED_RUN = longest_mended_run(largest_layout(PARITY_ROWS))
