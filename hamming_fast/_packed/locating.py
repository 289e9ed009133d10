"""Finds where a segment's markers and cells are, though bytes were dropped or inserted."""

from __future__ import annotations

import struct
from array import array
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .._backends import get_backend
from .._backends.mending_protocols import ROWS, Frame
from .layout import BANDS, MARKER_SIZE, Layout
from .markers import Marker, frame_of
from .window import SLACK, Window

# Misplaced sectors may bring markers of other segments, or one or two more of this one's.
_MOST_STRANGERS, _MOST_TWINS = 100, 3
_SAMPLES_A_ROW = 16


class Anchor(NamedTuple):
    """From this cell on, the segment lies as if it started at `origin`."""

    cell: int
    origin: int


class Extent(NamedTuple):
    markers: list[Marker]
    end: int  # nothing of the segment lies beyond
    strangers: list[Marker]  # of other segments, met after the last of its own


def follow_markers(window: Window, first: Marker, layout: Layout) -> Extent:
    own, strangers = [first], list[Marker]()
    limit = first.origin + layout.stored_size + SLACK

    def has_given_up() -> bool:
        twins = sum(stranger.segment == first.segment for stranger in strangers)
        return len(strangers) >= _MOST_STRANGERS or twins >= _MOST_TWINS

    while own[-1].place < BANDS and not has_given_up():
        last = own[-1]
        found = (
            None if strangers else window.marker_at(last.origin + layout.marker_at(last.place + 1))
        )
        if not found or found[1:] != (last.place + 1, first.segment):
            found = window.next_marker([*own, *strangers][-1].offset + 1, limit)
        if not found:
            break
        # One that is about a whole segment late is rather from a second copy of the stream.
        is_near = found.origin - last.origin < layout.stored_size * 7 // 8
        if found.segment == first.segment and found.place > last.place and is_near:
            own.append(found)
            strangers.clear()
        else:
            strangers.append(found)
    if own[-1].place == BANDS:
        return Extent(own, own[-1].offset + MARKER_SIZE, [])
    if len(strangers) < _MOST_TWINS and window.reach(limit) == limit:
        return Extent(own, limit, strangers)
    return Extent(own, strangers[0].offset if strangers else window.end, strangers)


def marker_anchors(markers: list[Marker], layout: Layout) -> list[Anchor]:
    return [Anchor(marker.place * layout.band_cells, marker.origin) for marker in markers]


def _stored_crcs(frame: Frame, layout: Layout) -> Sequence[int]:
    """Each stored cell's own CRC cancels its data, so the CRC of the whole of it is known: it is
    that of four bytes, the tag XOR what the key does to a CRC."""
    crc_cells, size = get_backend().parity.crc_cells, layout.cell_size
    key = (frame.key.to_bytes(8, "little") * size)[:size]
    with_key, without = crc_cells(memoryview(key + bytes(size)), size)
    crcs = array("I")
    for first in range(0, layout.cells, layout.stripes):
        tags = [tag ^ with_key ^ without for tag in frame.tags(first, layout.stripes)]
        crcs.extend(crc_cells(memoryview(struct.pack(f"<{len(tags)}I", *tags)), 4))
    return crcs


def search_anchors(window: Window, start: int, extent: Extent, layout: Layout) -> list[Anchor]:
    """Samples the input for cells whose tags say which they are."""
    engine, frame = get_backend(), frame_of(extent.markers[0].segment.salt, layout)
    find = engine.mending.finder(_stored_crcs(frame, layout), layout.stored_cell)
    step = max(layout.stored_cell, layout.stored_size // (ROWS * _SAMPLES_A_ROW))
    anchors = []
    for at in range(max(start, window.start), extent.end, step):
        if found := find(window.view(at, min(extent.end, at + step + layout.stored_cell - 1))):
            offset, cell = found
            anchors.append(Anchor(cell, at + offset - layout.cell_at(cell)))
    # Any bytes pass for some cell now and then, but never twice with one origin.
    votes = Counter(anchor.origin for anchor in anchors)
    votes.update(2 * [marker.origin for marker in extent.markers])
    sure = [anchor for anchor in anchors if votes[anchor.origin] > 1]
    return sorted(sure + marker_anchors(extent.markers, layout))
