"""One word at a time, as integers."""

from __future__ import annotations

from operator import index

from .._backends.protocols import WordForm
from .._errors import InputError
from .results import HAM_ERR, HAM_ERR_OK, STATUSES, DecodedWord, Status

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._backends.protocols import StreamCoder
    from .layout import WordLayout


def word_form(layout: WordLayout) -> WordForm:
    columns = tuple(map(layout.column, layout.checks))
    return WordForm(columns, layout.first_position, DecodedWord, STATUSES)


class Words:
    """Encodes and decodes single words of any length, through the back end."""

    def __init__(self, layout: WordLayout, stream_coder: StreamCoder) -> None:
        self._layout, self._stream_coder, self._k, self._n = (
            layout,
            stream_coder,
            layout.k,
            layout.n,
        )
        self._tables = stream_coder.word_tables(word_form(layout))

    def encode(self, data: int) -> int:
        if self._tables and type(data) is int and not data >> self._k:
            return self._tables.encode(data)
        out = bytearray((self._n + 7) // 8)
        self._stream_coder.encode(_word_bytes(data, self._k, "data"), memoryview(out), self._k)
        return int.from_bytes(out, "little")

    def decode(self, codeword: int) -> DecodedWord:
        if self._tables and type(codeword) is int and not codeword >> self._n:
            decoded: DecodedWord = self._tables.decode(codeword)
            return decoded
        received, out = _as_integer(codeword), bytearray((self._k + 7) // 8)
        stream = _word_bytes(received, self._n, "a codeword")
        corrected, uncorrected, _ = self._stream_coder.decode(stream, memoryview(out), self._k)
        status, data = Status(corrected - uncorrected), int.from_bytes(out, "little")
        # What differs from the data's own codeword is the flipped bit, or else some check bits.
        difference = received ^ self.encode(data) if status else 0
        syndrome, position, left = 0, None, difference
        while left:
            bit = left.bit_length() - 1
            left ^= 1 << bit
            syndrome ^= self._layout.column(bit)
            position = bit + self._layout.first_position if status is HAM_ERR_OK else None
        mended = received if status is HAM_ERR else received ^ difference
        return DecodedWord(status, data, mended, syndrome, position)


def _as_integer(word: int) -> int:
    try:
        return index(word)
    except TypeError:
        raise TypeError(
            f"a word is an integer, such as 0b1011, and not {type(word).__name__}: "
            "for a list, an array or a string of bits, use encode_bits or decode_bits"
        ) from None


def _word_bytes(value: int, bits: int, what: str) -> memoryview:
    value = _as_integer(value)
    if value < 0 or value.bit_length() > bits:
        found = "is negative" if value < 0 else f"has {value.bit_length()}"
        raise InputError(f"{what} must fit in {bits} bits, and this value {found}")
    return memoryview(value.to_bytes((bits + 7) // 8, "little"))
