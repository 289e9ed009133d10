"""Gets the data of a damaged segment back."""

from __future__ import annotations

from array import array
from functools import lru_cache
from itertools import pairwise

from .._backends import get_backend
from .._backends.mending_protocols import BAD, GUESSED, SOUND, Cells, Mender, Rows
from .._backends.packing_protocol import MARKER_SIZE, SegmentLayout
from .._buffers import Reused, fill_with_zeros
from .._mending.proof import byte_ranges, mend_and_prove
from .._mending.ranges import merged
from .._parallel import parallel_map, threads_for
from .anchors import Anchor, marker_anchors, search_anchors
from .ledger import Restored
from .markers import Description, Marker
from .sizes import MOST_PARITY_SIZE, SMALLEST_STREAM
from .window import SLACK, Window


def _cells(rows: Rows, layout: SegmentLayout, first: int, end: int) -> Cells:
    """A Mender numbers the parity's cells last."""
    start = (first - layout.parity_cells) % layout.cells
    return rows.cells(start, start + end - first)


def _shared_mender(data_rows: int, cell_size: int, threads: int) -> Mender:
    menders = [get_backend().mending.mender(data_rows, cell_size, True) for _ in range(threads)]

    def mend(rows: Rows, the_others: bool, stripes: range) -> None:
        share = -(-len(stripes) // threads)
        parallel_map(
            lambda i: menders[i](rows, the_others, stripes[i * share : (i + 1) * share]),
            range(threads),
            threads,
        )

    return mend


def _moved_by_less_than_a_stream(origin: int, by_a_marker: int) -> int:
    """Only markers can show that many bytes are inside a segment, and not a stream beside it."""
    return origin if abs(origin - by_a_marker) < SMALLEST_STREAM * 7 // 8 else by_a_marker


class Restorer:
    def __init__(self, window: Window) -> None:
        self._window, self._parity = window, Reused(MOST_PARITY_SIZE)
        self._mender = lru_cache(maxsize=1)(_shared_mender)

    def restore(self, markers: list[Marker], space: memoryview) -> Restored:
        """`space` has room for the padded data."""
        anchors, last, layout = marker_anchors(markers), markers[-1], markers[0].segment.layout
        end = last.origin + layout.stored_size
        restored = None
        if len({anchor.origin for anchor in anchors}) == 1:
            restored = self._attempt(markers, anchors, self._window.reach(end), space)
            if not restored.bad:
                return restored
        if not last.is_final:
            end = min(end + layout.stored_size, markers[0].origin + layout.stored_size + SLACK)
        end = self._window.reach(end)
        found = search_anchors(self._window, markers, end)
        if restored and len({anchor.origin for anchor in found}) == 1:
            return restored
        return self._attempt(markers, found, end, space)

    def _attempt(
        self, markers: list[Marker], anchors: list[Anchor], end: int, space: memoryview
    ) -> Restored:
        first, last, segment = markers[0], markers[-1], markers[0].segment
        layout, size = segment.layout, segment.size
        rows = Rows(
            space,
            self._parity.of_size(layout.parity_size),
            memoryview(array("I", bytes(4 * layout.cells))),
            bytearray(layout.cells),
        )
        sound_cells, sound_to = self._gather(segment, anchors, end, rows)
        data = rows.data[:size]
        is_right = mend_and_prove(
            self._mender(layout.data_rows, layout.cell_size, threads_for(size)),
            rows,
            -(-size // layout.cell_size),
            lambda: segment.proves(data),
        )
        bad = []
        if not is_right:
            bad = byte_ranges(rows.states, (BAD, GUESSED), layout.cell_size, 0, size) or [(0, 0)]
        if bad and bad[-1][1] == size and not last.is_final:
            data = data[: max(bad[-1][0], (sound_cells - layout.parity_cells) * layout.cell_size)]
        damaged = (layout.cells - rows.states.count(SOUND)) * layout.stored_cell
        damaged += self._damage_outside_cells(markers, anchors)
        origin, last_origin = first.origin, last.origin
        if first.place:
            origin = _moved_by_less_than_a_stream(anchors[0].origin, origin)
        if not last.is_final:
            last_origin = _moved_by_less_than_a_stream(anchors[-1].origin, last_origin)
        full_end = last_origin + layout.stored_size
        seen_to = min(full_end, max(sound_to, last.offset + MARKER_SIZE))
        return Restored(data, bad, damaged, origin, seen_to, full_end)

    def _gather(
        self, segment: Description, anchors: list[Anchor], end: int, rows: Rows
    ) -> tuple[int, int]:
        """Returns the number of the last sound cell plus one, and where that cell ends."""
        window, coder, layout = self._window, segment.coder, segment.layout
        changes = {b.cell: b.origin for a, b in pairwise(anchors) if a.origin != b.origin}
        bands = range(0, layout.cells, layout.band_cells)
        cuts = sorted({*bands, layout.parity_cells, layout.cells, *changes})
        origin, last_sound = anchors[0].origin, (0, 0)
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
                cells = _cells(rows, layout, low, high)
                coder.unframe(
                    segment.salt, low, window.view(origin + layout.cell_at(low), end), cells
                )
                if count := bytes(cells.states).rfind(SOUND) + 1:
                    last_sound = (
                        low + count,
                        origin + layout.cell_at(low) + count * layout.stored_cell,
                    )
        return last_sound

    def _damage_outside_cells(self, markers: list[Marker], anchors: list[Anchor]) -> int:
        perfect = sum(
            self._window.view(offset, offset + MARKER_SIZE) == segment.marker(place)
            for offset, place, segment in markers
        )
        # The anchors of a part that came twice alternate, so each shift counts only once.
        origins = dict.fromkeys(anchor.origin for anchor in anchors)
        inserted = sum(max(0, b - a) for a, b in pairwise(origins))
        return (len(markers[0].segment.layout.places) - perfect) * MARKER_SIZE + inserted
