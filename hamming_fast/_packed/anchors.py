"""Finds where a segment's cells lie, though bytes were dropped or inserted between its markers."""

from __future__ import annotations

import struct
from array import array
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .._backends import get_backend
from .._backends.packing_protocol import tags
from .markers import Description, Marker, is_near
from .window import Window

_SAMPLES_A_ROW = 16


class Anchor(NamedTuple):
    """From this cell on, the segment lies as if it started at `origin`."""

    cell: int
    origin: int


def marker_anchors(markers: list[Marker]) -> list[Anchor]:
    layout = markers[0].segment.layout
    return [Anchor(min(m.place * layout.band_cells, layout.cells), m.origin) for m in markers]


def _stored_crcs(segment: Description) -> Sequence[int]:
    """Each stored cell's own CRC cancels its data, so the CRC of the whole of it is known: it is
    that of four bytes, the tag XOR what the key does to a CRC."""
    crc_cells, layout = get_backend().parity.crc_cells, segment.layout
    cells = layout.key(segment.salt) + bytes(layout.cell_size)
    with_key, without = crc_cells(memoryview(cells), layout.cell_size)
    crcs = array("I")
    for first in range(0, layout.cells, layout.band_cells):
        count = min(layout.band_cells, layout.cells - first)
        ends = [tag ^ with_key ^ without for tag in tags(segment.salt, first, count)]
        crcs.extend(crc_cells(memoryview(struct.pack(f"<{count}I", *ends)), 4))
    return crcs


def search_anchors(window: Window, markers: list[Marker], end: int) -> list[Anchor]:
    """Samples the input for cells whose tags say which they are."""
    segment, layout = markers[0].segment, markers[0].segment.layout
    find = get_backend().mending.finder(_stored_crcs(segment), layout.stored_cell)
    step = max(layout.stored_cell, layout.stored_size // (layout.rows * _SAMPLES_A_ROW))
    anchors = []
    start = max(window.start, markers[0].origin - layout.stored_size)
    region, at = window.view(start, end), 0
    while found := find(region[at:]):
        at, cell = at + found[0], found[1]
        anchors.append(Anchor(cell, start + at - layout.cell_at(cell)))
        at += step - at % step
    # Any bytes pass for some cell now and then, but never twice with one origin.
    votes, origins = Counter(anchor.origin for anchor in anchors), {m.origin for m in markers}
    sure = origins | {
        origin
        for origin, count in votes.items()
        if count > 1 and any(is_near(origin, known, segment) for known in origins)
    }
    return sorted([a for a in anchors if a.origin in sure] + marker_anchors(markers))
