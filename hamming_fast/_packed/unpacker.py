"""Reads segment after segment, and checks that together they are whole streams."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile

from .._backends.packing_protocol import MARKER_SIZE
from .._buffers import Reused
from .arrivals import has_a_marker_come, has_the_next_begun
from .in_place import Placed, those_after, unpack_all
from .joints import Joint, check_the_end, check_the_start
from .ledger import Ledger, Restored
from .locating import MOST_GROWTH, Locator
from .magic import starts_like_a_stream
from .markers import Description, Marker, described_at, may_be_a_sector, parse
from .places import Bookmark, Checkpoint, Piece, ProvedStep
from .results import UnpackStats
from .sizes import MOST_PADDED_SIZE
from .window import Wait, Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .restoring import Restorer

_FIRST_MARKER_WITHIN = 256 << 20
_ENOUGH_MARKERS, _SECTOR = 5, 4096
_LONGEST_RUN = 256
_NOTHING = memoryview(b"")


class Unpacker:
    """Iterating gives the data in pieces. Each stays good while the next is made, but no longer.

    Given an `output`, it puts what it can straight there, and leaves that out of the pieces.
    """

    def __init__(self, window: Window, output: memoryview = _NOTHING) -> None:
        self._window, self._output = window, output
        self._spaces = [Reused(MOST_PADDED_SIZE) for _ in range(2)]
        self._run_length = _LONGEST_RUN
        self.resume(Bookmark(0, None, False, Ledger()))

    @cached_property
    def _restorer(self) -> Restorer:
        from .restoring import Restorer  # clean input does without it, and so starts sooner

        return Restorer(self._window)

    def resume(self, bookmark: Bookmark) -> None:
        """The statistics start again. Only a window that can seek can go back."""
        self.at, self._last_marker, self._is_cut = (
            bookmark.at,
            bookmark.last_marker,
            bookmark.is_cut,
        )
        self._window.jump_to(self._last_marker.offset if self._last_marker else 0)
        self.ledger, self._locator = bookmark.ledger.resumed(), Locator(self._window)
        self.has_ended = False

    def bookmark(self) -> Bookmark:
        return Bookmark(self.at, self._last_marker, self._is_cut, self.ledger.resumed())

    def checkpoint(self) -> Checkpoint:
        from copy import copy  # only file objects need it

        place = Bookmark(self.at, self._last_marker, self._is_cut, copy(self.ledger))
        return Checkpoint(place, copy(self._locator), self._window.start)

    def roll_back(self, checkpoint: Checkpoint) -> None:
        """Undoes the steps since then, statistics included. The window keeps what it has read."""
        self.at, self._last_marker, self._is_cut, self.ledger = checkpoint.place
        self._locator, self.has_ended = checkpoint.locator, False

    @property
    def may_lack_input(self) -> bool:
        """Whether the last step might have gone otherwise, had the input not ended."""
        is_closed = self._last_marker and self._last_marker.is_final
        return self._window.has_ended and (self.has_ended or not is_closed)

    @property
    def stats(self) -> UnpackStats:
        return self.ledger.stats(self._window.end, self._window.unreadable_bytes)

    @property
    def is_packed(self) -> bool:
        return self._last_marker is not None

    def __iter__(self) -> Iterator[Piece]:
        while not self.has_ended:
            yield from self.next_segment()

    def skip_segment(self, before: float) -> bool:
        """Passes over the next segment by its outer markers, if its data ends by that offset."""
        window, ledger, last = self._window, self.ledger, self._last_marker
        first = window.peek(self.at, MARKER_SIZE)
        segment = self._if_in_order(first)
        if not segment or ledger.written + segment.size > before:
            return False
        if ledger.owed or (last and not last.is_final) or first != segment.marker(0):
            return False
        if self.at < ledger.overlap_to:
            return False
        final = Marker.of(segment, self.at, segment.layout.last_place)
        at_the_end = window.peek(final.offset, 2 * MARKER_SIZE)
        stored, following = at_the_end[:MARKER_SIZE], at_the_end[MARKER_SIZE:]
        if stored != segment.marker(final.place) or may_be_a_sector(segment, following):
            return False
        self._pass_over([segment], segment.layout.stored_size)
        return True

    def _pass_over(self, segments: list[Description], stored_size: int) -> None:
        """Accounts for whole segments that come in order, straight after the last."""
        for segment in segments:
            self.ledger.admit(segment)
            self.ledger.advance(segment.size, segment.size)
        self.at += stored_size
        self._last_marker = Marker(self.at - MARKER_SIZE, segment.layout.last_place, segment)
        self._window.release_to(self._last_marker.offset)

    def replay(self, step: ProvedStep) -> None:
        """Moves on as unpacking that segment again would, statistics included."""
        ledger, after = self.ledger, step.after
        assert after.last_marker
        ledger.admit(after.last_marker.segment)
        ledger.advance(len(step.piece.data), len(step.piece.data))
        ledger.add(step.findings)
        ledger.overlap_to = after.ledger.overlap_to
        self.at, self._last_marker, self._is_cut = after.at, after.last_marker, after.is_cut
        self._window.release_to(after.last_marker.offset)
        self._window.reach(step.read_to)

    def free_buffers(self) -> None:
        """Only the statistics are of use afterwards."""
        self._spaces.clear()
        vars(self).pop("_restorer", None)

    def next_segment(self) -> list[Piece]:
        """Returns the next segment's data, after zeros for any data that was lost before it."""
        window, ledger, at = self._window, self.ledger, self.at
        window.release_to(self._last_marker.offset if self._last_marker else 0)
        before, after = window.marker_bytes(at - MARKER_SIZE), window.marker_bytes(at)
        joint = Joint(at, self._last_marker, self._is_cut, before, after, zeros_to=at)
        run = self._run_from(after)
        if mended := self._unpack(run):
            segment, _, _, stored, data = run[0]
            end = at + len(stored)
            markers = [
                Marker(at, 0, segment),
                Marker(end - MARKER_SIZE, segment.layout.last_place, segment),
            ]
            restored = Restored(data, [], mended[0], at, end, end)
        else:
            joint, markers = self._locate(joint)
            if not markers:
                self._finish(joint)
                return []
            with self._waiting_for(markers[-1]):
                restored = self._restore(markers, was_tried=bool(run) and markers[0].origin == at)
        if ledger.previous:
            ledger.mended += max(0, restored.origin - at)
        else:
            check_the_start(joint, restored.origin, markers[0], window, ledger)
        segment = markers[0].segment
        has_intruded = not ledger.previous and restored.origin < ledger.overlap_to
        self._move_past(markers, restored)
        if has_intruded and not self._looks_appended(segment, restored):
            ledger.fault(
                f"the data from offset {ledger.offset} may be a stray part of another file"
            )
        pieces = self._account_for(segment, restored) if ledger.admit(segment) else []
        if later := run[1 : len(mended)]:
            self._pass_over([each[0] for each in later], sum(len(each[3]) for each in later))
            ledger.mended += sum(mended[1:])
        return pieces

    def _waiting_for(self, own: Marker) -> Wait:
        """Searches go on through what has arrived, but wait only for this marker's segment."""
        self._window.is_live = own.segment.is_live
        return self._window.waiting_until(has_the_next_begun, own, self.at)

    def _if_in_order(self, first_marker: bytes) -> Description | None:
        segment = described_at(memoryview(first_marker), 0)
        return segment if segment and segment.follows(self.ledger.previous) else None

    def _run_from(self, first_marker: bytes) -> list[Placed]:
        """The segment that is due, if it is whole, and those that can be unpacked along with it."""
        # Its CRC is checked first, or a flip in the size could make a live pipe wait for a segment
        # that is not coming.
        window, at, marker = self._window, self.at, parse(first_marker, self.at, is_expected=True)
        if not marker or marker.place or not marker.segment.follows(self.ledger.previous):
            return []
        end = at + (segment := marker.segment).layout.stored_size
        with self._waiting_for(marker):
            if window.reach(end) < end or self._may_be_a_sector(segment, end):
                return []
        run = [self._placed(segment, window.view(at, end))]
        if self._is_in_output(run[0][-1]) and at >= self.ledger.overlap_to:
            room = self._output[self.ledger.written + segment.size :]
            run += those_after(segment, window.known_from(end), room, self._run_length - 1)
        return run

    def _placed(self, segment: Description, stored: memoryview) -> Placed:
        ledger = self.ledger
        space = self._output[ledger.written :]
        if ledger.owed or not segment.follows(ledger.previous) or len(space) < max(1, segment.size):
            space = self._space_for(segment)
        return (segment, segment.coder, segment.marker(0), stored, space[: segment.size])

    def _is_in_output(self, data: memoryview) -> bool:
        return bool(self._output) and data.obj is self._output.obj

    def _unpack(self, run: list[Placed]) -> list[int]:
        mended = unpack_all(run) if run else []
        if not self._locator.may_work:  # then the search would mend nothing either
            mended = list(takewhile(lambda size: not size, mended))
        # Where segments keep failing, looking far ahead each time would be wasted.
        self._run_length = min(2 * self._run_length, _LONGEST_RUN) if len(mended) == len(run) else 2
        return mended

    def _space_for(self, segment: Description) -> memoryview:
        return self._spaces[0].of_size(segment.layout.padded_size)

    def _may_be_a_sector(self, segment: Description, end: int) -> bool:
        return may_be_a_sector(segment, self._window.peek(end, MARKER_SIZE))

    def _locate(self, joint: Joint) -> tuple[Joint, list[Marker]]:
        """The next segment's markers. There are none at the end of the input."""
        window, last, start = self._window, self._last_marker, self._locator.paced(self.at)
        limit = 1 << 63 if last else _FIRST_MARKER_WITHIN
        found = self._locator.first_marker(start) if start == self.at else None
        if not found and start == self.at:
            with window.waiting_until(has_a_marker_come, start):
                start = window.end_of_zeros(start, limit)
            joint = joint._replace(zeros_to=start)
        while found := found or window.next_marker(start, limit):
            markers = self._own_or_host(found)
            first = markers[0]
            is_the_end_again = first.place >= first.segment.layout.last_place - 1
            if not (last and last.segment == first.segment and is_the_end_again):
                with self._waiting_for(first):
                    return joint, self._locator.with_shifted(markers)
            joint = joint._replace(has_stray_marker=True)
            start, found = self._locator.paced(found.offset + 1), None
        return joint, []

    def _own_or_host(self, found: Marker) -> list[Marker]:
        """The markers that go with this one, unless it is garbage in the segment that is due."""
        locator, previous = self._locator, self.ledger.previous
        # In a live stream a lost segment is far likelier than garbage with markers of that kind.
        is_trusted = previous and previous.is_live and found.segment.is_live
        if previous and not (is_trusted or found.segment.follows(previous)):
            with self._waiting_for(found) if previous.is_live else self._window.waiting():
                found = locator.successor(previous, found.offset) or found
        with self._waiting_for(found):
            markers = locator.in_place(found)
        if is_trusted:
            return markers
        gap, end = found.origin - self.at, markers[-1].offset + MARKER_SIZE
        is_whole = markers[-1].is_final and not self._may_be_a_sector(found.segment, end)
        # After a few stray bytes a host is not worth waiting for. A late one is reported.
        if is_whole and (not gap or (0 < gap < MARKER_SIZE and not self._window.peek(end, 1))):
            return markers
        with self._waiting_for(found):
            host = locator.starting_at(self.at)
        if not host or host.offset <= markers[0].offset or not host.segment.follows(previous):
            return markers
        with self._waiting_for(host):
            hosts = locator.in_place(host)
        return hosts if len(hosts) >= min(len(markers), _ENOUGH_MARKERS) else markers

    def _restore(self, markers: list[Marker], *, was_tried: bool) -> Restored:
        first, last, segment = markers[0], markers[-1], markers[0].segment
        seen_to, end = last.offset + MARKER_SIZE, last.origin + segment.layout.stored_size
        stranger = self._window.next_marker(seen_to, end)
        present = (stranger.offset if stranger else self._window.reach(end)) - max(
            self.at, first.origin
        )
        if MOST_GROWTH * present < segment.layout.stored_size or not self._locator.may_work:
            return Restored(_NOTHING, [(0, segment.size)], 0, first.origin, seen_to, end)
        is_in_place = last.is_final and all(each.origin == first.origin for each in markers)
        if is_in_place and not was_tried and (stored := self._window.view(first.origin, end)):
            placed = self._placed(segment, stored)
            if mended := unpack_all([placed]):
                return Restored(placed[-1], [], mended[0], first.origin, end, end)
        restored = self._restorer.restore(markers, self._space_for(segment))
        if restored.bad:
            self._locator.note_waste(segment.layout.stored_size)
        return restored

    def _move_past(self, markers: list[Marker], restored: Restored) -> None:
        """A segment whose last marker is missing may have been cut short, with more after it."""
        with self._waiting_for(markers[-1]):
            at = self._window.reach(restored.end)
            stranger = self._window.next_marker(restored.seen_to, restored.end)
        segment = markers[0].segment
        has_its_end = stranger and self._ends_at(stranger.origin, segment)
        may_be_garbage = segment.is_last and at == restored.end and not has_its_end
        if stranger and not (may_be_garbage and self._ends_in_garbage(restored)):
            at = max(restored.seen_to, stranger.origin)
        self._is_cut = at < restored.end and not has_its_end
        if self._is_cut:
            self.ledger.overlap_to = -(-restored.end // _SECTOR) * _SECTOR
        self.at, self._last_marker = max(at, markers[0].offset + 1), markers[-1]

    def _ends_at(self, offset: int, segment: Description) -> bool:
        """Whether its last marker's CRC ends there, as when bytes before that were dropped."""
        return (
            self._window.view(offset - 4, offset) == segment.marker(segment.layout.last_place)[-4:]
        )

    def _looks_appended(self, segment: Description, restored: Restored) -> bool:
        """Whether a stream that lies where another should have ended was appended after a cut.

        A stray sector is seldom whole and snug.
        """
        end = restored.end
        if restored.bad or self._is_cut or not segment.is_last:
            return not restored.bad
        return self._window.reach(end + 1) == end or bool(self._locator.first_marker(end))

    def _ends_in_garbage(self, restored: Restored) -> bool:
        """Whether other streams have overwritten this one's end, and were not added after a cut."""
        window, end = self._window, restored.end
        if restored.bad:
            return False
        if window.reach(end + 1) > end and not self._locator.first_marker(end):
            return False
        if not parse(window.marker_bytes(end - MARKER_SIZE), 0, is_expected=True):
            return True
        offset = self.ledger.offset + len(restored.data)
        self.ledger.fault(f"the data from offset {offset} lay inside the stream before it")
        return False

    def _account_for(self, segment: Description, restored: Restored) -> list[Piece]:
        ledger, pieces = self.ledger, []
        ledger.note_bad(restored.bad)
        ledger.mended += 0 if restored.bad else restored.damaged_bytes
        if restored.data and not self._is_in_output(restored.data):
            pieces = [
                Piece(at, zeros, False) for at, zeros in ledger.fill_gap(MOST_GROWTH * self.at)
            ]
            pieces.append(
                Piece(ledger.written, restored.data, ledger.is_placed and not restored.bad)
            )
            self._spaces.reverse()
        ledger.advance(segment.size, len(restored.data))
        return pieces

    def _finish(self, joint: Joint) -> None:
        ledger, self.has_ended = self.ledger, True
        if not self.is_packed:
            self._window.raise_if_all_unreadable()
            ledger.fault(_why_not_packed(joint.bytes_after))
        elif ledger.previous:
            ledger.fault(f"cut short: the data from offset {ledger.offset} is missing")
        else:
            check_the_end(joint, self._window, ledger)


def _why_not_packed(start: bytes) -> str:
    if not start:
        return "it is empty, and a packed stream never is"
    if starts_like_a_stream(start):
        return "cut short or damaged beyond repair: none of its markers can be read"
    return "not a packed file; if encode wrote it, run decode"
