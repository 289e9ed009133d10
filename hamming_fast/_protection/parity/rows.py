"""Reads a file as the rows of its segments."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

from ..._backends import get_backend
from ..._buffers import fill_with_zeros, read_buffer
from ..._mending.ranges import Range
from ..._parallel import parallel_map, thread_count
from ..disk.readable import Readable
from .geometry import Geometry, Segment

Result = TypeVar("Result", covariant=True)

_MOST_THREADS = 4
_BATCH_SIZE = 256 << 10


class Batch(NamedTuple):
    """A few data rows, while they fit a cache."""

    which: slice
    rows: memoryview
    data: memoryview  # the same without the padding
    lost: list[Range]


class Consumer(Protocol[Result]):
    """Takes one segment's rows in order."""

    def add(self, batch: Batch) -> None: ...

    def finish(self) -> Result: ...


def usable_threads() -> int:
    return min(thread_count(), _MOST_THREADS) if get_backend().releases_gil else 1


def sweep(
    file: Readable,
    geometry: Geometry,
    consumer_for: Callable[[Segment], Consumer[Result]],
    threads: int = 0,
) -> list[Result]:
    """Reads from the start to the end. Threads share a group's segments, and go abreast."""
    threads, data_rows = threads or usable_threads(), geometry.data_rows

    def run(item: int) -> list[Result]:
        group, part = geometry.group(item // threads), item % threads
        segments = group[part * len(group) // threads : (part + 1) * len(group) // threads]
        if not segments:
            return []
        consumers = list(map(consumer_for, segments))
        count = 1 if len(group) > 1 else min(data_rows, max(1, _BATCH_SIZE // group[0].row_size))
        buffer = read_buffer(count * group[0].row_size)
        for first in range(0, data_rows, count):
            which = slice(first, min(first + count, data_rows))
            for segment, consumer in zip(segments, consumers, strict=True):
                rows = buffer[: (which.stop - first) * segment.row_size]
                offset = first * segment.row_size
                lost = read_data(file, segment, rows, offset)
                consumer.add(Batch(which, rows, rows[: max(0, segment.extent.size - offset)], lost))
        return [consumer.finish() for consumer in consumers]

    threads = min(threads, max(1, geometry.segment_count))
    parts = parallel_map(run, range(geometry.group_count * threads), threads)
    return [result for part in parts for result in part]


def read_data(file: Readable, segment: Segment, buffer: memoryview, offset: int) -> list[Range]:
    """Fills `buffer` from an offset in the segment, with zeros past its end."""
    lost, done = [], 0
    for start, end in segment.extent.in_file(offset, offset + len(buffer)):
        lost += file.read_into(buffer[done : done + end - start], start)
        done += end - start
    fill_with_zeros(buffer[done:])
    return lost


def cells_in(segment: Segment, ranges: list[Range]) -> set[int]:
    size, inside = segment.cell_size, segment.extent.inside
    return {c for a, b in ranges for c in range(inside(a) // size, inside(b - 1) // size + 1)}
