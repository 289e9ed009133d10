"""Turns data into stored segments: all at once from a buffer, or one by one as the data comes."""

from __future__ import annotations

from collections.abc import Iterator

from .._backends import get_backend
from .._parallel import parallel_map, threads_for
from .markers import LAST, LIVE, NUMBERS, head_of, link_to
from .sizes import cut, largest_layout, segment_coder, segment_size, usual_layout

_SMALL = 1 << 20  # a short stream is not worth a huge page


def pack_stream(data: memoryview, stream: memoryview, data_rows: int) -> None:
    """Threads share the segments out, and then the markers are written again to chain them."""
    if len(data) < 2 * (usual := segment_size(data_rows)):
        segment_coder(len(data), data_rows).pack(head_of(data, data_rows), data, stream)
        return
    last, _ = cut(len(data), data_rows)

    def segment(number: int, link: int = 0) -> tuple[bytes, memoryview, memoryview]:
        part = data[number * usual :][: None if number == last else usual]
        stored = stream[number * usual_layout(data_rows).stored_size :]
        return head_of(part, data_rows, LAST * (number == last), number, link), part, stored

    def pack(number: int) -> bytes:
        head, part, stored = segment(number)
        return segment_coder(len(part), data_rows).pack(head, part, stored)

    link = 0
    for number, data_hash in enumerate(parallel_map(pack, range(last + 1), threads_for(len(data)))):
        head, part, stored = segment(number, link)
        segment_coder(len(part), data_rows).write_markers(head, data_hash, stored)
        link = link_to(stored)


class Packer:
    """Holds a segment's data back until as much again has come, so that the last is never short.

    A live one holds nothing back for that, and `flush` makes a segment of whatever has come.

    A stored segment that it returns stays good while the next one is made, but no longer. It needs
    no more memory or modules after this set-up, so it still works while Python shuts down.
    """

    def __init__(
        self, data_rows: int, *, overlaps: bool, promised: int = 0, live: bool = False
    ) -> None:
        """Without `overlaps`, a stored segment is good only until the next call.

        `promised` bytes are sure to come, which spares holding data back to see if they do.
        """
        self._data_rows, self._usual = data_rows, segment_size(data_rows)
        scratch, largest = get_backend().memory.scratch, largest_layout(data_rows)
        # The first two parts take turns. The third lets the last segment lie in one piece.
        self._data = scratch(3 * self._usual, _SMALL)
        self._stored = [scratch(largest.stored_size, _SMALL) for _ in range(1 + overlaps)]
        self._start = self._held = self._number = self._link = 0
        self._promised, self._flags = promised, LIVE if live else 0
        segment_coder(0, data_rows)

    @property
    def is_empty(self) -> bool:
        return not self._held

    @property
    def is_within_a_stream(self) -> bool:
        return bool(self._held or self._number or self._link)

    @property
    def can_finish(self) -> bool:
        """False if less data has come than was promised, and too little for a last segment."""
        return bool(self._flags) or not self._number or self._held >= self._usual

    def space(self) -> memoryview:
        """Where the next data goes."""
        at = (self._start + self._held) % (2 * self._usual)
        return self._data[at : at - at % self._usual + self._usual]

    def filled(self, count: int) -> memoryview | None:
        self._held += count
        may_go = self._flags or max(self._held, self._promised) >= 2 * self._usual
        return self._pack(self._usual) if may_go and self._held >= self._usual else None

    def flush(self) -> memoryview | None:
        """A segment with all that a live packer holds, if it holds anything."""
        return self._pack(self._held) if self._flags and self._held else None

    def feed(self, data: memoryview) -> Iterator[memoryview]:
        done = 0
        while done < len(data):
            count = len(space := self.space()[: len(data) - done])
            space[:] = data[done : done + count]
            done += count
            if stored := self.filled(count):
                yield stored

    def finish(self) -> memoryview:
        """The last segment. More data would start another stream."""
        wrapped = max(0, self._start + self._held - 2 * self._usual)
        self._data[2 * self._usual :][:wrapped] = self._data[:wrapped]
        stored = self._pack(self._held, LAST)
        self._number = self._link = 0
        return stored

    def _pack(self, size: int, flags: int = 0) -> memoryview:
        self._stored.reverse()
        coder = segment_coder(size, self._data_rows)
        stored = self._stored[0][: coder.layout.stored_size]
        data = self._data[self._start :][:size]
        head = head_of(data, self._data_rows, self._flags | flags, self._number, self._link)
        coder.pack(head, data, stored)
        self._held -= size
        self._number, self._link = (self._number + 1) % NUMBERS, link_to(stored)
        self._start, self._promised = (
            self._usual - self._start if self._held else 0,
            self._promised - size,
        )
        return stored
