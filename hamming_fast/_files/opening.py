"""What the functions that work like gzip.open share: modes, safe writing, and text."""

from __future__ import annotations

import codecs
import io
import os
from typing import TYPE_CHECKING, Any

from .._buffers import byte_view
from .endpoints import Sink, Source, as_path

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .endpoints import File


def check_mode(mode: str, *text_options: str | None) -> str:
    """Returns its first letter."""
    kind, flavour = mode[:1], mode[1:]
    if kind not in ("r", "w", "x", "a") or flavour not in ("", "b", "t"):
        raise ValueError(f"invalid mode {mode!r}: use r, w, x or a, then b or t")
    if flavour != "t" and any(option is not None for option in text_options):
        raise ValueError("encoding, errors and newline need text mode")
    return kind


def in_mode(
    binary: Any, mode: str, encoding: str | None, errors: str | None, newline: str | None
) -> Any:
    if not mode.endswith("t"):
        return binary
    try:
        text = _TextWriter if binary.writable() else io.TextIOWrapper
        return text(binary, io.text_encoding(encoding, 3), errors, newline)
    except BaseException as failure:
        binary.__exit__(type(failure), failure, None)
        raise


class SourceReader(io.RawIOBase):
    """A subclass opens `_source`, and keeps `_position` at the data's next byte."""

    _source: Source | None = None  # close runs even if opening failed
    _position: int

    def tell(self) -> int:
        return self._position

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        if self._source:
            self._source.close()
        super().close()


class SinkWriter(io.BufferedIOBase):
    """A subclass converts what it is given in take() and finish(), and calls pass_on()."""

    _sink: Sink | None = None
    _owned: io.FileIO | None = None

    def __init__(self, file: File, kind: str) -> None:
        self._position = self.appends_at = 0
        if kind != "w" and (path := as_path(file)) is not None:
            file = self._owned = io.FileIO(path, kind)
        if kind == "a" and isinstance(file, io.IOBase) and file.seekable():
            self.appends_at = file.seek(0, os.SEEK_END)
        self._sink = Sink(file)

    def take(self, data: memoryview) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        raise NotImplementedError

    def write(self, buffer: Buffer) -> int:
        if self.closed:
            raise ValueError("write to a closed file")
        with byte_view(buffer) as data:
            try:
                self.take(data)
            except BaseException:
                self.abandon()  # it may have a gap now, so a later close must not commit it
                raise
            self._position += len(data)
            return len(data)

    def pass_on(self, output: bytes | memoryview) -> None:
        try:
            if self._sink:
                self._sink.write(output)
        except BaseException:
            self.abandon()  # it has a gap now, so a later close must not commit it
            raise

    def close(self) -> None:
        if self.closed:
            return
        try:
            if self._sink:
                self.finish()
        except BaseException:
            self.abandon()
            raise
        self._release(keep=True)

    def abandon(self) -> None:
        self._release(keep=False)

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
            self.abandon()
        self.close()


class _TextWriter(io.TextIOWrapper):
    """Encodes by itself. On a stream that cannot seek, its base class leaves out UTF-16's byte
    order mark and repeats others on appending; and it drops a character that a codec holds back."""

    _encoder: codecs.IncrementalEncoder | None = None

    def __init__(self, binary: Any, encoding: str, errors: str | None, newline: str | None) -> None:
        self._binary, self._newline = binary, newline
        super().__init__(binary, encoding, errors, newline)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        if self._encoder is None:
            self._encoder = codecs.getincrementalencoder(self.encoding)(self.errors or "strict")
            if self._binary.appends_at or self._binary.tell():
                self._encoder.setstate(0)
        line_end = os.linesep if self._newline is None else self._newline or "\n"
        self._binary.write(self._encoder.encode(text.replace("\n", line_end)))
        if self.line_buffering:
            self.flush()
        return len(text)

    def _end_encoding(self) -> None:
        encoder, self._encoder = self._encoder, None
        if encoder and not self._binary.closed:
            self._binary.write(encoder.encode("", final=True))

    def reconfigure(self, **options: Any) -> None:
        self._end_encoding()
        super().reconfigure(**options)
        self._newline = options.get("newline", self._newline)

    def close(self) -> None:
        try:
            self._end_encoding()
        finally:
            super().close()

    def __exit__(self, *details: Any) -> None:
        try:
            self._end_encoding()
        finally:
            self._binary.__exit__(*details)
