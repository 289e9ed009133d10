"""Encoded files that read and write like plain ones."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any, overload

from .._buffers import byte_view
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_of, get_code
from .._codes.results import Stats, join_stats, raise_for_damage
from .._errors import InputError
from .._files.file_kinds import has_own_read1
from .._files.opening import SourceReader, check_mode, in_mode
from .._files.writers import SinkWriter
from .files import CHUNK_SIZE
from .incremental import Decoder, Encoder

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._codes.coder import Coder
    from .._files.endpoints import File
    from .._files.opening import ReadBinary, ReadText, TextReader, WriteBinary, WriteText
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
) -> TextReader[Reader, Stats]: ...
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
        A file object. A reader has `stats`.

    Raises:
        OSError: It cannot be opened.
        ValueError: A bad mode, or appending to a file that ends within a block.
    """
    kind = check_mode(mode, encoding, errors, newline)
    coder = coder_of(get_code(code))
    if kind == "r":
        raw = _RawReader(file, coder, strict)
        binary: Reader | Writer = _SparingReader(raw) if raw.may_wait_for_all else Reader(raw)
    else:
        binary = Writer(file, kind, coder)
    return in_mode(binary, mode, encoding, errors, newline)


class _RawReader(SourceReader):
    """At the end of the input it decodes a short block, but keeps it in case the rest comes."""

    wanted_to: int | None = None  # where the caller's read ends, which a buffer would hide

    def __init__(self, file: File, coder: Coder, strict: bool) -> None:
        self._coder, self._strict = coder, strict
        self._input = source = self._open(file)
        self._origin = source.file.tell() if self.seekable() else 0
        # Such as a serial port, whose read(n) returns only when it has n bytes.
        self.may_wait_for_all = not (
            self.seekable() or source.is_unbuffered or has_own_read1(source.file)
        )
        self._start_at_block(0)

    def _start_at_block(self, block: int) -> None:
        self._decoder = Decoder(self._coder)
        self.stats = self._decoder.stats = Stats(block * self._coder.stream_block)
        self._position = self._decoded_to = block * self._coder.data_block
        self._ready = memoryview(b"")
        self._blocks_end = self._position  # in the data: the end of the last whole block
        self._given_early = b""  # what the caller has had of the block after that

    def _decode_more(self, size: int = CHUNK_SIZE) -> bool:
        """Makes the data after the last whole block ready. False at the end of the input."""
        chunk, start = self._input.read(size), self._blocks_end
        if self._decoded_to > start and self._position > start:
            early = self._ready[len(self._ready) - (self._decoded_to - start) :]
            self._given_early += early[len(self._given_early) : self._position - start]
        if chunk:
            data, self.stats = self._decoder.feed(chunk), self._decoder.stats
            self._blocks_end += len(data)
        else:
            data, self.stats = self._decoder.short_block()
        if not data.startswith(self._given_early[: len(data)]):
            self._own_up_to_wrong_data(start)
        if chunk and data:
            self._given_early = b""
        self._ready, self._decoded_to = memoryview(data), start + len(data)
        return bool(chunk)

    def _own_up_to_wrong_data(self, start: int) -> None:
        """A pause within a block passed for the end, and a part of it for a short block."""
        decoder, at = self._decoder, start // self._coder.data_block * self._coder.stream_block
        bad = Stats(0, 0, 1, at)
        self.stats, decoder.stats = join_stats(bad, self.stats), join_stats(bad, decoder.stats)
        self._given_early = b""

    def _size_to_ask(self, room: int) -> int:
        if not self.may_wait_for_all:
            return CHUNK_SIZE
        end = self.wanted_to or self._position + room
        return min(CHUNK_SIZE, self._decoder.bytes_lacking_for(end - self._blocks_end))

    def _readable_now(self) -> int:
        """The ready bytes from here on, short of any that a strict reader must not hand out."""
        stats, count = self.stats, self._decoded_to - self._position
        if not (self._strict and stats.uncorrected):
            return count
        bad_word = 8 * (stats.first_bad_offset or 0) // self._coder.slots
        return min(count, bad_word * self._coder.k // 8 - self._position)

    def _is_stuck_in_a_short_block(self) -> bool:
        return self._position >= self._blocks_end and self._readable_now() <= 0

    def readinto(self, buffer: Buffer) -> int:
        self._check_open()
        with byte_view(buffer, "buffer", writable=True) as target:
            while self._is_stuck_in_a_short_block():
                if not self._decode_more(self._size_to_ask(len(target))):
                    break
            count = max(0, min(len(target), self._readable_now()))
            target[:count] = self._unread()[:count]
            if target and not count and self._strict:
                raise_for_damage(self.stats, self._unread())
        self._position += count
        return count

    def _unread(self) -> memoryview:
        return self._ready[len(self._ready) - (self._decoded_to - self._position) :]

    def readall(self) -> bytes:
        self._check_open()
        blocks = [self._ready[: len(self._ready) - (self._decoded_to - self._blocks_end)]]
        short_block = self._ready[len(blocks[0]) :]
        try:
            while self._decode_more():
                blocks.append(self._ready)
                short_block = self._ready[:0]
            short_block = self._ready
        finally:  # so that a timeout loses nothing
            data = b"".join([*blocks, short_block])
            self._ready = memoryview(data)
        data = data[max(0, len(data) - (self._decoded_to - self._position)) :]
        if self._strict:
            raise_for_damage(self.stats, data)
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
        self._check_open()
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
        return self._decoding.stats


class _SparingReader(Reader):
    """Asks its file for no more than read(n) needs."""

    def read(self, size: int | None = -1, /) -> bytes:
        self._decoding.wanted_to = self.tell() + size if size and size > 0 else None
        try:
            return super().read(size)
        finally:
            self._decoding.wanted_to = None


class Writer(SinkWriter):
    def __init__(self, file: File, kind: str, coder: Coder) -> None:
        self._encoder = Encoder(coder)
        self._pending, self._short_block_size = bytearray(), 0
        super().__init__(file, kind)
        self.lets_children_write = coder.data_block == 1
        if self.appends_at % coder.stream_block:
            self.abandon()
            raise InputError(f"cannot append: the file ends inside a block of {coder.layout.name}")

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
