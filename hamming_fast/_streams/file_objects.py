"""Encoded files that read and write like plain ones."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any, overload

from .._buffers import byte_view
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_of, get_code
from .._codes.results import Stats, raise_for_damage
from .._files.opening import SourceReader, check_mode, in_mode
from .._files.writers import SinkWriter
from .files import CHUNK_SIZE
from .incremental import Decoder, Encoder

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._codes.coder import Coder
    from .._files.endpoints import File
    from .._files.opening import ReadBinary, ReadText, WriteBinary, WriteText
    from .._files.writers import TextWriter


@overload
def open(
    file: File,
    mode: ReadBinary = ...,
    code: str | Code = ...,
    *,
    strict: bool = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
) -> Reader: ...
@overload
def open(
    file: File,
    mode: WriteBinary,
    code: str | Code = ...,
    *,
    strict: bool = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
) -> Writer: ...
@overload
def open(
    file: File,
    mode: ReadText,
    code: str | Code = ...,
    *,
    strict: bool = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> io.TextIOWrapper[Reader]: ...
@overload
def open(
    file: File,
    mode: WriteText,
    code: str | Code = ...,
    *,
    strict: bool = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> TextWriter: ...
@overload
def open(
    file: File,
    mode: str,
    code: str | Code = ...,
    *,
    strict: bool = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> Any: ...
def open(
    file: File,
    mode: str = "rb",
    code: str | Code = DEFAULT,
    *,
    strict: bool = True,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Any:
    """Opens an encoded file, as gzip.open opens a compressed one.

    Args:
        file: A path or a binary file object.
        mode: "r", "w", "x" or "a", then "b" (the default) or "t". With "w" a path is replaced
            on close, and not at all if its `with` block raises.
        code: A name from `hamming-fast codes`, or a Code.
        strict: A read raises on reaching damage that remains, and returns no byte of it.
        encoding, errors, newline: As for the built-in open, in text mode.

    Returns:
        A file object. A binary reader has `stats`.

    Raises:
        OSError: It cannot be opened.
        ValueError: A bad mode, or appending to a file that ends within a block.
    """
    kind = check_mode(mode, encoding, errors, newline)
    coder = coder_of(get_code(code))
    binary = Reader(_RawReader(file, coder, strict)) if kind == "r" else Writer(file, kind, coder)
    return in_mode(binary, mode, encoding, errors, newline)


class _RawReader(SourceReader):
    def __init__(self, file: File, coder: Coder, strict: bool) -> None:
        self._coder, self._strict = coder, strict
        self._input = self._open(file)
        self._origin = self._input.file.tell() if self.seekable() else 0
        self._start_at_block(0)

    def _start_at_block(self, block: int) -> None:
        self.decoder = Decoder(self._coder)
        self.decoder.stats = Stats(block * self._coder.stream_block)
        self._position = self._decoded_to = block * self._coder.data_block
        self._ready = memoryview(b"")
        self._ended = False

    def _decode_more(self) -> bytes:
        chunk = self._input.read(CHUNK_SIZE)
        self._ended = not chunk
        data = self.decoder.feed(chunk) if chunk else self.decoder.finish()
        self._decoded_to += len(data)
        return data

    def _readable_now(self) -> int:
        """The ready bytes from here on, short of any that a strict reader must not hand out."""
        stats, count = self.decoder.stats, self._decoded_to - self._position
        if not (self._strict and stats.uncorrected):
            return count
        bad_word = 8 * (stats.first_bad_offset or 0) // self._coder.slots
        return min(count, bad_word * self._coder.k // 8 - self._position)

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def readinto(self, buffer: Buffer) -> int:
        self._check_open()
        while self._position >= self._decoded_to and not self._ended:
            self._ready = memoryview(self._decode_more())
        with byte_view(buffer, "buffer", writable=True) as target:
            count = max(0, min(len(target), self._readable_now()))
            target[:count] = self._unread()[:count]
            if target and not count and self._strict:
                raise_for_damage(self.decoder.stats, self._unread())
        self._position += count
        return count

    def _unread(self) -> memoryview:
        return self._ready[len(self._ready) - (self._decoded_to - self._position) :]

    def readall(self) -> bytes:
        self._check_open()
        pieces = [bytes(self._unread())]
        while not self._ended:
            self._ready = memoryview(self._decode_more())
            pieces.append(bytes(self._ready))
        data = b"".join(pieces)
        data = data[max(0, len(data) - (self._decoded_to - self._position)) :]
        self._ready = memoryview(data)
        if self._strict:
            raise_for_damage(self.decoder.stats, data)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        offset = self._target_of(
            offset, whence, lambda: self._coder.decoded_size(self._stream_size())
        )
        if offset != self._position:
            last_block = self._stream_size() // self._coder.stream_block
            block = min(offset // self._coder.data_block, last_block)
            self._input.file.seek(self._origin + block * self._coder.stream_block)
            self._start_at_block(block)
            self._position = offset
        return offset

    def _stream_size(self) -> int:
        file = self._input.file
        here = file.tell()
        file.seek(0, os.SEEK_END)
        size = int(file.tell()) - self._origin
        file.seek(here)
        return size

    def seekable(self) -> bool:
        return self._input.can_seek()

    def close(self) -> None:
        self._ready = memoryview(b"")  # after readall, it is all of the data
        super().close()


class Reader(io.BufferedReader):
    def __init__(self, raw: _RawReader) -> None:
        super().__init__(raw)
        self._decoding = raw

    @property
    def stats(self) -> Stats:
        """The statistics of what has been decoded since the last seek.

        Decoding runs a little ahead of reading.
        """
        return self._decoding.decoder.stats


class Writer(SinkWriter):
    def __init__(self, file: File, kind: str, coder: Coder) -> None:
        self._encoder = Encoder(coder)
        self._pending, self._short_block_size = bytearray(), 0
        super().__init__(file, kind)
        self.lets_children_write = coder.data_block == 1
        if self.appends_at % coder.stream_block:
            self.abandon()
            raise ValueError(f"cannot append: the file ends inside a block of {coder.layout.name}")

    def take(self, data: memoryview) -> None:
        self._take_back_short_block()
        for at in range(0, len(data), CHUNK_SIZE):
            self._pending += data[at : at + CHUNK_SIZE]
            if len(self._pending) >= CHUNK_SIZE:
                self.pass_on_what_is_ready()

    def free_buffers(self) -> None:
        self._pending = bytearray()

    def write_for_a_child(self, data: memoryview) -> None:
        self._pending = bytearray()
        self.pass_on(self._encoder.feed(data))

    def pass_on_what_is_ready(self) -> None:
        """Passes on all whole blocks. The rest must wait: a short block ends a stream."""
        pending, self._pending = self._pending, bytearray()
        self.pass_on(self._encoder.feed(memoryview(pending)))

    def finish(self) -> None:
        self._take_back_short_block()
        self.pass_on_what_is_ready()
        self.pass_on(self._encoder.finish())

    def finish_for_now(self) -> bool:
        self.pass_on_what_is_ready()
        short_block = self._encoder.short_block()
        if short_block and not self.can_take_back:
            return False
        self._take_back_short_block()
        self.pass_on(short_block)
        self._short_block_size = len(short_block)
        return True

    def _take_back_short_block(self) -> None:
        if size := self._short_block_size:
            self._short_block_size = 0
            self.take_back(size)
