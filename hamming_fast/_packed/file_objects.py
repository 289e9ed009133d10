"""Packed files that read and write like plain ones."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, overload

from .._buffers import byte_view
from .._errors import InputError
from .._files.opening import SourceReader, check_mode, in_mode
from .._files.progress import no_progress
from .._files.writers import SinkWriter
from .._mending.redundancy import data_rows_for
from .inputs import Input
from .packer import Packer
from .results import UnpackError, UnpackStats
from .seeking import Seeker
from .window import FileWindow

if TYPE_CHECKING:
    from .._buffers import Buffer
    from .._files.endpoints import File
    from .._files.opening import ReadBinary, ReadText, TextReader, WriteBinary, WriteText
    from .._files.writers import TextWriter

Answer = TypeVar("Answer")


@overload
def open_packed(
    file: File,
    mode: ReadBinary = ...,
    *,
    strict: bool = ...,
    redundancy: float | None = ...,
    live: bool = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
) -> PackedReader: ...
@overload
def open_packed(
    file: File,
    mode: WriteBinary,
    *,
    strict: bool = ...,
    redundancy: float | None = ...,
    live: bool = ...,
    encoding: None = ...,
    errors: None = ...,
    newline: None = ...,
) -> PackedWriter: ...
@overload
def open_packed(
    file: File,
    mode: ReadText,
    *,
    strict: bool = ...,
    redundancy: float | None = ...,
    live: bool = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> TextReader[PackedReader, UnpackStats]: ...
@overload
def open_packed(
    file: File,
    mode: WriteText,
    *,
    strict: bool = ...,
    redundancy: float | None = ...,
    live: bool = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> TextWriter: ...
@overload
def open_packed(
    file: File,
    mode: str,
    *,
    strict: bool = ...,
    redundancy: float | None = ...,
    live: bool = ...,
    encoding: str | None = ...,
    errors: str | None = ...,
    newline: str | None = ...,
) -> Any: ...
def open_packed(
    file: File,
    mode: str = "rb",
    *,
    strict: bool = True,
    redundancy: float | None = None,
    live: bool = False,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Any:
    """Opens a packed file, as gzip.open opens a compressed one.

    Args:
        file: A path or a binary file object.
        mode: "r", "w", "x" or "a", then "b" (the default) or "t". With "w" a path is replaced on
            close, and not at all if its `with` block raises. "a" adds a stream to those there.
        strict: A reader returns only bytes that a hash has proved, and raises at the first others.
        redundancy: For a writer, as for pack. A reader needs none.
        live: A writer's flush sends all that was written, as a segment that is mended and proved by
            itself, and "w" replaces a path at once. A reader needs no option.
        encoding, errors, newline: For text, as for open.

    Returns:
        A file object. A reader can seek if the file can, and has `.stats`. A writer's stream is
        complete only on close, and without `live` flush writes nothing.

    Raises:
        UnpackError: From reading, with `strict`.
        OSError: The file cannot be opened.
        ValueError: The mode is wrong, or `redundancy` is out of range.
    """
    kind, data_rows = check_mode(mode, encoding, errors, newline), data_rows_for(redundancy)
    binary = (
        PackedReader(_RawPackedReader(file, strict))
        if kind == "r"
        else PackedWriter(file, kind, data_rows, live)
    )
    return in_mode(binary, mode, encoding, errors, newline)


class _RawPackedReader(SourceReader):
    def __init__(self, file: File, strict: bool) -> None:
        self._input = Input(self._open(file), no_progress)
        self.seeker = Seeker(FileWindow(self._input), strict=strict, can_seek=self._input.can_seek)

    def _ask(self, question: Callable[[], Answer]) -> Answer:
        self._check_open()
        try:
            return question()
        except UnpackError:
            raise
        except BaseException:
            if self.seekable():
                self.seeker.start_again()
            raise

    def _ready(self) -> memoryview:
        return self._ask(lambda: self.seeker.data_at(self._position))

    def readinto(self, buffer: Buffer) -> int:
        ready = self._ready()
        with byte_view(buffer, "buffer", writable=True) as target:
            count = min(len(target), len(ready))
            target[:count] = ready[:count]
        self._position += count
        return count

    def readall(self) -> bytes:
        out = io.BytesIO()
        while ready := self._ready():
            self._position += out.write(ready)
        return out.getvalue()

    def seekable(self) -> bool:
        self._check_open()
        return self._input.can_seek

    def size(self) -> int:
        return self._ask(self.seeker.size)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = self._target_of(offset, whence, self.size)
        return self._position

    def close(self) -> None:
        try:
            super().close()
        finally:
            if hasattr(self, "seeker"):  # close runs even if opening failed
                self.seeker.free_buffers()


class PackedReader(io.BufferedReader):
    def __init__(self, raw: _RawPackedReader) -> None:
        super().__init__(raw)
        self._unpacker = raw.seeker.unpacker

    @property
    def stats(self) -> UnpackStats:
        """The statistics of the segments unpacked since the last long seek.

        They run ahead of reading.
        """
        return self._unpacker.stats


class PackedWriter(SinkWriter):
    proves_its_end = True

    def __init__(self, file: File, kind: str, data_rows: int, live: bool) -> None:
        self._open_packer: Packer | None = Packer(data_rows, overlaps=False, live=live)
        self._has_ended_a_stream = False
        super().__init__(file, kind)
        if live:
            self.publish()

    @property
    def _packer(self) -> Packer:
        if not self._open_packer:
            raise InputError("write to a closed file")
        return self._open_packer

    def free_buffers(self) -> None:
        self._open_packer = None

    def take(self, data: memoryview) -> None:
        for stored in self._packer.feed(data):
            self.pass_on(stored)

    def pass_on_what_is_ready(self) -> None:
        if stored := self._packer.flush():
            self.pass_on(stored)

    def finish(self) -> None:
        if self._packer.is_within_a_stream or not self._has_ended_a_stream:
            self.pass_on(self._packer.finish())
            self._has_ended_a_stream = True

    def finish_for_now(self) -> bool:
        self.finish()  # more data would make a second stream, and streams in a row unpack as one
        return True
