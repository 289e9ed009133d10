"""The ten markers of a segment. Any one of them says all that a reader needs."""

from __future__ import annotations

import struct
from functools import cache
from typing import NamedTuple

import xxhash

from .._backends import get_backend
from .._backends.mending_protocols import Frame
from .._codes.results import HammingError
from .layout import BANDS, MARKER_SIZE, SEGMENT_SIZE, Layout
from .magic import MAGIC

VERSION = 1

SIZE_ENDS_AT = 16  # in a marker

_FIELDS = struct.Struct("<BBHIIQQ16s")
_HASHED = struct.Struct("<16sHIIQQ")
_SALTED_BYTES = 4096


def salt_of(number: int, data: memoryview) -> int:
    """It needs only the start of the data, so that cells can be stored as they are read."""
    return xxhash.xxh3_64_intdigest(data[:_SALTED_BYTES], number)


def frame_of(salt: int, layout: Layout) -> Frame:
    return Frame(layout.cell_size, salt, salt >> 32)


class Description(NamedTuple):
    """Of a segment. `link` is the start of the previous one's digest, which chains them."""

    is_last: int
    size: int
    number: int
    link: int
    salt: int
    digest: bytes = b""

    def sealed(self, data_hash: bytes) -> Description:
        """With the digest that goes with this XXH3-128 of the data."""
        return self._replace(digest=xxhash.xxh3_128_digest(_HASHED.pack(data_hash, *self[:5])))

    def proves(self, data: memoryview) -> bool:
        return self == self.sealed(xxhash.xxh3_128_digest(data))

    @property
    def next_link(self) -> int:
        return int.from_bytes(self.digest[:8], "little")

    def marker(self, place: int) -> bytes:
        fields = _FIELDS.pack(VERSION, place, *self)
        return MAGIC + fields + _crc(fields).to_bytes(4, "little")

    def is_possible(self) -> bool:
        if not self.is_last:
            return self.size == SEGMENT_SIZE
        return (
            self.is_last == 1
            and (SEGMENT_SIZE if self.number else 0) <= self.size < 2 * SEGMENT_SIZE
        )


class Marker(NamedTuple):
    offset: int
    place: int
    segment: Description

    @property
    def origin(self) -> int:
        """Where its segment would start."""
        return self.offset - Layout(self.segment.size).marker_at(self.place)


def _crc(fields: bytes) -> int:
    return get_backend().parity.crc_cells(memoryview(fields), len(fields))[0]


def _residue(body: int) -> int:
    stored = body.to_bytes(_FIELDS.size + 4, "little")
    return _crc(stored[:-4]) ^ int.from_bytes(stored[-4:], "little")


@cache
def _flip_of_residue() -> dict[int, int]:
    return {_residue(1 << bit) ^ _residue(0): 1 << bit for bit in range(8 * (_FIELDS.size + 4))}


def _flips(residue: int, try_two: bool) -> int | None:
    table = _flip_of_residue()
    if residue in table or not try_two:
        return table.get(residue)
    return next(
        (one | table[residue ^ r] for r, one in table.items() if residue ^ r in table), None
    )


def parse(stored: bytes | memoryview, offset: int, *, is_expected: bool) -> Marker | None:
    """Mends a flip, or two where a marker is expected. The magic only serves to find one."""
    if len(stored) < MARKER_SIZE:
        return None
    body = int.from_bytes(stored[len(MAGIC) :], "little")
    flips = _flips(residue, is_expected) if (residue := _residue(body)) else 0
    if flips is None:
        return None
    version, place, *fields = _FIELDS.unpack_from((body ^ flips).to_bytes(len(stored), "little"))
    if version > VERSION and not flips and stored[: len(MAGIC)] == MAGIC:
        raise HammingError(f"packed format version {version} needs a newer hamming-fast")
    segment = Description(*fields)
    is_valid = version == VERSION and place <= BANDS and segment.is_possible()
    return Marker(offset, place, segment) if is_valid else None
