"""The markers of a segment. Any one of them says all that a reader needs."""

from __future__ import annotations

import struct
from collections import namedtuple
from collections.abc import Sequence
from functools import cache

import xxhash

from .._backends import get_backend
from .._backends.packing_protocol import (
    MARKER_HEAD_SIZE,
    MARKER_SIZE,
    MOST_BANDS,
    SegmentCoder,
    SegmentLayout,
    digest_of,
)
from .._codes.results import HammingError
from .._mending.redundancy import POSSIBLE_DATA_ROWS, USUAL_DATA_ROWS
from .magic import MAGIC
from .sizes import LONGEST_MENDED_RUN, segment_coder, segment_layout, segment_size

# Version 1 has the usual count of data rows, and states it as 0. Version 2 states another.
# Version 3 is live: its segments have any size.
_NEWEST_VERSION = 3
LAST, LIVE = 1, 2  # the flags
NUMBERS = 2**32  # after which a live stream counts from 0 again

# Offsets in a marker.
ROWS_AT, NUMBER_AT, DIGEST_AT = 11, 16, MARKER_HEAD_SIZE

_HEAD = struct.Struct("<8sBBBBIIQQ")
_FIELDS = struct.Struct("<8sBBBBIIQQ16s")
_NUMBER_AND_LINK = struct.Struct("<IQ")
_SALTED_BYTES = 4096
_BODY_BITS = 8 * (MARKER_SIZE - len(MAGIC))
# Another segment's marker differs in about 80 bits of the digest and the CRC alone.
_MOST_FLIPS_IN_A_KNOWN_MARKER = 32
# One segment's markers differ only in these bits, and any two of them in more than twice this many.
_PLACE_AND_CRC, _MOST_FLIPS_IN_THE_PLACE = 0xFF << 8 * 9 | 0xFFFFFFFF << 8 * 52, 5


def head_of(
    data: memoryview, data_rows: int, flags: int = LAST, number: int = 0, link: int = 0
) -> bytes:
    """What marker 0 has before its digest."""
    salt = xxhash.xxh3_64_intdigest(data[:_SALTED_BYTES], number)
    stated_rows = 0 if data_rows == USUAL_DATA_ROWS else data_rows
    version = _version_of(flags, stated_rows)
    return _HEAD.pack(MAGIC, version, 0, flags, stated_rows, len(data), number, link, salt)


def _version_of(flags: int, stated_rows: int) -> int:
    return 3 if flags & LIVE else 2 if stated_rows else 1


def layout_if_possible(stated_rows: int, size: int) -> SegmentLayout | None:
    if stated_rows and (stated_rows == USUAL_DATA_ROWS or stated_rows not in POSSIBLE_DATA_ROWS):
        return None
    data_rows = stated_rows or USUAL_DATA_ROWS
    return segment_layout(size, data_rows) if size < 2 * segment_size(data_rows) else None


def link_to(stored: memoryview) -> int:
    """The link that the segment after this stored one must have."""
    return int.from_bytes(stored[DIGEST_AT : DIGEST_AT + 8], "little")


class Description(namedtuple("Description", "flags stated_rows size number link salt digest")):
    """What the markers say of a segment. `link` is the start of the previous segment's digest."""

    __slots__ = ()
    flags: int
    stated_rows: int
    size: int
    number: int
    link: int
    salt: int
    digest: bytes

    @property
    def version(self) -> int:
        return _version_of(self.flags, self.stated_rows)

    @property
    def is_last(self) -> bool:
        return bool(self.flags & LAST)

    @property
    def is_live(self) -> bool:
        return bool(self.flags & LIVE)

    @property
    def next_number(self) -> int:
        return (self.number + 1) % NUMBERS

    @property
    def data_rows(self) -> int:
        return self.stated_rows or USUAL_DATA_ROWS

    @property
    def layout(self) -> SegmentLayout:
        return segment_layout(self.size, self.data_rows)

    @property
    def coder(self) -> SegmentCoder:
        return segment_coder(self.size, self.data_rows)

    @property
    def next_link(self) -> int:
        return int.from_bytes(self.digest[:8], "little")

    @property
    def sign_of_the_next(self) -> bytes:
        """What each marker of the next segment has at NUMBER_AT."""
        return _NUMBER_AND_LINK.pack(self.next_number, self.next_link)

    def proves(self, data: memoryview) -> bool:
        head = _HEAD.pack(MAGIC, self.version, 0, *self[:-1])
        return self.digest == digest_of(head, xxhash.xxh3_128_digest(data))

    def follows(self, previous: Description | None) -> bool:
        """None stands for the start of a stream."""
        if previous is None:
            return self.number == self.link == 0
        return self.number == previous.next_number and self.link == previous.next_link

    def is_possible(self) -> bool:
        if self.flags > LAST | LIVE or not layout_if_possible(self.stated_rows, self.size):
            return False
        usual = segment_size(self.data_rows)
        if self.is_live:
            return self.size <= usual
        return self.size == usual or (self.is_last and (self.size > usual or not self.number))

    def marker(self, place: int) -> bytes:
        fields = _FIELDS.pack(MAGIC, self.version, place, *self)
        return fields + _crc(fields[len(MAGIC) :]).to_bytes(4, "little")


class Marker(namedtuple("Marker", "offset place segment")):
    """A marker that was found in the input."""

    __slots__ = ()
    offset: int
    place: int
    segment: Description

    @staticmethod
    def of(segment: Description, origin: int, place: int) -> Marker:
        return Marker(origin + segment.layout.marker_at(place), place, segment)

    @property
    def origin(self) -> int:
        """Where its segment would start."""
        return self.offset - self.segment.layout.marker_at(self.place)

    @property
    def is_final(self) -> bool:
        return self.place == self.segment.layout.last_place


def described_at(stream: memoryview, offset: int) -> Description | None:
    """Takes a marker 0 at its word. The clean pass checks the CRC, so this does not."""
    if len(stream) - offset < MARKER_SIZE:
        return None
    fields = _FIELDS.unpack_from(stream, offset)
    segment = tuple.__new__(Description, fields[3:])
    return segment if fields[:3] == (MAGIC, segment.version, 0) and segment.is_possible() else None


def is_near(origin: int, other: int, segment: Description) -> bool:
    """What lies about a whole segment away is rather from a second copy of the stream."""
    return abs(origin - other) < segment.layout.stored_size * 7 // 8


def may_be_a_sector(segment: Description, following: bytes | memoryview) -> bool:
    """Whether this could be another packed file's place on a disk: a short stream, then zeros."""
    return segment.layout.stored_size < LONGEST_MENDED_RUN and following[:8] == bytes(8)


def parse(stored: bytes | memoryview, offset: int, *, is_expected: bool) -> Marker | None:
    """Mends a flip, or two where a marker is expected. The magic only serves to find one."""
    if len(stored) < MARKER_SIZE:
        return None
    body = int.from_bytes(stored[len(MAGIC) :], "little")
    flips = _flips(residue, is_expected) if (residue := _residue(body)) else 0
    if flips is None:
        return None
    mended = MAGIC + (body ^ flips).to_bytes(_BODY_BITS // 8, "little")
    _, version, place, *fields = _FIELDS.unpack_from(mended)
    if version > _NEWEST_VERSION and mended == stored:
        raise HammingError(f"packed format version {version} needs a newer hamming-fast")
    segment = Description(*fields)
    is_valid = (
        version == segment.version and segment.is_possible() and place in segment.layout.places
    )
    return Marker(offset, place, segment) if is_valid else None


def parse_at(stream: bytes, offset: int) -> Marker | None:
    return parse(stream[offset : offset + MARKER_SIZE], offset, is_expected=False)


class Recognizer:
    """Knows one segment's markers, and so tells them through far more flips than parse can mend."""

    def __init__(self, segment: Description) -> None:
        self._changes = _by_place()[: len(segment.layout.places)]
        self._first = int.from_bytes(segment.marker(0), "little")

    def place_of(self, stored: bytes | memoryview) -> int | None:
        difference = int.from_bytes(stored, "little") ^ self._first
        if len(stored) < MARKER_SIZE or difference.bit_count() > 2 * _MOST_FLIPS_IN_A_KNOWN_MARKER:
            return None
        for place, change in enumerate(self._changes):
            flips = difference ^ change
            if (flips & _PLACE_AND_CRC).bit_count() <= _MOST_FLIPS_IN_THE_PLACE:
                return place if flips.bit_count() <= _MOST_FLIPS_IN_A_KNOWN_MARKER else None
        return None


def by_majority(copies: Sequence[bytes]) -> bytes:
    """Marker 0, with each bit as most of a segment's markers, in order, have it."""
    at_least = [-1] + [0] * (len(copies) // 2 + 1)  # the bits that so many copies have set
    for copy, change in zip(copies, _by_place(), strict=False):
        bits = int.from_bytes(copy, "little") ^ change
        for count in reversed(range(1, len(at_least))):
            at_least[count] |= at_least[count - 1] & bits
    return at_least[-1].to_bytes(MARKER_SIZE, "little")


@cache
def _by_place() -> list[int]:
    """How the marker at each place differs from marker 0. It is the same for every segment."""
    any_segment = Description(0, 0, 0, 0, 0, 0, b"")
    markers = [int.from_bytes(any_segment.marker(p), "little") for p in range(MOST_BANDS + 1)]
    return [marker ^ markers[0] for marker in markers]


def _crc(fields: bytes) -> int:
    return get_backend().parity.crc_cells(memoryview(fields), len(fields))[0]


def _residue(body: int) -> int:
    stored = body.to_bytes(_BODY_BITS // 8, "little")
    return _crc(stored[:-4]) ^ int.from_bytes(stored[-4:], "little")


@cache
def _flip_of_residue() -> dict[int, int]:
    return {_residue(1 << bit) ^ _residue(0): 1 << bit for bit in range(_BODY_BITS)}


def _flips(residue: int, try_two: bool) -> int | None:
    table = _flip_of_residue()
    if residue in table or not try_two:
        return table.get(residue)
    return next(
        (one | table[residue ^ r] for r, one in table.items() if residue ^ r in table), None
    )
