"""Writes a volume's repair file, reading and hashing each of its files once."""

from __future__ import annotations

import errno
import os

import xxhash

from ..._buffers import fill_with_zeros
from ..._files import platform
from ..._files.access import Access
from ..._files.progress import Progress
from ..._files.replacement import Replacement, name_error
from ..._mending.ranges import Range
from ..disk.readable import Readable
from ..errors import ProtectionError
from ..model import File
from ..parity.digests import Digesting
from ..parity.geometry import Geometry, Shape
from ..parity.metadata import Header, digest_of_segments
from ..parity.writing import write_parity
from .index import FILE, IndexEntry
from .tree import Tree


class Gathered:
    """One file to be read, under all its names."""

    error: Exception | None = None
    entry: IndexEntry

    def __init__(self, name: str, size: int, expected: bytes | None = None) -> None:
        """`expected` is its digest, if it is only changing volumes."""
        self.names, self.size, self.expected = [name], size, expected


def write_volume(out: Replacement, source: Readable, data_rows: int, progress: Progress) -> bytes:
    """Returns its digest."""
    header = Header.new("volume", source.size, 0, Shape.for_long_holes(source.size, data_rows))
    return digest_of_segments(write_parity(source, header, out, progress, threads=1))


def volume_digest(source: Readable, data_rows: int) -> bytes:
    shape = Shape.for_long_holes(source.size, data_rows)
    digesting = Digesting(source, Geometry(source.size, shape))
    for _ in digesting.chunks(0, source.size):
        pass
    return digest_of_segments(digesting.digests())


def mode_to_keep(file: int | str, status: os.stat_result) -> int:
    """An access control list is not kept, and without it the bits could let more people in."""
    return platform.portable_mode(status) & (0o7700 if Access.of(file, status).acl else 0o7777)


def entry_for(
    tree: Tree, name: str, fd: int, volume: int, offset: int, digest: bytes
) -> IndexEntry:
    status = os.fstat(fd)
    tree.files[name].check_still(status, "protected", tree.path_of(name))
    size, mtime_ns, _, user, group, _ = File.of(status)
    mode = mode_to_keep(fd, status)
    return IndexEntry(name, FILE, size, mtime_ns, mode, user, group, volume, offset, digest)


class Gatherer(Readable):
    """A volume's bytes, read from its files and hashed on the way. It must be read in order.

    Each content gets its entry, or an error. One that fails leaves a gap, and stops nothing.
    """

    def __init__(self, tree: Tree, number: int, contents: list[Gathered], size: int) -> None:
        self.path, self.size, self._tree, self._number = "", size, tree, number
        self._pending = contents[::-1]
        self._fd: int | None = None
        self._digest, self._done = xxhash.xxh3_128(), 0

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        while buffer and self._pending:
            content = self._pending[-1]
            part = buffer[: content.size - self._done]
            try:
                if not content.error:
                    self._read(content, part, offset - self._done)
            except OSError as error:
                content.error = name_error(error, self._tree.path_of(content.names[0]))
            except ProtectionError as error:
                content.error = error
            if content.error:
                fill_with_zeros(part)
            self._done += len(part)
            buffer, offset = buffer[len(part) :], offset + len(part)
            if self._done == content.size:
                self.close()
                self._pending.pop()
                self._digest, self._done = xxhash.xxh3_128(), 0
        fill_with_zeros(buffer)
        return []

    def _read(self, content: Gathered, part: memoryview, start: int) -> None:
        name, got, done = content.names[0], 0, self._done
        if self._fd is None:
            self._fd = self._tree.open(name)
        while got < len(part) and (count := platform.read_at(self._fd, part[got:], done + got)):
            got += count
        self._digest.update(part)
        if got < len(part) or done + got == content.size:
            digest = self._digest.digest()
            content.entry = entry_for(self._tree, name, self._fd, self._number, start, digest)
            if got < len(part):
                raise OSError(errno.EIO, "it is shorter than its size")

    def close(self) -> None:
        fd, self._fd = self._fd, None
        if fd is not None:
            os.close(fd)
