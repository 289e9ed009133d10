"""What a store knows of its files and volumes, to and from bytes."""

from __future__ import annotations

import struct
import zlib
from typing import NamedTuple

import xxhash

from ..._files import platform
from ..._mending.redundancy import POSSIBLE_DATA_ROWS, USUAL_DATA_ROWS
from ..disk.mtimes import EARLIEST, from_stored, to_stored
from ..errors import ProtectionError
from ..parity.geometry import LARGEST_FILE
from .location import STORE_NAME

MAGIC = b"\x89HAI\r\n\x1a\n"
NEWEST_VERSION = 2  # which adds the count of data rows, and is written only if that is unusual
FILE, FORMER, FOLDER = range(3)
# A folder with this mode, and the owner and group of the top one, needs no entry.
USUAL_FOLDER_MODE = 0o755

_HEADER = struct.Struct("<8sIQQII")
_VOLUME = struct.Struct("<QQQ16s")
_ENTRY = struct.Struct("<BQqHIIQQ16s")
_CHECKSUM_SIZE = 16
_LONGEST_PATH = 4096


class IndexEntry(NamedTuple):
    """Hard links share a place. A FORMER one is an old version that still has its parity."""

    name: str  # from the archive's folder, with "/" between the parts
    kind: int
    size: int
    mtime_ns: int
    mode: int
    user: int
    group: int
    volume: int  # 0 for what is empty
    offset: int
    digest: bytes

    @staticmethod
    def of(entry: object) -> IndexEntry:
        assert isinstance(entry, IndexEntry)
        return entry

    @property
    def safe_mode(self) -> int:
        """Release 0.2 on Windows stored every file as root's, and as writable by all."""
        is_made_up = self.user == self.group == 0 and self.mode in (0o666, 0o777)
        return self.mode & 0o755 if is_made_up else self.mode

    @property
    def is_mount_point(self) -> bool:
        """A folder has no mtime, and keeps this in its place."""
        return self.kind == FOLDER and self.mtime_ns == 1


class Volume(NamedTuple):
    """Files end to end, and then zeros, with a repair file for the whole."""

    number: int
    used: int
    size: int
    digest: bytes  # of its segments' digests


class Index(NamedTuple):
    generation: int
    next_volume: int
    folder: str  # where the files were, for a store that is kept elsewhere
    volumes: dict[int, Volume]
    entries: list[IndexEntry]
    data_rows: int = USUAL_DATA_ROWS

    def to_bytes(self) -> bytes:
        if not _is_consistent(self):  # it could never be read again
            raise ProtectionError("the new index contradicts itself, so the old one is kept")
        counts = len(self.volumes), len(self.entries)
        texts = [self.folder, *(entry.name for entry in self.entries)]
        names = b"\0".join(map(platform.name_as_bytes, texts))
        rows = b"" if self.data_rows == USUAL_DATA_ROWS else bytes([self.data_rows])
        header = _HEADER.pack(MAGIC, 2 if rows else 1, self.generation, self.next_volume, *counts)
        volumes = (_VOLUME.pack(*volume) for volume in self.volumes.values())
        entries = (_ENTRY.pack(*e[1:3], to_stored(e.mtime_ns), *e[4:]) for e in self.entries)
        body = b"".join([header, rows, *volumes, *entries, zlib.compress(names, 1)])
        return body + xxhash.xxh3_128_digest(body)


def is_whole(stored: bytes) -> bool:
    body = memoryview(stored)[:-_CHECKSUM_SIZE]
    return len(body) >= _HEADER.size and stored.endswith(xxhash.xxh3_128_digest(body))


def parse_index(stored: bytes, path: str) -> Index:
    """Parses an index whose checksum holds, and refuses one that is absurd all the same."""
    magic, version, generation, next_volume, volume_count, entry_count = _HEADER.unpack_from(stored)
    if magic == MAGIC and version > NEWEST_VERSION:
        raise ProtectionError(f"{path}: format version {version} needs a newer hamming-fast")
    data_rows, volumes_at = USUAL_DATA_ROWS, _HEADER.size
    if version == 2:
        data_rows, volumes_at = stored[volumes_at], volumes_at + 1
    entries_at = volumes_at + volume_count * _VOLUME.size
    names_at = entries_at + entry_count * _ENTRY.size
    absurd = ProtectionError(f"{path}: the index is absurd, or names a path outside the folder")
    if magic != MAGIC or not version or names_at > len(stored) or (generation | next_volume) >> 62:
        raise absurd
    most_unpacked = _LONGEST_PATH * (entry_count + 1)
    try:
        packed = zlib.decompressobj().decompress(stored[names_at:], most_unpacked)
    except zlib.error:
        raise absurd from None
    folder, *names = map(platform.name_of_bytes, packed.split(b"\0"))
    if len(names) != entry_count or not _are_inside(names):
        raise absurd
    named = zip(names, _ENTRY.iter_unpack(stored[entries_at:names_at]), strict=True)
    entries = [tuple.__new__(IndexEntry, (name, *fields)) for name, fields in named]
    entries = [
        e if e.mtime_ns >= EARLIEST else e._replace(mtime_ns=from_stored(e.mtime_ns))
        for e in entries
    ]
    volumes = {v[0]: Volume(*v) for v in _VOLUME.iter_unpack(stored[volumes_at:entries_at])}
    index = Index(generation, next_volume, folder, volumes, entries, data_rows)
    if not _is_consistent(index):
        raise absurd
    return index


def _are_inside(names: list[str]) -> bool:
    every_part = f"/{'/'.join(names)}/"
    forbidden = ["//", "/./", "/../", f"/{STORE_NAME}/"]
    return not names or not any(part in every_part for part in forbidden)


def _is_consistent(index: Index) -> bool:
    used = {volume.number: volume.used for volume in index.volumes.values()} | {0: 0}
    files = [entry.name for entry in index.entries if entry.kind == FILE]
    volumes, entries = index.volumes.values(), index.entries
    return (
        all(0 < v.number < index.next_volume for v in volumes)
        and all(0 < v.used <= v.size <= LARGEST_FILE for v in volumes)
        and all(e.offset + e.size <= used.get(e.volume, -1) for e in entries)
        and all(e.kind <= FOLDER and e.mode < 0o10000 for e in entries)
        and len(set(files)) == len(files)
        and index.data_rows in POSSIBLE_DATA_ROWS
    )
