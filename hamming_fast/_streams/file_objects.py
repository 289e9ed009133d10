"""Encoded files that read and write like plain ones."""

from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any

from .._buffers import byte_view
from .._codes.catalogue import DEFAULT
from .._codes.code import Code, coder_of, get_code
from .._codes.results import Stats, raise_for_damage
from .._files.endpoints import Sink, Source, as_path
from .files import CHUNK_SIZE
from .incremental import Decoder, Encoder

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._codes.coder import Coder
    from .._files.endpoints import File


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

    `mode` is "r", "w", "x" or "a", then "b" (the default) or "t". A strict reader raises on
    reaching damage that remains, and returns no byte of it. With "w" a path is replaced on close,
    and not at all if its `with` block raises.
    """
    kind, flavour = mode[:1], mode[1:]
    if kind not in ("r", "w", "x", "a") or flavour not in ("", "b", "t"):
        raise ValueError(f"invalid mode {mode!r}: use r, w, x or a, then b or t")
    if flavour != "t" and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline need text mode")
    coder = coder_of(get_code(code))
    binary = Reader(_RawReader(file, coder, strict)) if kind == "r" else Writer(file, kind, coder)
    if flavour != "t":
        return binary
    try:
        return _Text(binary, io.text_encoding(encoding), errors, newline)
    except BaseException as failure:
        binary.__exit__(type(failure), failure, None)
        raise


class _RawReader(io.RawIOBase):
    _source: Source | None = None

    def __init__(self, file: File, coder: Coder, strict: bool) -> None:
        self._coder, self._strict = coder, strict
        self._source = self._input = Source(file)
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

    def readinto(self, buffer: Buffer) -> int:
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
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += self._coder.decoded_size(self._stream_size())
        if offset < 0:
            raise ValueError(f"negative seek position {offset}")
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

    def tell(self) -> int:
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._input.file, "seekable") and bool(self._input.file.seekable())

    def close(self) -> None:
        if self._source:
            self._source.close()
        super().close()


class Reader(io.BufferedReader):
    def __init__(self, raw: _RawReader) -> None:
        super().__init__(raw)
        self._decoding = raw

    @property
    def stats(self) -> Stats:
        """Of what has been decoded since the last seek. Decoding runs a little ahead of reading."""
        return self._decoding.decoder.stats


class Writer(io.BufferedIOBase):
    _sink: Sink | None = None
    _owned: io.FileIO | None = None

    def __init__(self, file: File, kind: str, coder: Coder) -> None:
        self._encoder = Encoder(coder)
        self._pending = bytearray()
        self._position = 0
        if kind != "w" and (path := as_path(file)) is not None:
            file = self._owned = io.FileIO(path, kind)
        if (
            kind == "a"
            and isinstance(file, io.IOBase)
            and file.seekable()
            and file.seek(0, os.SEEK_END) % coder.stream_block
        ):
            self.close()
            raise ValueError(f"cannot append: the file ends inside a block of {coder.layout.name}")
        self._sink = Sink(file)

    def write(self, buffer: Buffer) -> int:
        if self.closed:
            raise ValueError("write to a closed file")
        with byte_view(buffer) as data:
            for at in range(0, len(data), CHUNK_SIZE):
                self._pending += data[at : at + CHUNK_SIZE]
                if len(self._pending) >= CHUNK_SIZE:
                    self.flush()
            self._position += len(data)
            return len(data)

    def flush(self) -> None:
        """Passes on all whole blocks. The rest must wait: a short block ends a stream."""
        pending, self._pending = self._pending, bytearray()
        self._pass_on(self._encoder.feed(memoryview(pending)))

    def _pass_on(self, stream: bytes) -> None:
        try:
            if self._sink:
                self._sink.write(stream)
        except BaseException:
            self._release(keep=False)  # it has a gap now, so a later close must not commit it
            raise

    def close(self) -> None:
        if not self.closed:
            self.flush()
            self._pass_on(self._encoder.finish())
            self._release(keep=True)

    def _release(self, *, keep: bool) -> None:
        sink, self._sink = self._sink, None
        try:
            if sink:
                sink.close(keep=keep)
        finally:
            if self._owned:
                self._owned.close()
            super().close()

    def tell(self) -> int:
        return self._position

    def writable(self) -> bool:
        return True

    def __exit__(self, failure: object, *_: object) -> None:
        if failure and self._sink and self._sink.replacement:
            self._release(keep=False)
        self.close()


class _Text(io.TextIOWrapper):
    def __init__(self, binary: Any, encoding: str, errors: str | None, newline: str | None) -> None:
        self._binary = binary
        super().__init__(binary, encoding, errors, newline, write_through=True)

    def __exit__(self, *details: Any) -> None:
        self._binary.__exit__(*details)
