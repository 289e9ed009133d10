"""Turns data into segments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import xxhash

from .._backends import get_backend
from .._buffers import Reused, fill_with_zeros
from .._files.endpoints import Source
from .._files.progress import Progress
from .layout import BANDS, MARKER_SIZE, SEGMENT_SIZE, Layout
from .markers import Description, frame_of, salt_of

# Stored cells are made this many at a time, so that they are still in the cache when written.
_CELLS_AT_ONCE = 1024
_PARTS = 3


class Segment(NamedTuple):
    description: Description
    data: memoryview
    parity: memoryview

    def stored(self) -> Iterator[bytes | memoryview]:
        """In pieces, each good until the next."""
        layout, framing = Layout(self.description.size), get_backend().framing
        frame, most = (
            frame_of(self.description.salt, layout),
            min(_CELLS_AT_ONCE, layout.band_cells),
        )
        piece = memoryview(bytearray(MARKER_SIZE + most * layout.stored_cell))
        for place, band in enumerate(range(0, layout.cells, layout.band_cells)):
            piece[:MARKER_SIZE] = self.description.marker(place)
            for first in range(band, band + layout.band_cells, most):
                end = min(first + most, band + layout.band_cells)
                cells = layout.cells_of(first, end, self.parity, self.data)
                framing.frame(frame, first, cells, piece[MARKER_SIZE:])
                start = 0 if first == band else MARKER_SIZE
                yield piece[start : MARKER_SIZE + (end - first) * layout.stored_cell]
        yield self.description.marker(BANDS)


class Packer:
    """Holds a segment back until as much again has come, so that the last one is never short.

    A segment that it returns stays good while the next one is made, but no longer.
    """

    def __init__(self) -> None:
        self._engine = get_backend()
        # The parts take turns. One more lets the last segment lie in one piece.
        self._memory = self._engine.memory.scratch((_PARTS + 1) * SEGMENT_SIZE, 1 << 20)
        self._held = self._number = self._link = 0
        self._parities = [Reused(), Reused()]

    def _from_held(self, offset: int) -> int:
        return (self._number * SEGMENT_SIZE + offset) % (_PARTS * SEGMENT_SIZE)

    def space(self) -> memoryview:
        """Where the next data goes."""
        at = self._from_held(self._held)
        return self._memory[at : at - at % SEGMENT_SIZE + SEGMENT_SIZE]

    def filled(self, count: int) -> Segment | None:
        self._held += count
        if self._held < 2 * SEGMENT_SIZE:
            return None
        self._held = SEGMENT_SIZE
        return self._segment(SEGMENT_SIZE, is_last=False)

    def feed(self, data: memoryview) -> Iterator[Segment]:
        done = 0
        while done < len(data):
            count = len(space := self.space()[: len(data) - done])
            space[:] = data[done : done + count]
            done += count
            if segment := self.filled(count):
                yield segment

    def finish(self) -> Segment:
        wrapped = max(0, self._from_held(0) + self._held - _PARTS * SEGMENT_SIZE)
        self._memory[_PARTS * SEGMENT_SIZE :][:wrapped] = self._memory[:wrapped]
        return self._segment(self._held, is_last=True)

    def _segment(self, size: int, *, is_last: bool) -> Segment:
        layout = Layout(size)
        data = self._memory[self._from_held(0) :][: layout.padded_size]
        fill_with_zeros(data[size:])
        salt, data_hash = salt_of(self._number, data[:size]), xxhash.xxh3_128_digest(data[:size])
        description = Description(is_last, size, self._number, self._link, salt).sealed(data_hash)
        parity = self._parities[self._number % 2].of_size(layout.parity_size)
        self._engine.mending.make_parity(data, parity)
        self._number, self._link = self._number + 1, description.next_link
        return Segment(description, data, parity)


def read_segments(source: Source, progress: Progress) -> Iterator[Segment]:
    packer = Packer()
    while count := source.read_into(packer.space()):
        progress(count)
        if segment := packer.filled(count):
            yield segment
    yield packer.finish()
