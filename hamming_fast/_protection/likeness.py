"""How a file that is not the protected one relates to it: rotten, cut, grown, or a stranger."""

from __future__ import annotations

import re
from collections.abc import Callable
from enum import Enum

from .disk.readable import Readable, Slice
from .parity.alignment import ExpectedCells, all_match, sample
from .restoration import Restoration

_MOST_COMPARED = 16 << 20
_SHORTEST_TAIL, _TAIL, _FEWEST_TO_TELL = 4, 16, 256
# Many formats end in a few zeros, which must not make each edit near the end doubtful.
_FEWEST_ZEROS, _SCANNED = 16, 1 << 16
_BLANK, _NOT_ZERO = re.compile(rb"\0{64,}|\xff{64,}"), re.compile(rb"[^\0]+")


class Likeness(Enum):
    NONE = 0
    CLOSE = 1  # a sibling from the same source could differ like this
    ROTTEN = 2


def likeness(file: Readable, restoration: Restoration, cells: ExpectedCells) -> Likeness:
    """Rot flips lone bits and blanks whole sectors, where people change bytes in a row."""
    if restoration.bad:
        telling = [matches for matches, is_telling in sample(file, cells) if is_telling]
        return Likeness.CLOSE if sum(telling) > len(telling) / 2 else Likeness.NONE
    source, compared, flips, runs = restoration.source(file), 0, 0, 0
    for at, right in restoration.changes(file):
        found = source.read(max(0, min(len(right), source.size - at)), at)
        mask = int.from_bytes(found, "little") ^ int.from_bytes(right[: len(found)], "little")
        difference = bytearray(mask.to_bytes(len(found), "little"))
        for blank in _BLANK.finditer(found):
            difference[blank.start() : blank.end()] = bytes(len(blank[0]))
        flips += int.from_bytes(difference, "little").bit_count()
        runs += len(_NOT_ZERO.findall(difference))
        if (compared := compared + len(found)) > _MOST_COMPARED:
            break
    # Parity rebuilds a small file from anything at all, so that alone shows nothing.
    if flips > max(1, min(file.size, restoration.size) // 2):
        return Likeness.NONE
    is_of_a_size = 7 * restoration.size <= 8 * file.size <= 8 * restoration.size
    if runs >= 0.9 * flips and is_of_a_size and not restoration.shifts:
        return Likeness.ROTTEN
    is_telling = file.size >= _FEWEST_TO_TELL or file.size == restoration.size
    return Likeness.CLOSE if is_telling else Likeness.NONE


def is_zeroed(
    file: Readable, size: int, restore: Callable[[], Restoration], cells: ExpectedCells
) -> bool:
    """Whether a file is zeros, after any prefix of the protected content, which has that size."""
    end = file.size
    while end:
        start = max(0, end - _SCANNED)
        end = start + len(file.read(end - start, start).rstrip(b"\0"))
        if end > start:
            break
    if end >= size or (end and file.size - end < _FEWEST_ZEROS):
        return False
    if file.size > size and is_prefix(Slice(file, 0, size), restore, cells):
        return False  # it has only grown
    return not end or is_prefix(Slice(file, 0, end), restore, cells, fewest_cells=0)


def is_prefix(
    file: Readable, restore: Callable[[], Restoration], cells: ExpectedCells, fewest_cells: int = 1
) -> bool:
    """Whether a file is only the beginning of the protected one.

    Exact if its end can be mended, and else it goes by cells. It mends only if they all match.
    """
    if not all_match(file, cells.within(file.size)):
        return False
    restoration = restore()
    if any(start < file.size for start, _ in restoration.bad):
        return cells.within(file.size).total >= fewest_cells
    if restoration.shifts:
        return False
    parts = ((at, right[: max(0, file.size - at)]) for at, right in restoration.changes(file))
    return all(file.read(len(right), at) == right for at, right in parts)


def is_inserted(file: Readable, restoration: Restoration) -> bool:
    """Whether what a longer file has gained lies anywhere but at its end."""
    if restoration.bad or restoration.shifts:
        return not restoration.bad
    length = min(_TAIL, restoration.size)
    start = restoration.size - length
    tail = bytearray(found := file.read(length, start))
    for at, right in restoration.changes(file):
        if part := right[max(0, start - at) : restoration.size - at]:
            tail[max(0, at - start) : max(0, at - start) + len(part)] = part
    end = file.read(length, file.size - length)
    return any(end[-n:] == tail[-n:] != found[-n:] for n in range(_SHORTEST_TAIL, _TAIL + 1))
