"""Unpacks segments that lie where their first markers say, which is the way of all clean ones."""

from __future__ import annotations

from .._backends.packing_protocol import MARKER_SIZE, SegmentCoder
from .._parallel import parallel_map, threads_for
from .markers import Description, described_at, may_be_a_sector

# A whole segment: what its markers say, its coder, marker 0, its place in the input, and where its
# data goes. A named tuple would take longer to make than a short segment does to unpack.
Placed = tuple[Description, SegmentCoder, bytes | memoryview, memoryview, memoryview]


def those_after(last: Description, stream: memoryview, room: memoryview, most: int) -> list[Placed]:
    """The segments at the start of `stream` that follow `last` in order, while there is room.

    Their first markers are taken at their word here. The back end checks them.
    """
    found: list[Placed] = []
    read = written = 0
    while len(found) < most and (segment := described_at(stream, read)):
        coder = segment.coder
        end, filled = read + coder.layout.stored_size, written + segment.size
        if end > len(stream) or filled > len(room):
            break
        if not segment.follows(None if last.is_last else last):
            break
        if may_be_a_sector(segment, stream[end : end + MARKER_SIZE]):
            break
        stored = stream[read:end]
        found.append((segment, coder, stored[:MARKER_SIZE], stored, room[written:filled]))
        read, written, last = end, filled, segment
    return found


def unpack_all(run: list[Placed]) -> list[int]:
    """The bytes that were mended in each, up to the first that the back end gives up on."""
    failed = [len(run)]

    def attempt(number: int) -> int:
        _, coder, marker, stored, data = run[number]
        mended = coder.unpack_in_place(marker, stored, data) if number < min(failed) else 0
        if mended is None:
            failed.append(number)
        return mended or 0

    threads = threads_for(sum(each[0].size for each in run) // len(run)) if run[1:] else 1
    return parallel_map(attempt, range(len(run)), threads)[: min(failed)]
