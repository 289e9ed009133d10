"""The proved segments that a reader has kept, so that it need not read them again."""

from __future__ import annotations

from collections import OrderedDict

from .._buffers import Reused
from .places import ProvedStep

_MOST_BYTES = 96 << 20  # four usual segments
_MOST_SEGMENTS = 64  # or the records of tiny ones would outweigh their data


class SegmentCache:
    """Drops the least recently used segment first."""

    def __init__(self) -> None:
        self._steps: OrderedDict[int, ProvedStep] = OrderedDict()
        self._size = 0

    def find(self, start: int) -> ProvedStep | None:
        """The step from that offset in the input."""
        if step := self._steps.get(start):
            self._steps.move_to_end(start)
        return step

    def mark_as_wanted(self, offset: int) -> None:
        """So that making room does not drop the segment with the data at that offset."""
        for start, step in self._steps.items():
            if 0 <= offset - step.piece.offset < len(step.piece.data):
                self._steps.move_to_end(start)
                return

    def keep(self, step: ProvedStep) -> None:
        """Copies the data, since the unpacker will use its memory again."""
        if self.find(step.start):
            return
        size = len(step.piece.data)
        self._size += size
        while self._steps and (self._size > _MOST_BYTES or len(self._steps) >= _MOST_SEGMENTS):
            self._size -= len(self._steps.popitem(last=False)[1].piece.data)
        copy = Reused(size).of_size(size)
        copy[:] = step.piece.data
        self._steps[step.start] = step._replace(piece=step.piece._replace(data=copy))

    def clear(self) -> None:
        self._steps.clear()
        self._size = 0
