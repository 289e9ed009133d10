"""Turns data into segments."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .._backends import get_backend
from .._buffers import Reused, fill_with_zeros
from .._files.endpoints import Source
from .._files.progress import Progress
from .layout import BANDS, MARKER_SIZE, SEGMENT_SIZE, Layout
from .markers import Description


class Packer:
    """Holds a segment back until as much again has come, so that the last one is never short.

    A segment that it returns stays good while the next one is made, but no longer.
    """

    def __init__(self) -> None:
        self._engine = get_backend()
        # The first two parts take turns. The third lets the last segment lie in one piece.
        self._memory = self._engine.memory.scratch(3 * SEGMENT_SIZE, small_start=1 << 20)
        self._start = self._held = self._number = self._link = 0
        self._parity, self._outputs = Reused(), [Reused(), Reused()]

    def space(self) -> memoryview:
        """Where the next data goes."""
        at = (self._start + self._held) % (2 * SEGMENT_SIZE)
        return self._memory[at : at - at % SEGMENT_SIZE + SEGMENT_SIZE]

    def filled(self, count: int) -> memoryview | None:
        self._held += count
        if self._held < 2 * SEGMENT_SIZE:
            return None
        stored = self._segment(SEGMENT_SIZE, is_last=False)
        self._start, self._held = SEGMENT_SIZE - self._start, SEGMENT_SIZE
        return stored

    def feed(self, data: memoryview, use: Callable[[memoryview], object]) -> None:
        done = 0
        while done < len(data):
            space = self.space()[: len(data) - done]
            space[:] = data[done : done + len(space)]
            done += len(space)
            if stored := self.filled(len(space)):
                use(stored)

    def finish(self) -> memoryview:
        if self._start:
            wrapped = self._held - SEGMENT_SIZE
            self._memory[2 * SEGMENT_SIZE :][:wrapped] = self._memory[:wrapped]
        return self._segment(self._held, is_last=True)

    def _segment(self, size: int, *, is_last: bool) -> memoryview:
        layout = Layout(size)
        data = self._memory[self._start :][: layout.padded_size]
        fill_with_zeros(data[size:])
        segment = Description(is_last, size, self._number, self._link)
        segment = segment._replace(digest=segment.digest_of(data[:size]))
        parity = self._parity.of_size(layout.parity_size)
        self._engine.mending.make_parity(data, parity)

        stored, frame = (
            self._outputs[self._number % 2].of_size(layout.stored_size),
            segment.frame(layout),
        )
        for place in range(BANDS + 1):
            stored[layout.marker_at(place) :][:MARKER_SIZE] = segment.marker(place)
        for first in range(0, layout.cells, layout.band_cells):
            cells = layout.cells_of(first, first + layout.band_cells, parity, data)
            self._engine.framing.frame(frame, first, cells, stored[layout.cell_at(first) :])
        self._number, self._link = self._number + 1, segment.next_link
        return stored


def packed_segments(source: Source, progress: Progress) -> Iterator[memoryview]:
    packer = Packer()
    while count := source.read_into(packer.space()):
        progress(count)
        if stored := packer.filled(count):
            yield stored
    yield packer.finish()
