"""Unpacks segments that lie where their first markers say, which is the way of all clean ones."""

from __future__ import annotations

from collections import namedtuple

from .._backends.packing_protocol import MARKER_SIZE
from .._parallel import parallel_map, threads_for
from .markers import Description, described_at, may_be_a_sector
from .window import Window


class Placed(namedtuple("Placed", "segment marker stored data")):
    """A whole segment in the input, and where its data goes."""

    __slots__ = ()
    segment: Description
    marker: bytes | memoryview  # marker 0. The back end checks its CRC.
    stored: memoryview
    data: memoryview


def whole_at(window: Window, at: int, segment: Description) -> memoryview | None:
    """The stored segment, unless it is cut short or may be garbage from another file."""
    end = at + segment.layout.stored_size
    if window.reach(end) < end or may_be_a_sector(segment, window.peek(end, MARKER_SIZE)):
        return None
    return window.view(at, end)


def those_after(
    window: Window, at: int, last: Description, room: memoryview, most: int
) -> list[Placed]:
    """The segments that follow `last` in order from `at` on, for as long as there is room."""
    found: list[Placed] = []
    while len(found) < most:
        marker = window.peek(at, MARKER_SIZE)
        segment = described_at(memoryview(marker), 0)
        if not segment or not segment.follows(None if last.is_last else last):
            break
        if segment.size > len(room) or not (stored := whole_at(window, at, segment)):
            break
        found.append(Placed(segment, marker, stored, room[: segment.size]))
        at, last, room = at + len(stored), segment, room[segment.size :]
    return found


def unpack_all(run: list[Placed]) -> list[int]:
    """The bytes that were mended in each, up to the first that the back end gives up on."""
    failed = [len(run)]

    def attempt(number: int) -> int:
        segment, marker, stored, data = run[number]
        mended = segment.coder.unpack_in_place(marker, stored, data) if number < min(failed) else 0
        if mended is None:
            failed.append(number)
        return mended or 0

    threads = threads_for(sum(len(each.data) for each in run) // len(run)) if run[1:] else 1
    return parallel_map(attempt, range(len(run)), threads)[: min(failed)]
