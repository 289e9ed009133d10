"""Tells when a damaged segment has wholly arrived, so that a live input is not waited for in vain.

Each test looks only at the newest bytes, which keeps it cheap. That is enough, since a sender that
pauses between segments has just sent a marker.
"""

from __future__ import annotations

from collections.abc import Iterator

from .._backends.packing_protocol import MARKER_SIZE
from .magic import MAGIC
from .markers import Marker, Recognizer, is_near, parse
from .sizes import SMALLEST_STREAM
from .window import Window

_NEWEST = 4096


def _newest_markers(window: Window, after: int) -> Iterator[Marker]:
    start = max(after + 1, window.start, window.end - _NEWEST)
    newest, at = bytes(window.view(start, window.end)), -1
    while (at := newest.find(MAGIC, at + 1)) >= 0:
        if marker := parse(newest[at : at + MARKER_SIZE], start + at, is_expected=False):
            yield marker


def has_a_marker_come(window: Window, after: int) -> bool:
    return any(_newest_markers(window, after))


def has_the_next_begun(window: Window, own: Marker, due_at: int) -> bool:
    """Whether a later segment than this marker's has begun. `due_at` is where that one was due."""
    return any(
        other.origin > max(due_at, own.origin) and _ends(other, own, window)
        for other in _newest_markers(window, own.offset)
    )


def _ends(other: Marker, own: Marker, window: Window) -> bool:
    """A marker in the midst of a segment may be garbage from another file, and ends nothing."""
    segment, layout = own.segment, own.segment.layout
    if other.segment == segment:
        return not is_near(other.origin, own.origin, segment)
    if segment.is_live and other.segment.is_live:
        return True
    if other.origin > own.origin + layout.stored_size - SMALLEST_STREAM:
        return True
    before = window.view(other.origin - MARKER_SIZE, other.origin)
    return Recognizer(segment).place_of(before) == layout.last_place
