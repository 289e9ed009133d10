"""Finds a segment's markers among flips, garbage, and bytes that were dropped or inserted."""

from __future__ import annotations

from .._backends.packing_protocol import MARKER_SIZE, MOST_BANDS, SegmentLayout
from .arrivals import has_a_marker_come
from .magic import MAGIC, starts_like_a_stream
from .markers import (
    DIGEST_AT,
    NUMBER_AT,
    ROWS_AT,
    Description,
    Marker,
    Recognizer,
    by_majority,
    is_near,
    layout_if_possible,
    parse,
)
from .sizes import (
    LONGEST_MENDED_RUN,
    SMALLEST_STREAM,
    largest_layout,
    longest_mended_run,
    usual_layout,
)
from .window import SLACK, Window

# No marker, however forged, makes unpack work on or write more than this many times the input.
MOST_GROWTH = 32

_FREE_WORK, _FREE_TRIES = 32 << 20, 200
_LEAST_COST_OF_A_SEARCH = 4096  # what a real stream, however short, earns several times over
# Misplaced sectors may bring one or two more of a segment's own markers. More are a second copy.
_MOST_TWINS = 3


def _layouts_near(marker: bytes) -> list[SegmentLayout]:
    """The layouts that a damaged marker may have stated. The shortest come first, so that a live
    pipe does not wait for a long segment that is not coming."""
    stated = int.from_bytes(marker[ROWS_AT:NUMBER_AT], "little")
    near = (divmod(stated ^ flip, 256) for flip in (0, *(1 << bit for bit in range(40))))
    found = [layout for size, rows in near if (layout := layout_if_possible(rows, size))]
    found += map(usual_layout, {layout.data_rows for layout in found})
    distinct = {(each.stored_size, each.band_cells): each for each in found}
    return [distinct[key] for key in sorted(distinct)]


class Locator:
    def __init__(self, window: Window) -> None:
        self._window = window
        self._wasted = self._segments_tried = 0
        self._marker_by_origin: dict[int, int] = {}
        self._indexed_to = 0

    @property
    def may_work(self) -> bool:
        """False while searching and mending in vain have outgrown the input."""
        return self._wasted <= _FREE_WORK + MOST_GROWTH * self._window.end

    def paced(self, start: int) -> int:
        """Where to look for another segment. It skips ahead where markers claim more of them than
        the input has room for, as only forged ones do."""
        self._segments_tried += 1
        return max(start, (self._segments_tried - _FREE_TRIES) * (SMALLEST_STREAM * 7 // 8))

    def note_waste(self, size: int) -> None:
        self._wasted += size

    def first_marker(self, origin: int) -> Marker | None:
        """Reads the marker at `origin`, where a segment should start, even through many flips."""
        stored = self._window.marker_bytes(origin)
        if marker := parse(stored, origin, is_expected=True):
            return marker
        with self._window.waiting_until(has_a_marker_come, origin):
            return self._by_vote(stored, origin)

    def _by_vote(self, first: bytes, origin: int) -> Marker | None:
        """Noise may spoil each marker, but seldom in the same bit. The size says where they are."""
        if len(first) < MARKER_SIZE or not starts_like_a_stream(first[: len(MAGIC)]):
            return None
        stored, at = first, origin
        for _ in range(MOST_BANDS):
            for layout in _layouts_near(stored):
                if marker := self._by_vote_at(origin, layout):
                    return marker
            # This marker has too many flips in its size. The next one may have fewer.
            if (found := self._search(MAGIC, 0, at + 1, origin + LONGEST_MENDED_RUN)) is None:
                break
            stored, at = self._window.marker_bytes(found), found
            if parse(stored, at, is_expected=False):
                break
        return None

    def _by_vote_at(self, origin: int, layout: SegmentLayout) -> Marker | None:
        marker_bytes = self._window.marker_bytes
        if not starts_like_a_stream(marker_bytes(origin + layout.marker_at(1))):
            return None
        copies = [marker_bytes(origin + layout.marker_at(place)) for place in layout.places]
        return parse(by_majority(copies), origin, is_expected=True)

    def in_place(self, found: Marker) -> list[Marker]:
        """All of its segment's markers that lie where this one says."""
        segment, origin, recognizer = found.segment, found.origin, Recognizer(found.segment)
        markers = (Marker.of(segment, origin, p) for p in segment.layout.places)
        return [
            marker
            for marker in markers
            if marker == found
            or recognizer.place_of(self._window.marker_bytes(marker.offset)) == marker.place
        ]

    def with_shifted(self, markers: list[Marker]) -> list[Marker]:
        """Adds the later markers that dropped or inserted bytes have moved."""
        markers, segment = list(markers), markers[0].segment
        size, recognizer = segment.layout.stored_size, Recognizer(segment)
        start, twins = markers[-1].offset + 1, 0
        while not markers[-1].is_final and twins < _MOST_TWINS:
            last = markers[-1]
            limit = min(markers[0].origin + size + SLACK, last.origin + 2 * size)
            if (at := self._search(segment.digest[:8], DIGEST_AT, start, limit)) is None:
                break
            start, place = at + 1, recognizer.place_of(self._window.marker_bytes(at))
            if place is None:
                continue
            found = Marker(at, place, segment)
            if place > last.place and is_near(found.origin, last.origin, segment):
                markers += [marker for marker in self.in_place(found) if marker.place >= place]
                start, twins = markers[-1].offset + 1, 0
            else:
                twins += 1
        return markers

    def successor(self, previous: Description, start: int) -> Marker | None:
        """The next segment of a stream, if it comes after no more garbage than can be mended."""
        both = previous.layout, largest_layout(previous.data_rows)
        limit = start + sum(map(longest_mended_run, both)) + SLACK
        while (at := self._search(previous.sign_of_the_next, NUMBER_AT, start, limit)) is not None:
            marker = parse(self._window.marker_bytes(at), at, is_expected=True)
            if marker and marker.segment.follows(previous):
                return marker
            start = at + 1
        return None

    def starting_at(self, origin: int) -> Marker | None:
        """A segment that starts exactly here, though garbage may have taken its first marker.

        Each marker is indexed only once, so the origins that are asked for must not go down.
        """
        limit = origin + LONGEST_MENDED_RUN + MARKER_SIZE
        if self._indexed_to < origin or len(self._marker_by_origin) > 1 << 16:
            self._marker_by_origin = {
                o: at for o, at in self._marker_by_origin.items() if o >= origin
            }
        start = max(origin, self._indexed_to)
        while marker := self._window.next_marker(start, limit):
            start = marker.offset + 1
            if marker.place and marker.origin >= origin:
                self._marker_by_origin[marker.origin] = marker.offset
        self._indexed_to = max(self._indexed_to, min(limit, self._window.end - MARKER_SIZE))
        at = self._marker_by_origin.get(origin)
        return None if at is None else parse(self._window.marker_bytes(at), at, is_expected=False)

    def _search(self, pattern: bytes, lies_at: int, start: int, limit: int) -> int | None:
        """Where the first marker that holds the pattern would start."""
        if not self.may_work:
            return None
        found = self._window.find(pattern, start + lies_at, limit + lies_at)
        end = min(limit, self._window.end) if found is None else found
        self.note_waste(max(_LEAST_COST_OF_A_SEARCH, end - start))
        return None if found is None else found - lies_at
