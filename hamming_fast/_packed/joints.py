"""Judges what lies before, between and after streams.

No hash spans two streams, so bytes between them must not be what is left of a third.
"""

from __future__ import annotations

from collections import namedtuple

from .._backends.packing_protocol import MARKER_SIZE
from .ledger import Ledger
from .magic import MAGIC, starts_like_a_stream
from .markers import NUMBER_AT, Marker
from .sizes import SMALLEST_STREAM
from .window import Window

_LARGEST_BLOCK = 1 << 20  # of a tape or a disc; more zeros than that are worth a word


class Joint(
    namedtuple(
        "Joint",
        "at last_marker is_cut bytes_before bytes_after zeros_to has_stray_marker",
        defaults=(False,),
    )
):
    """Where a stream has ended, as it was seen before the search for the next one went on."""

    __slots__ = ()
    at: int
    last_marker: Marker | None
    is_cut: bool
    bytes_before: bytes  # a marker's worth on each side
    bytes_after: bytes
    zeros_to: int
    has_stray_marker: bool


def check_the_end(joint: Joint, window: Window, ledger: Ledger) -> None:
    size = window.end - joint.at
    is_padding = joint.zeros_to == window.end and not starts_like_a_stream(
        joint.bytes_after.rstrip(b"\0")
    )
    if not is_padding or (size < SMALLEST_STREAM and any(joint.bytes_after)):
        _check_the_gap(joint, window.end, None, window, ledger)
    elif size > _LARGEST_BLOCK:
        ledger.note(f"took the {size} zeros at the end for padding")
    if joint.is_cut and not ledger.owed:
        ledger.note("the end was cut off, so any stream that followed is gone")


def check_the_start(
    joint: Joint, origin: int, first: Marker, window: Window, ledger: Ledger
) -> None:
    """Judges what lies before a stream that starts at `origin`. `first` is its first readable
    marker.
    """
    _check_the_gap(joint, origin, first, window, ledger)
    if not (last := joint.last_marker):
        return
    # A marker can still be read when the next stream has taken the place of its last bytes.
    has_ended = last.is_final and last.offset + MARKER_SIZE <= origin
    is_sound = (has_ended and not first.place) or (origin == joint.at and not joint.is_cut)
    # Only a sound joint tells two equal streams from one with a part that is repeated.
    is_again = first.segment.digest in (last.segment.digest, ledger.first_digest)
    # A transfer of joined streams starts again with the first of them.
    is_again |= joint.is_cut and first.segment.digest == ledger.opening_digest
    if is_again and not is_sound:
        ledger.fault(f"the data from offset {ledger.offset} may be a repeat")
    elif origin <= last.origin:
        ledger.fault(f"the data before offset {ledger.offset} lay inside the next stream")


def _check_the_gap(
    joint: Joint, end: int, following: Marker | None, window: Window, ledger: Ledger
) -> None:
    if not (size := end - joint.at):
        return
    gap = bytes(window.view(joint.at, end)) if size < SMALLEST_STREAM else b""
    has_traces = (
        joint.has_stray_marker
        or starts_like_a_stream(gap)
        or starts_like_a_stream(gap.rstrip(b"\0"))
        or MAGIC[:4] in gap
        or MAGIC[4:] in gap
    )
    could_be_a_stream = size >= SMALLEST_STREAM or (size > 0 and has_traces)
    if could_be_a_stream and not _splits_a_marker(joint, end, following, window):
        ledger.fault(
            f"the input from offset {joint.at} to {end} is no stream that can be read, "
            "so data may be missing"
        )
        return
    ledger.mended += abs(size)
    if size > 0:
        ledger.note(f"ignored the input from offset {joint.at} to {end}")


def _splits_a_marker(joint: Joint, end: int, following: Marker | None, window: Window) -> bool:
    """Whether the bytes up to `end` were inserted into a stream's first or last marker."""
    size, last = end - joint.at, joint.last_marker

    def splits(marker: Marker, place: int, head: bytes, tail_at: int) -> bool:
        right, tail = marker.segment.marker(place), window.marker_bytes(tail_at)
        cuts = range(0)
        if size < SMALLEST_STREAM:
            cuts = range(1, MARKER_SIZE)
        elif size < marker.segment.layout.stored_size * 7 // 8:
            # Each half must tell this stream from any short enough to have been wiped here.
            cuts = range(NUMBER_AT, MARKER_SIZE) if place == 0 else range(1, MARKER_SIZE - 3)
        return right not in (head, tail) and any(head[:c] + tail[c:] == right for c in cuts)

    if last and splits(last, last.segment.layout.last_place, joint.bytes_before, end - MARKER_SIZE):
        return True
    return bool(following and splits(following, 0, joint.bytes_after, end))
