"""Encodes and decodes single (8,4) words in pure Python, as hamming.h does in C."""

from __future__ import annotations

from ..protocols import SingleWords, StreamLayout
from .words import WordCoder

_SYSTEMATIC_8_4 = StreamLayout(4, 4, 8, (14, 13, 11, 7, 1, 2, 4, 8), 0, False)


class PythonSingleWords(SingleWords):
    _encoded: tuple[tuple[int, int], ...] = ()
    _decoded: tuple[tuple[int, int], ...] = ()

    def init(self) -> int:
        coder = WordCoder(_SYSTEMATIC_8_4)
        self._encoded = tuple((0, coder.encode(nibble, 4)) for nibble in range(16))
        self._decoded = tuple(coder.decode(word, 4) for word in range(256))
        return 0

    def destroy(self) -> None:
        self._encoded = self._decoded = ()

    def encode(self, nibble: int) -> tuple[int, int]:
        return table[nibble] if (table := self._encoded) and nibble < 16 else (-1, 0)

    def decode(self, codeword: int) -> tuple[int, int]:
        return table[codeword] if (table := self._decoded) else (-1, 0)
