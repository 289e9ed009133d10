"""The standard library alone: a fallback, and a cross-check that shares no table with the C."""

from __future__ import annotations

from ..protocol import Backend, StreamLayout
from . import channel, crc, parity
from .codec import PythonCodec
from .words import WordCoder

_SYSTEMATIC_8_4 = StreamLayout(4, 4, 8, (14, 13, 11, 7, 1, 2, 4, 8), 0, False)


class PythonBackend(Backend):
    name = "python"
    releases_gil = False
    _single_words: WordCoder | None = None

    noise = staticmethod(channel.noise)
    audit = staticmethod(channel.audit)
    crc_cells = staticmethod(crc.crc_cells)
    add_rows = staticmethod(parity.add_rows)
    flip_columns = staticmethod(parity.flip_columns)

    def codec(self, layout: StreamLayout) -> PythonCodec:
        return PythonCodec(layout)

    def may_overlap(self, first: memoryview, second: memoryview) -> bool:
        return True  # addresses are out of reach

    def expect_fill(self, buffer: memoryview) -> None:
        """The standard library can pass the hint on only for an mmap."""

    def ham_init(self) -> int:
        self._single_words = WordCoder(_SYSTEMATIC_8_4)
        return 0

    def ham_destroy(self) -> None:
        self._single_words = None

    def ham_encode(self, nibble: int) -> tuple[int, int]:
        coder = self._single_words
        return (0, coder.encode(nibble, 4)) if coder and nibble < 16 else (-1, 0)

    def ham_decode(self, codeword: int) -> tuple[int, int]:
        coder = self._single_words
        return coder.decode(codeword, 4) if coder else (-1, 0)


BACKEND = PythonBackend()
