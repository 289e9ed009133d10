"""Reads segment after segment, and checks that together they are whole streams."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .._files.progress import Progress
from .layout import BANDS, MARKER_SIZE, SMALLEST_STREAM, Layout
from .ledger import Ledger
from .locating import Extent, follow_markers
from .magic import starts_like_a_stream
from .markers import SIZE_ENDS_AT, Description, Marker
from .restoring import Restored, Restorer
from .results import UnpackStats
from .window import Window

# No marker, however forged, makes it work on or write more than this many times the input.
_MOST_GROWTH = 32
_FIRST_MARKER_WITHIN = 256 << 20
_MOST_NOTES = 20


class Unpacker:
    """Iterating gives the data in pieces. Each stays good while the next is made, but no longer."""

    def __init__(self, read_into: Callable[[memoryview], int], progress: Progress) -> None:
        self._window, self._ledger = Window(read_into, progress), Ledger()
        self._restorer = Restorer(self._window)
        self._at = self._mended = 0  # in the input
        self._bytes_before = self._bytes_after = b""  # a marker's worth on each side of that
        self._last_marker: Marker | None = None
        self._has_passed_a_marker = self._is_cut = False
        self._notes: dict[str, None] = {}

    @property
    def stats(self) -> UnpackStats:
        ledger = self._ledger
        return UnpackStats(
            self._window.end, ledger.written, self._mended, *ledger.findings(), tuple(self._notes)
        )

    @property
    def is_packed(self) -> bool:
        return self._last_marker is not None

    @property
    def is_proved(self) -> bool:
        """So far."""
        return self._ledger.is_clean

    def start_after(self, segments: list[Description]) -> None:
        """These were clean, and somebody else has read and written them."""
        for segment in segments:
            self._ledger.admit(segment)
            self._ledger.advance(segment.size, segment.size)
            self._at += Layout(segment.size).stored_size
            self._last_marker = Marker(self._at - MARKER_SIZE, BANDS, segment)
        self._window.start = self._window.end = self._at

    def __iter__(self) -> Iterator[memoryview]:
        ledger = self._ledger
        while extent := self._next_segment():
            restored = self._restore(extent)
            segment = extent.markers[0].segment
            if not ledger.admit(segment):
                continue
            ledger.note_bad(restored.bad)
            self._mended += 0 if restored.bad else restored.damaged_bytes
            if restored.data:
                yield from ledger.fill_gap(_MOST_GROWTH * self._window.end)
            ledger.advance(segment.size, len(restored.data))
            if restored.data:
                self._restorer.turn()
                yield restored.data
        if not self.is_packed:
            ledger.fault(_why_not_packed(self._bytes_after))
        elif ledger.previous:
            ledger.fault(f"cut short: the data from offset {ledger.offset} is missing")
        else:
            self._check_between_streams(self._window.end, None)

    def _next_segment(self) -> Extent | None:
        window, start = self._window, self._at
        self._bytes_before = self._marker_bytes(start - MARKER_SIZE)
        window.release_to(start)
        self._has_passed_a_marker = False
        first = window.marker_at(start)
        self._bytes_after = self._marker_bytes(start)
        limit = 1 << 63 if self.is_packed else _FIRST_MARKER_WITHIN
        while first := first or window.next_marker(start, limit):
            extent = follow_markers(window, first, Layout(first.segment.size))
            if self._is_repeated_scrap(extent):
                self._has_passed_a_marker = True
            elif not self._is_stray(extent):
                return extent
            start = first.offset + 1
            first = None
        return None

    def _marker_bytes(self, offset: int) -> bytes:
        return bytes(self._window.view(offset, offset + MARKER_SIZE))

    def _is_repeated_scrap(self, extent: Extent) -> bool:
        last, first = self._last_marker, extent.markers[0]
        return bool(last and last.segment == first.segment and first.place >= BANDS - 1)

    def _is_stray(self, extent: Extent) -> bool:
        """A lone marker that lies inside the next segment came there by accident."""
        lone, *others = extent.markers
        # In mid-stream the links would show a segment that was wrongly passed over.
        return not others and any(
            stranger.origin <= lone.offset
            and (self._ledger.previous or stranger.origin >= self._at)
            for stranger in extent.strangers
        )

    def _restore(self, extent: Extent) -> Restored:
        """Also moves past the segment, and accounts for what lay before it."""
        first, last = extent.markers[0], extent.markers[-1]
        layout = Layout(first.segment.size)
        end = min(extent.end, last.origin + layout.stored_size)
        if _MOST_GROWTH * (end - max(self._at, first.origin)) >= layout.stored_size:
            restored = self._restorer.restore(self._at, extent, layout)
        else:
            restored = Restored(memoryview(b""), [(0, first.segment.size)], 0, first.origin, end)
        if self._ledger.previous:
            self._mended += max(0, restored.origin - self._at)
        else:
            self._check_between_streams(restored.origin, first)
        self._is_cut = end < last.origin + layout.stored_size
        self._at, self._last_marker = max(restored.end, first.offset + 1), last
        return restored

    def _check_between_streams(self, end: int, following: Marker | None) -> None:
        """No hash spans two streams, so bytes between them must not be what is left of a third."""
        size, last, ledger = end - self._at, self._last_marker, self._ledger
        could_be_one = size >= SMALLEST_STREAM or starts_like_a_stream(
            self._bytes_after[: max(0, size)]
        )
        if (
            (could_be_one or self._has_passed_a_marker)
            and size > 0
            and not self._splits_a_marker(end, following)
        ):
            ledger.fault(
                f"the input from offset {self._at} to {end} is no stream that can be read, "
                "so data may be missing"
            )
        else:
            self._mended += abs(size)
            if size > 0 and len(self._notes) < _MOST_NOTES:
                self._notes[f"ignored the input from offset {self._at} to {end}"] = None
        if self._is_cut and not following:
            self._notes["the end was cut off, so any stream that followed is gone"] = None
        if last and following:
            # Only a sound joint tells two equal streams from one with a part that is repeated.
            if last.segment == following.segment and (last.place, following.place) != (BANDS, 0):
                ledger.fault(f"the data from offset {ledger.offset} may be a repeat")
            elif end <= last.origin:
                ledger.fault(f"the data before offset {ledger.offset} lay inside the next stream")

    def _splits_a_marker(self, end: int, following: Marker | None) -> bool:
        """Whether the bytes up to `end` were inserted into a stream's first or last marker."""
        size, last = end - self._at, self._last_marker

        def splits(marker: Marker, place: int, head: bytes, tail_at: int) -> bool:
            right, tail = marker.segment.marker(place), self._marker_bytes(tail_at)
            cuts = range(0)
            if size < SMALLEST_STREAM:
                cuts = range(1, MARKER_SIZE)
            elif size < Layout(marker.segment.size).stored_size * 7 // 8:
                # Each half must tell this stream from any short enough to have been wiped here.
                cuts = range(SIZE_ENDS_AT, MARKER_SIZE) if place == 0 else range(1, MARKER_SIZE - 3)
            return right not in (head, tail) and any(head[:c] + tail[c:] == right for c in cuts)

        return bool(last and splits(last, BANDS, self._bytes_before, end - MARKER_SIZE)) or bool(
            following and splits(following, 0, self._bytes_after, end)
        )


def _why_not_packed(start: bytes) -> str:
    if not start:
        return "it is empty, and a packed stream never is"
    if starts_like_a_stream(start):
        return "cut short or damaged beyond repair: none of its markers can be read"
    return "not a packed file; if encode wrote it, run decode"
