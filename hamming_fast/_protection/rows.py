"""Reads a file as the rows of its segments."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from .._backends import get_backend
from .._backends.mending_protocols import DATA_ROWS
from .._buffers import fill_with_zeros
from .._files import platform
from .._mending.ranges import Range
from .._parallel import parallel_map, thread_count
from .geometry import Geometry, Segment
from .medium import Medium

Result = TypeVar("Result")

# Each thread holds up to 20 MiB.
_MOST_THREADS = 4
_BATCH_SIZE = 256 << 10


def map_segments(geometry: Geometry, work: Callable[[Segment], Result]) -> list[Result]:
    shared = get_backend().releases_gil and platform.POSIX
    threads = min(thread_count(), _MOST_THREADS) if shared else 1
    numbers = range(geometry.segment_count)
    return parallel_map(lambda number: work(geometry.segment(number)), numbers, threads)


def read_data(file: Medium, segment: Segment, buffer: memoryview, offset: int) -> list[Range]:
    """Fills `buffer` from an offset in the segment, with zeros past its end."""
    present = max(0, segment.end - segment.start - offset)
    fill_with_zeros(buffer[present:])
    return file.read_into(buffer[:present], segment.start + offset)


def scan(
    file: Medium, segment: Segment
) -> Iterator[tuple[slice, memoryview, memoryview, list[Range]]]:
    """A few data rows at a time, while they fit a cache: which rows, their bytes, those bytes
    without the padding, and what could not be read."""
    count = min(DATA_ROWS, max(1, _BATCH_SIZE // segment.row_size))
    buffer = memoryview(bytearray(count * segment.row_size))
    for first in range(0, DATA_ROWS, count):
        end, offset = min(first + count, DATA_ROWS), first * segment.row_size
        rows = buffer[: (end - first) * segment.row_size]
        lost = read_data(file, segment, rows, offset)
        yield slice(first, end), rows, rows[: max(0, segment.end - segment.start - offset)], lost


def cells_in(segment: Segment, ranges: list[Range]) -> set[int]:
    size, origin = segment.cell_size, segment.start
    return {c for a, b in ranges for c in range((a - origin) // size, -(-(b - origin) // size))}
