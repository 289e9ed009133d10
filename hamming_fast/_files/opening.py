"""What the functions that work like gzip.open share: modes, text, and the readers' base."""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from .._errors import InputError
from .endpoints import Source, name_of
from .text_writer import TextWriter

if TYPE_CHECKING:
    from .endpoints import File

ReadBinary = Literal["r", "rb"]
ReadText = Literal["rt"]
WriteBinary = Literal["w", "wb", "x", "xb", "a", "ab"]
WriteText = Literal["wt", "xt", "at"]
Binary = TypeVar("Binary", bound=io.BufferedReader)
Statistics = TypeVar("Statistics")


def check_mode(mode: str, *text_options: str | None) -> str:
    """Returns its first letter."""
    kind, flavour = mode[:1], mode[1:]
    if kind not in ("r", "w", "x", "a") or flavour not in ("", "b", "t"):
        raise InputError(f"invalid mode {mode!r}: use r, w, x or a, then b or t")
    if flavour != "t" and any(option is not None for option in text_options):
        raise InputError("encoding, errors and newline need text mode")
    return kind


def in_mode(
    binary: Any, mode: str, encoding: str | None, errors: str | None, newline: str | None
) -> Any:
    if not mode.endswith("t"):
        return binary
    try:
        kind: Any = TextWriter if binary.writable() else TextReader
        text = kind(binary, io.text_encoding(encoding, 3), errors, newline)
        text.mode = mode
        return text
    except BaseException as failure:
        binary.__exit__(type(failure), failure, None)
        raise


if TYPE_CHECKING:

    class TextReader(io.TextIOWrapper[Binary], Generic[Binary, Statistics]):
        @property
        def stats(self) -> Statistics: ...

else:  # where TextIOWrapper takes no type

    class TextReader(io.TextIOWrapper):
        @property
        def stats(self) -> Any:
            """The binary reader's statistics."""
            return self.buffer.stats


class NegativeSeek(OSError, ValueError):
    """A real file raises the first, which zipfile expects, and a BytesIO the second."""


class SourceReader(io.RawIOBase):
    """A subclass reads from `_source`, and keeps `_position` at the data's next byte."""

    mode = "rb"
    _source: Source | None = None  # close runs even if opening failed
    _position = 0

    def _open(self, file: File) -> Source:
        self._source, self.name = Source(file), name_of(file)
        return self._source

    def _target_of(self, offset: int, whence: int, size: Callable[[], int]) -> int:
        """Where seek is asked to go."""
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += size()
        elif whence != os.SEEK_SET:
            raise io.UnsupportedOperation(f"cannot seek with whence {whence}")
        if offset < 0:
            raise NegativeSeek(errno.EINVAL, f"negative seek position {offset}")
        return offset

    def _check_open(self) -> None:
        if self.closed:
            raise InputError("I/O operation on closed file")

    def tell(self) -> int:
        self._check_open()
        return self._position

    def readable(self) -> bool:
        self._check_open()
        return True

    def close(self) -> None:
        if self._source:
            self._source.close()
        super().close()
