"""Reads segment after segment, and checks that together they are whole streams."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .._files.progress import Progress
from .layout import BANDS, MARKER_SIZE, SMALLEST_STREAM, Layout
from .ledger import Ledger
from .locating import Extent, follow_markers
from .magic import starts_like_a_stream
from .markers import Description, Marker
from .restoring import Restored, Restorer
from .results import UnpackStats
from .window import Window

# No marker, however forged, makes it work on or write more than this many times the input.
_MOST_GROWTH = 32
_FIRST_MARKER_WITHIN = 256 << 20


class Unpacker:
    """Iterating gives the data in pieces. Each stays good while the next is made, but no longer."""

    def __init__(self, read_into: Callable[[memoryview], int], progress: Progress) -> None:
        self._window, self._ledger = Window(read_into, progress), Ledger()
        self._restorer = Restorer(self._window)
        self._at = self._mended = 0  # in the input
        self._bytes_before = self._bytes_after = b""  # a marker's worth on each side of that
        self._last_marker: Marker | None = None

    @property
    def stats(self) -> UnpackStats:
        ledger = self._ledger
        return UnpackStats(self._window.end, ledger.written, self._mended, *ledger.findings())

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
        first = window.marker_at(start)
        self._bytes_after = self._marker_bytes(start)
        limit = 1 << 63 if self.is_packed else _FIRST_MARKER_WITHIN
        while first := first or window.next_marker(start, limit):
            extent = follow_markers(window, first, Layout(first.segment.size))
            if not self._is_stray(extent):
                return extent
            start = first.offset + 1
            first = None
        return None

    def _marker_bytes(self, offset: int) -> bytes:
        return bytes(self._window.view(offset, offset + MARKER_SIZE))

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
        self._at, self._last_marker = max(restored.end, first.offset + 1), last
        return restored

    def _check_between_streams(self, end: int, following: Marker | None) -> None:
        """No hash spans two streams, so bytes between them must not be what is left of a third."""
        size, last = end - self._at, self._last_marker
        could_be_one = size >= SMALLEST_STREAM or starts_like_a_stream(
            self._bytes_after[: max(0, size)]
        )
        if could_be_one and not (
            (
                last
                and _is_split(
                    last.segment.marker(BANDS),
                    self._bytes_before,
                    self._marker_bytes(end - MARKER_SIZE),
                )
            )
            or (
                following
                and _is_split(
                    following.segment.marker(0), self._bytes_after, self._marker_bytes(end)
                )
            )
        ):
            self._ledger.fault(
                f"{size} bytes at offset {self._at} of the input belong to no stream that can be "
                "read, so data may be missing"
            )
        else:
            self._mended += abs(size)
        # Only a sound joint tells two equal streams from one with a part that is repeated.
        joint = (last.place, following.place) if last and following else (BANDS, 0)
        if joint != (BANDS, 0) and last and following and last.segment == following.segment:
            self._ledger.fault(f"the data from offset {self._ledger.offset} may be a repeat")


def _is_split(marker: bytes, head: bytes, tail: bytes) -> bool:
    """Whether two places hold the halves of one marker, so that all between was inserted."""
    cuts = () if marker in (head, tail) else range(1, MARKER_SIZE)
    return any(head[:cut] + tail[cut:] == marker for cut in cuts)


def _why_not_packed(start: bytes) -> str:
    if not start:
        return "it is empty, and a packed stream never is"
    if starts_like_a_stream(start):
        return "cut short or damaged beyond repair: none of its markers can be read"
    return "not a packed file; if encode wrote it, run decode"
