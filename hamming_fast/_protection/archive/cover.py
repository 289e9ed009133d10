"""Which of an archive's files could not be rebuilt, as its index shows."""

from __future__ import annotations

from ..._backends.mending_protocols import PARITY_ROWS
from ..parity.geometry import Geometry, Shape
from .index import FILE, Index, IndexEntry
from .planning import LARGEST_REBUILT, most_padding, size_to_lose


def longest_hole(index: Index, number: int) -> int:
    """What the volume of that number survives. Empty files have none."""
    size = index.volumes[number].size if number else 0
    return Geometry(size, Shape.for_long_holes(size, index.data_rows)).longest_run()


def too_big(index: Index) -> dict[IndexEntry, int]:
    """Each comes with the least redundancy that would do, as a count of data rows.

    That is the archive's own if the file only lacks neighbours, which protect will give it.
    """
    longest = {number: longest_hole(index, number) for number in (0, *index.volumes)}
    large = [e for e in index.entries if e.size > longest[e.volume] and e.kind == FILE]
    places = {(e.volume, e.offset, e.size) for e in (index.entries if large else ())}
    sizes = [size for _, _, size in places]
    available = sum(size for size in sizes if size <= LARGEST_REBUILT) + most_padding(sum(sizes))

    def data_rows_for(size: int) -> int:
        choices = range(index.data_rows, PARITY_ROWS, -1) if size <= LARGEST_REBUILT else ()
        return next((n for n in choices if size_to_lose(size, n) <= available), PARITY_ROWS)

    return {entry: data_rows_for(entry.size) for entry in large}
