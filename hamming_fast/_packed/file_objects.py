"""Packed files that read and write like plain ones."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from .._buffers import byte_view
from .._files.endpoints import Source
from .._files.opening import SinkWriter, SourceReader, check_mode, in_mode
from .._files.progress import no_progress
from .packer import Packer, Segment
from .results import UnpackError, UnpackStats
from .unpacker import Unpacker

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._files.endpoints import File


def open_packed(
    file: File,
    mode: str = "rb",
    *,
    strict: bool = True,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Any:
    """Opens a packed file, as gzip.open opens a compressed one, but with no seeking.

    Args:
        file: A path or a binary file object.
        mode: "r", "w", "x" or "a", then "b" (the default) or "t". With "w" a path is replaced on
            close, and not at all if its `with` block raises. "a" adds a stream to those there.
        strict: A reader returns only bytes that a hash has proved, and raises at the first others.
        encoding, errors, newline: For text, as for open.

    Returns:
        A file object. A binary reader has `.stats`. A writer's data is complete only on close.

    Raises:
        UnpackError: From reading, with `strict`.
        OSError: The file cannot be opened.
        ValueError: The mode is wrong.
    """
    kind = check_mode(mode, encoding, errors, newline)
    binary = Reader(_RawReader(file, strict)) if kind == "r" else Writer(file, kind)
    return in_mode(binary, mode, encoding, errors, newline)


class _RawReader(SourceReader):
    def __init__(self, file: File, strict: bool) -> None:
        self._source, self._strict = Source(file), strict
        self.unpacker = Unpacker(self._source.read_into, no_progress)
        self._pieces, self._ready = iter(self.unpacker), memoryview(b"")
        self._position = 0
        self._failure: BaseException | None = None

    def readinto(self, buffer: Buffer) -> int:
        if self._failure:  # or the next read would pass for the end of the data
            raise self._failure
        try:
            self._ready = self._ready or next(self._pieces, self._ready)
            if self._strict and not self.unpacker.is_proved:
                raise UnpackError(self.unpacker.stats)
        except BaseException as failure:
            self._failure = failure
            raise
        with byte_view(buffer, "buffer", writable=True) as target:
            count = min(len(target), len(self._ready))
            target[:count], self._ready = self._ready[:count], self._ready[count:]
        self._position += count
        return count

    def readall(self) -> bytes:
        out, buffer = io.BytesIO(), memoryview(bytearray(1 << 20))
        while count := self.readinto(buffer):
            out.write(buffer[:count])
        return out.getvalue()


class Reader(io.BufferedReader):
    def __init__(self, raw: _RawReader) -> None:
        super().__init__(raw)
        self._unpacker = raw.unpacker

    @property
    def stats(self) -> UnpackStats:
        """Of what has been unpacked, which runs up to a segment ahead of reading."""
        return self._unpacker.stats


class Writer(SinkWriter):
    def __init__(self, file: File, kind: str) -> None:
        self._packer = Packer()
        super().__init__(file, kind)

    def take(self, data: memoryview) -> None:
        for segment in self._packer.feed(data):
            self._write(segment)

    def finish(self) -> None:
        self._write(self._packer.finish())

    def _write(self, segment: Segment) -> None:
        for piece in segment.stored():
            self.pass_on(piece)

    def __exit__(self, failure: object, *details: object) -> None:
        if failure:  # a last segment would make what there is pass for the whole
            self.abandon()
        self.close()
