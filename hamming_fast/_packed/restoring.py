"""Gets one segment's data back."""

from __future__ import annotations

from array import array
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from .._backends import get_backend
from .._backends.mending_protocols import BAD, GUESSED, SOUND, Cells, Rows
from .._buffers import Reused, fill_with_zeros
from .._mending.proof import byte_ranges, mend_and_prove
from .._mending.ranges import Range, merged
from .layout import BANDS, MARKER_SIZE, Layout
from .locating import Anchor, Extent, marker_anchors, search_anchors
from .markers import Description, frame_of
from .window import Window


class Restored(NamedTuple):
    data: memoryview  # without an end that never came
    bad: list[Range]
    damaged_bytes: int  # of the input
    origin: int
    end: int  # in the input


def _cells(rows: Rows, layout: Layout, first: int, end: int) -> Cells:
    """The engine numbers the parity's cells last."""
    start = (first - layout.band_cells) % layout.cells
    return rows.cells(start, start + end - first)


class Restorer:
    """What it returns stays good while the next segment is restored, but no longer."""

    def __init__(self, window: Window) -> None:
        self._window, self._engine = window, get_backend()
        self._parity, self._data = Reused(), [Reused(), Reused()]
        self._mender = lru_cache(maxsize=1)(self._engine.mending.mender)

    def turn(self) -> None:
        """Keeps the last result while the next is made."""
        self._data.reverse()

    def restore(self, start: int, extent: Extent, layout: Layout) -> Restored:
        anchors = marker_anchors(extent.markers, layout)
        if len(anchors) > BANDS // 2 and len({anchor.origin for anchor in anchors}) == 1:
            restored = self._attempt(anchors, extent, layout)
            if not restored.bad:
                return restored
        else:
            restored = None
        found = search_anchors(self._window, start, extent, layout)
        if restored and len({anchor.origin for anchor in found}) == 1:
            return restored
        return self._attempt(found, extent, layout)

    def _attempt(self, anchors: list[Anchor], extent: Extent, layout: Layout) -> Restored:
        segment, size = extent.markers[0].segment, extent.markers[0].segment.size
        rows = Rows(
            self._data[0].of_size(layout.padded_size),
            self._parity.of_size(layout.parity_size),
            memoryview(array("I", bytes(4 * layout.cells))),
            bytearray(layout.cells),
        )
        last_present = self._gather(segment, layout, anchors, extent.end, rows)
        data = rows.data[:size]
        is_right = mend_and_prove(
            self._mender(layout.cell_size, True),
            rows,
            -(-size // layout.cell_size),
            lambda: segment.proves(data),
        )
        bad = (
            [] if is_right else byte_ranges(rows.states, (BAD, GUESSED), layout.cell_size, 0, size)
        )
        if bad and bad[-1][1] == size:
            data = data[: max(bad[-1][0], (last_present - layout.band_cells) * layout.cell_size)]
        damaged = (layout.cells - rows.states.count(SOUND)) * layout.stored_cell
        damaged += self._damage_outside_cells(extent, anchors)
        end = (
            extent.end
            if extent.markers[-1].place == BANDS
            else anchors[-1].origin + layout.stored_size
        )
        return Restored(
            data,
            bad if size else [(0, 0)] * (not is_right),
            damaged,
            anchors[0].origin,
            min(end, extent.end),
        )

    def _gather(
        self, segment: Description, layout: Layout, anchors: list[Anchor], end: int, rows: Rows
    ) -> int:
        """Returns the number after that of the last cell that is there."""
        window, frame, last_present = self._window, frame_of(segment.salt, layout), 0
        changes = {b.cell: b.origin for a, b in pairwise(anchors) if a.origin != b.origin}
        cuts = sorted({*range(0, layout.cells + 1, layout.band_cells), *changes})
        origin = anchors[0].origin
        for first, stop in pairwise(cuts):
            origin = changes.get(first, origin)
            at = origin + layout.cell_at(first)
            low = min(stop, first + max(0, -((at - window.start) // layout.stored_cell)))
            high = max(low, min(stop, first + (end - at) // layout.stored_cell))
            for missing in merged([(first, low), (high, stop)]):
                cells = _cells(rows, layout, *missing)
                fill_with_zeros(cells.content)
                cells.states[:] = bytes([BAD]) * len(cells.states)
            if low < high:
                stored = window.view(origin + layout.cell_at(low), end)
                self._engine.framing.unframe(frame, low, stored, _cells(rows, layout, low, high))
                last_present = high
        return last_present

    def _damage_outside_cells(self, extent: Extent, anchors: list[Anchor]) -> int:
        perfect = sum(
            self._window.view(offset, offset + MARKER_SIZE) == segment.marker(place)
            for offset, place, segment in extent.markers
        )
        inserted = sum(max(0, b.origin - a.origin) for a, b in pairwise(anchors))
        return (BANDS + 1 - perfect) * MARKER_SIZE + inserted
