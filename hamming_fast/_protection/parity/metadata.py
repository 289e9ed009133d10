"""The header and the checksum tables of a repair file, to and from bytes."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import xxhash

from ..._backends import get_backend
from ..._codes.code import coder_of, get_code
from ..._mending.redundancy import USUAL_DATA_ROWS
from ..disk.mtimes import from_stored, to_stored
from .geometry import CRCS_PER_BLOCK, DIGEST_SIZE, LARGEST_FILE, Segment, Shape

MAGIC = b"\x89HAM\r\n\x1a\n"
NEWEST_VERSION = 3

_CODE = "systematic-8-4"
_HEADER = struct.Struct("<IQqQ")
_NAME_AND_SHAPE = struct.Struct("<IHBB")
_BLOCK_PLACE = struct.Struct("<QI")
_BLOCK_SIZE = DIGEST_SIZE + 4 * CRCS_PER_BLOCK + 4


def _encode(plain: bytes) -> bytes:
    coded = bytearray(2 * len(plain))
    stream_coder = coder_of(get_code(_CODE)).for_streams
    stream_coder.encode(memoryview(plain), memoryview(coded), 8 * len(plain))
    return bytes(coded)


def _decode(coded: bytes) -> tuple[bytes, bool]:
    """The best effort, and whether any word was damaged."""
    plain = bytearray(len(coded) // 2)
    stream_coder = coder_of(get_code(_CODE)).for_streams
    corrected, uncorrected, _ = stream_coder.decode(
        memoryview(coded), memoryview(plain), 8 * len(plain)
    )
    return bytes(plain), bool(corrected or uncorrected)


def _seals(covered: list[bytes]) -> list[bytes]:
    """The CRC of each. All but the last have one size, so they go in one call."""
    crc_cells = get_backend().parity.crc_cells
    crcs = crc_cells(memoryview(b"".join(covered[:-1])), len(covered[0]))
    crcs += crc_cells(memoryview(covered[-1]), len(covered[-1]))
    return [crc.to_bytes(4, "little") for crc in crcs]


def _name_hash(path: str) -> int:
    return xxhash.xxh3_64_intdigest(os.fsencode(os.path.basename(path)))


def new_digest(segment: Segment) -> xxhash.xxh3_128:
    return xxhash.xxh3_128(seed=segment.number)


def digest_of_segments(digests: Iterable[bytes | None]) -> bytes:
    return xxhash.xxh3_128_digest(b"".join(digest or b"" for digest in digests))


class Header(NamedTuple):
    version: int
    size: int
    mtime_ns: int
    name_and_shape: int  # version 1 has only the name's hash

    @staticmethod
    def new(path: str, size: int, mtime_ns: int, shape: Shape | None) -> Header:
        """A header for a file. With no shape it is of version 1."""
        if shape is None:
            return Header(1, size, mtime_ns, _name_hash(path))
        version, name = 2, _name_hash(path) % 2**32
        if shape.data_rows != USUAL_DATA_ROWS:
            version, name = 3, name % 2**24 | shape.data_rows << 24
        last_field = _NAME_AND_SHAPE.pack(name, *shape[:3])
        return Header(version, size, mtime_ns, int.from_bytes(last_field, "little"))

    @property
    def shape(self) -> Shape:
        if self.version == 1:
            return Shape.of_version_1(self.size)
        stored = self.name_and_shape.to_bytes(8, "little")
        name, cell_size, bits, group = _NAME_AND_SHAPE.unpack(stored)
        return Shape(cell_size, bits, group, USUAL_DATA_ROWS if self.version == 2 else name >> 24)

    def is_possible(self) -> bool:
        is_in_its_version = (self.version == 3) == (self.shape.data_rows != USUAL_DATA_ROWS)
        return self.size <= LARGEST_FILE and is_in_its_version and self.shape.is_possible(self.size)

    def renewed(self, path: str, mtime_ns: int) -> Header:
        """A header for the same content and version, with this name and mtime."""
        return Header.new(path, self.size, mtime_ns, None if self.version == 1 else self.shape)

    def is_for(self, path: str) -> bool:
        return self == self.renewed(path, self.mtime_ns)

    def _packed(self) -> bytes:
        return _HEADER.pack(self.version, self.size, to_stored(self.mtime_ns), self.name_and_shape)

    def to_bytes(self) -> bytes:
        fields = self._packed()
        return MAGIC + _encode(fields + _seals([fields])[0])

    def seals(self, segment: Segment, bodies: list[bytes]) -> list[bytes]:
        """A block's CRC also covers where it belongs, so a block from elsewhere fails it."""
        fields, place = self._packed(), _BLOCK_PLACE.pack
        return _seals([fields + place(segment.number, i) + body for i, body in enumerate(bodies)])


def parse_header(stored: bytes) -> Header | None:
    """The magic is for people and `file`; the CRC is what decides."""
    plain = _decode(stored[len(MAGIC) :])[0]
    if _seals([plain[:-4]]) != [plain[-4:]]:
        return None
    version, size, mtime, name_and_shape = _HEADER.unpack(plain[:-4])
    return Header(version, size, from_stored(mtime), name_and_shape)


def _split(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]


def table_to_bytes(header: Header, segment: Segment, digest: bytes, crcs: Sequence[int]) -> bytes:
    packed = struct.pack(f"<{len(crcs)}I", *crcs)
    bodies = [digest + part for part in _split(packed, 4 * CRCS_PER_BLOCK)]
    blocks = zip(bodies, header.seals(segment, bodies), strict=True)
    return _encode(b"".join(body + seal for body, seal in blocks))


class CrcTable(NamedTuple):
    """None stands for what is lost from both copies."""

    digest: bytes | None
    crcs: list[int | None]
    damaged: bool


def parse_table(header: Header, segment: Segment, stored: list[bytes]) -> CrcTable:
    damaged = any(copy != stored[0] for copy in stored[1:])
    sound: dict[int, bytes] = {}
    for copy in stored if damaged else stored[:1]:
        plain, flipped = _decode(copy)
        damaged |= flipped
        blocks = _split(plain, _BLOCK_SIZE)
        seals = header.seals(segment, [block[:-4] for block in blocks])
        sound |= {i: block for i, block in enumerate(blocks) if block.endswith(seals[i])}
    crcs: list[int | None] = [None] * (segment.rows * segment.stripes)
    for i, block in sound.items():
        count = (len(block) - DIGEST_SIZE - 4) // 4
        first = i * CRCS_PER_BLOCK
        crcs[first : first + count] = struct.unpack_from(f"<{count}I", block, DIGEST_SIZE)
    digest = next((block[:DIGEST_SIZE] for block in sound.values()), None)
    return CrcTable(digest, crcs, damaged or len(sound) < len(blocks))
