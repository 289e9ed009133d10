"""Finds the piece of data at any offset, and unpacks no segment that it can pass by its markers."""

from __future__ import annotations

from bisect import bisect_right

from .cache import SegmentCache
from .places import Checkpoint, Piece, ProvedStep
from .results import UnpackError
from .unpacker import Unpacker
from .window import FileWindow

_BOOKMARKS_APART = 256 << 10  # in the input, or short streams would take a bookmark each
_MOST_BOOKMARKS = 4096  # then every other one goes


class Seeker:
    """Finds data by its offset.

    Its offsets are those that unpacking from the start gives, whatever the damage.

    Keeping a segment costs a copy, so it keeps none until the reader has gone back, and then only
    those that the reader jumps into or out of.

    Neither an exception nor the end of the input is for ever: the step that met it is taken again.
    """

    def __init__(self, window: FileWindow, *, strict: bool, can_seek: bool) -> None:
        self.unpacker, self._strict = Unpacker(window), strict
        self._bookmarks = [self.unpacker.bookmark()]
        self._pieces: list[Piece] = []  # the last ones that were unpacked
        self._size: int | None = None
        self._window, self._cache = window, SegmentCache()
        self._last_step: ProvedStep | None = None  # which gave those pieces, if they are proved
        self._has_gone_back = self._came_by_a_jump = False
        self._bookmarks_apart = _BOOKMARKS_APART if can_seek else 1 << 63
        self._before_the_end: Checkpoint | None = None  # from where more input could matter

    def data_at(self, offset: int) -> memoryview:
        """Some of the data from there on. It is empty only at the end."""
        piece = self._holding(offset)
        if self._before_the_end and not (piece and (piece.is_proved or not self._strict)):
            self._look_for_more(self._before_the_end, offset)
            piece = self._holding(offset)
        if not piece:
            self._leave_for(offset)
            self._go_to(offset)
            while not (self.unpacker.has_ended or (piece := self._holding(offset))):
                self._step(offset)
        if not piece:
            self._check_the_end()
            return memoryview(b"")
        if self._strict and not piece.is_proved:
            raise UnpackError(self.unpacker.stats)
        return piece.data[offset - piece.offset :]

    def size(self) -> int:
        if self._before_the_end:
            self._look_for_more(self._before_the_end, 1 << 63)
        if self._size is None:
            self.data_at(1 << 63)
            self._size = self.unpacker.ledger.written
        return self._size

    def start_again(self) -> None:
        """Goes back to the start after an exception, which may have left the file anywhere."""
        self._forget_data()
        self._before_the_end = None
        self.unpacker.resume(self._bookmarks[0])

    def free_buffers(self) -> None:
        """Only the unpacker's statistics are of use afterwards."""
        self._forget_data()
        self._bookmarks.clear()
        self.unpacker.free_buffers()
        self._window.free_buffers()

    def _forget_data(self) -> None:
        self._pieces, self._last_step = [], None
        self._cache.clear()

    def _look_for_more(self, checkpoint: Checkpoint, offset: int) -> None:
        if offset < checkpoint.place.ledger.written:
            return
        self._window.hold_from(checkpoint.window_start)
        if self._window.has_grown():
            if not self._strict:
                checkpoint.place.ledger.keep_losses_of(self.unpacker.ledger)
            self.unpacker.roll_back(checkpoint)
            self._pieces, self._last_step = [], None
            self._before_the_end = self._size = None

    def _leave_for(self, offset: int) -> None:
        if not self._pieces:
            return
        last = self._pieces[-1]
        is_a_jump = offset != last.offset + len(last.data)
        self._has_gone_back |= offset < last.offset
        if self._last_step and self._has_gone_back and (is_a_jump or self._came_by_a_jump):
            self._cache.mark_as_wanted(offset)
            self._cache.keep(self._last_step)
        self._came_by_a_jump = is_a_jump

    def _holding(self, offset: int) -> Piece | None:
        for piece in self._pieces:
            if piece.offset <= offset < piece.offset + len(piece.data):
                return piece
        return None

    def _go_to(self, offset: int) -> None:
        """Takes the nearest bookmark, unless the unpacker is nearer."""
        here = self.unpacker.ledger.written
        if offset != here:
            index = bisect_right(self._bookmarks, offset, key=lambda mark: mark.ledger.written) - 1
            if offset < here or here < self._bookmarks[index].ledger.written:
                self.unpacker.resume(self._bookmarks[index])
                self._before_the_end = None

    def _step(self, offset: int) -> None:
        unpacker = self.unpacker
        is_ahead = offset > unpacker.ledger.written  # so that plain reading never needs to seek
        checkpoint = unpacker.checkpoint()
        try:
            if not (is_ahead and unpacker.skip_segment(offset)):
                self._take_segment()
        except BaseException:
            unpacker.roll_back(checkpoint)
            raise
        if unpacker.may_lack_input:
            self._before_the_end = self._before_the_end or checkpoint
        else:
            self._before_the_end = None
            self._leave_a_bookmark()

    def _leave_a_bookmark(self) -> None:
        if self.unpacker.at >= self._bookmarks[-1].at + self._bookmarks_apart:
            if len(self._bookmarks) == _MOST_BOOKMARKS:
                del self._bookmarks[1::2]
                self._bookmarks_apart *= 2
            self._bookmarks.append(self.unpacker.bookmark())

    def _take_segment(self) -> None:
        unpacker, ledger, start = self.unpacker, self.unpacker.ledger, self.unpacker.at
        step = self._cache.find(start)
        if step and step.piece.offset == ledger.written and ledger.is_placed and not ledger.owed:
            unpacker.replay(step)
            self._pieces, self._last_step = [step.piece], step
            return
        earlier = ledger.findings
        if pieces := unpacker.next_segment():
            self._pieces, self._last_step = pieces, None
            is_settled = not (ledger.owed or unpacker.may_lack_input)
            if pieces[0].is_proved and ledger.is_placed and is_settled:
                findings = ledger.findings_since(earlier)
                self._last_step = ProvedStep(
                    start, pieces[0], findings, unpacker.bookmark(), self._window.end
                )

    def _check_the_end(self) -> None:
        ledger = self.unpacker.ledger
        if self._strict and (ledger.owed or not ledger.is_placed):
            raise UnpackError(self.unpacker.stats)
