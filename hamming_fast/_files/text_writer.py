"""Text mode for the writers."""

from __future__ import annotations

import codecs
import io
import os
from typing import TYPE_CHECKING, Any

from .._errors import InputError
from .thread_locks import holding

if TYPE_CHECKING:
    from typing_extensions import Self


class TextWriter(io.TextIOWrapper):
    """Encodes by itself. On a stream that cannot seek, its base class leaves out UTF-16's byte
    order mark and repeats others on appending; and it drops a character that a codec holds back."""

    _encoder: codecs.IncrementalEncoder | None = None

    def __init__(self, binary: Any, encoding: str, errors: str | None, newline: str | None) -> None:
        self._binary, self._newline = binary, newline
        super().__init__(binary, encoding, errors, newline)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        if self.closed:  # which itself raises after detach
            raise InputError("write to a closed file")
        line_end = os.linesep if self._newline is None else self._newline or "\n"
        holding(self._binary.lock(), self._encode, text.replace("\n", line_end))
        if self.line_buffering:
            self.flush()
        return len(text)

    def _encode(self, text: str) -> None:
        """The lock is held, since the encoder has a state, such as whether the mark is written."""
        if self._encoder is None:
            self._encoder = codecs.getincrementalencoder(self.encoding)(self.errors or "strict")
            if self._binary.appends_at or self._binary.tell():
                self._encoder.setstate(0)
        self._binary.write(self._encoder.encode(text))

    def _end_encoding(self) -> None:
        encoder, self._encoder = self._encoder, None
        if encoder and not self._binary.closed and (rest := encoder.encode("", final=True)):
            self._binary.write(rest)

    def detach(self) -> Any:
        self._end_encoding()
        return super().detach()

    def reconfigure(self, **options: Any) -> None:
        self._end_encoding()
        super().reconfigure(**options)
        self._newline = options.get("newline", self._newline)

    def close(self) -> None:
        try:
            self._end_encoding()
        finally:
            super().close()

    def __enter__(self) -> Self:
        super().__enter__()
        self._binary.__enter__()
        return self

    def __exit__(self, *details: Any) -> None:
        self.buffer  # noqa: B018 (raises after detach)
        try:
            self._end_encoding()
        finally:
            self._binary.__exit__(*details)
