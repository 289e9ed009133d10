"""Short words, one at a time. A code is linear, so a table for each byte does the work."""

from __future__ import annotations

from ..protocols import WordForm, WordTables
from .bits import linear_table
from .words import WordCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MOST_DATA_BYTES, MOST_WORD_BYTES = 8, 9
_new_tuple = tuple.__new__  # a named tuple's own constructor is three times as slow


class PythonWordTables(WordTables):
    def __init__(self, coder: WordCoder, form: WordForm) -> None:
        k, n = coder.layout.data_bits, coder.layout.slots
        self._k, self._zero = k, coder.encode(0, k)
        self._result, (self._failed, self._clean, self._mended) = form.result_type, form.statuses
        rows = [coder.encode(1 << bit, k) ^ self._zero for bit in range(k)]
        self._encoding = _tables(rows, MOST_DATA_BYTES)
        images, self._flips = [], {}
        for bit in range(n):
            syndrome, data, unit = 0, coder.gather(1 << bit), coder.syndrome(1 << bit)
            for check, column in enumerate(form.check_columns):
                syndrome ^= column * (unit >> check & 1)
            images.append(syndrome << k | data)
            self._flips[syndrome] = data, 1 << bit, bit + form.first_position
        self._decoding = _tables(images, MOST_WORD_BYTES)

    def encode(self, data: int) -> int:
        a, b, c, d, e, f, g, h = data.to_bytes(MOST_DATA_BYTES, "little")
        t0, t1, t2, t3, t4, t5, t6, t7 = self._encoding
        return self._zero ^ t0[a] ^ t1[b] ^ t2[c] ^ t3[d] ^ t4[e] ^ t5[f] ^ t6[g] ^ t7[h]

    def decode(self, codeword: int) -> Any:
        a, b, c, d, e, f, g, h, i = (codeword ^ self._zero).to_bytes(MOST_WORD_BYTES, "little")
        t0, t1, t2, t3, t4, t5, t6, t7, t8 = self._decoding
        both = t0[a] ^ t1[b] ^ t2[c] ^ t3[d] ^ t4[e] ^ t5[f] ^ t6[g] ^ t7[h] ^ t8[i]
        syndrome = both >> self._k
        if not syndrome:
            return _new_tuple(self._result, (self._clean, both, codeword, 0, None))
        data = both ^ syndrome << self._k
        if flip := self._flips.get(syndrome):
            fields = self._mended, data ^ flip[0], codeword ^ flip[1], syndrome, flip[2]
            return _new_tuple(self._result, fields)
        return _new_tuple(self._result, (self._failed, data, codeword, syndrome, None))


def _tables(images: list[int], count: int) -> list[list[int]]:
    return [linear_table(images[at : at + 8]) for at in range(0, 8 * count, 8)]
