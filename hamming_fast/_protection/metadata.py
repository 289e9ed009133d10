"""The header and the checksum tables of a repair file, to and from bytes."""

from __future__ import annotations

import os
import struct
from typing import NamedTuple

import xxhash

from .._backends import get_backend
from .._streams.one_shot import decode, encode
from .geometry import CRCS_PER_BLOCK, DIGEST_SIZE, ROWS, Segment

MAGIC = b"\x89HAM\r\n\x1a\n"
VERSION = 1

_CODE = "systematic-8-4"
_HEADER = struct.Struct("<IQqQ")
_BLOCK_PLACE = struct.Struct("<QI")
_BLOCK_SIZE = DIGEST_SIZE + 4 * CRCS_PER_BLOCK + 4


def _seal(context: bytes, body: bytes) -> bytes:
    """The CRC also covers where the body belongs, so one from elsewhere fails it."""
    covered = context + body
    return body + struct.pack("<I", *get_backend().crc_cells(memoryview(covered), len(covered)))


def _is_sealed(context: bytes, sealed: bytes) -> bool:
    return _seal(context, sealed[:-4]) == sealed


def name_hash(path: str) -> int:
    return xxhash.xxh3_64_intdigest(os.fsencode(os.path.basename(path)))


def new_digest(segment: Segment) -> xxhash.xxh3_128:
    return xxhash.xxh3_128(seed=segment.number)


class Header(NamedTuple):
    version: int
    size: int
    mtime_ns: int
    name_hash: int

    def to_bytes(self) -> bytes:
        return MAGIC + encode(_seal(b"", _HEADER.pack(*self)), _CODE)

    def block_context(self, segment: Segment, block: int) -> bytes:
        return _HEADER.pack(*self) + _BLOCK_PLACE.pack(segment.number, block)


def parse_header(stored: bytes) -> Header | None:
    """The magic is for people and `file`; the CRC is what decides."""
    sealed = decode(stored[len(MAGIC) :], _CODE, strict=False).data
    return Header(*_HEADER.unpack(sealed[:-4])) if _is_sealed(b"", sealed) else None


def table_to_bytes(header: Header, segment: Segment, digest: bytes, crcs: list[int]) -> bytes:
    blocks = []
    for block, first in enumerate(range(0, len(crcs), CRCS_PER_BLOCK)):
        part = crcs[first : first + CRCS_PER_BLOCK]
        body = digest + struct.pack(f"<{len(part)}I", *part)
        blocks.append(_seal(header.block_context(segment, block), body))
    return encode(b"".join(blocks), _CODE)


class Table(NamedTuple):
    """None stands for what is lost from both copies."""

    digest: bytes | None
    crcs: list[int | None]
    damaged: bool


def parse_table(header: Header, segment: Segment, stored: list[bytes]) -> Table:
    copies = [decode(copy, _CODE, strict=False) for copy in dict.fromkeys(stored)]
    damaged = len(copies) > 1 or bool(copies[0].stats.corrected or copies[0].stats.uncorrected)
    digest = None
    crcs: list[int | None] = []
    for block, at in enumerate(range(0, segment.table_size // 2, _BLOCK_SIZE)):
        count = min(CRCS_PER_BLOCK, ROWS * segment.stripes - len(crcs))
        for copy in copies:
            sealed = copy.data[at : at + _BLOCK_SIZE]
            if _is_sealed(header.block_context(segment, block), sealed):
                digest = sealed[:DIGEST_SIZE]
                crcs += struct.unpack_from(f"<{count}I", sealed, DIGEST_SIZE)
                break
        else:
            crcs += [None] * count
            damaged = True
    return Table(digest, crcs, damaged)
