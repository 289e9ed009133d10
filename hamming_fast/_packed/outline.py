"""What a packed file holds, going by its markers alone."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from .._backends.packing_protocol import MARKER_SIZE
from .._files.endpoints import Source
from .._files.progress import no_progress
from .inputs import Input
from .ledger import Ledger
from .markers import Marker, is_near, parse
from .sizes import MOST_STORED_SIZE
from .window import FileWindow, Window


class Outline(NamedTuple):
    data_bytes: int
    streams: int
    data_rows: set[int]  # each redundancy that occurs
    version: int  # the highest; 0 if no marker can be read
    is_regular: bool  # every segment is where it should be, so that the figures are complete


def outline_of(source: Source) -> Outline:
    """`source` is a regular file."""
    window, ledger, size = FileWindow(Input(source, no_progress)), Ledger(), source.bytes_left()
    streams = version = end = 0
    data_rows, is_regular = set(), True
    for marker in _one_marker_of_each_segment(window):
        segment, is_first = marker.segment, not (ledger.previous and marker.segment.number)
        is_regular &= marker.origin == end
        end = marker.origin + segment.layout.stored_size
        if ledger.admit(segment):
            ledger.advance(segment.size, segment.size)
            streams, version = streams + is_first, max(version, segment.version)
            data_rows.add(segment.data_rows)
    is_regular &= ledger.is_placed and not ledger.previous and end == size
    return Outline(ledger.offset, streams, data_rows, version, is_regular)


def _one_marker_of_each_segment(window: Window) -> Iterator[Marker]:
    """It jumps over a segment whose last marker is in place, and searches through any other."""
    at, last = 0, None
    while marker := _marker_at(window, at) or window.next_marker(at, at + MOST_STORED_SIZE):
        segment, at = marker.segment, marker.offset + MARKER_SIZE
        is_the_same = last and last.segment == segment and marker.place > last.place
        if not (last and is_the_same and is_near(marker.origin, last.origin, segment)):
            yield marker
        last, final = marker, Marker.of(segment, marker.origin, segment.layout.last_place)
        if _marker_at(window, final.offset) == final:
            last, at = final, final.offset + MARKER_SIZE


def _marker_at(window: Window, offset: int) -> Marker | None:
    window.jump_to(offset)
    return parse(window.marker_bytes(offset), offset, is_expected=True)
