"""Feeds a buffer to the fastest block coder that fits the code, a cache-sized chunk at a time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from ..protocols import StreamCoder, StreamLayout, WordForm
from . import arrays
from .blocks import NibbleBlocks, PlaneBlocks, WordBlocks
from .word_tables import MOST_DATA_BYTES, MOST_WORD_BYTES, PythonWordTables
from .words import CORRECTED, UNCORRECTABLE, WordCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import WordArray

Blocks = WordBlocks | NibbleBlocks | PlaneBlocks

_LONGEST_PLANE_WORD = 512
_FEWEST_PLANE_BLOCKS = 32


class PythonStreamCoder(StreamCoder):
    def __init__(self, layout: StreamLayout) -> None:
        self._slow = slow = WordBlocks(WordCoder(layout))
        self._chunk_blocks = max(1, (128 << 10) // slow.stream_size)
        if layout.slots <= _LONGEST_PLANE_WORD:
            self._chunk_blocks = max(self._chunk_blocks, 4096)
        self._is_nibble_code = (layout.data_bits, layout.slots) == (4, 8)

    @cached_property
    def _fast(self) -> Blocks:
        if self._is_nibble_code and (nibbles := NibbleBlocks(self._slow)).is_usable():
            return nibbles
        return PlaneBlocks(self._slow) if self._slow.slots <= _LONGEST_PLANE_WORD else self._slow

    def _chunks(self, data_bits: int) -> Iterator[tuple[Blocks, int, slice, slice]]:
        """The coder, the data bits, and where the chunk lies in the data and in the stream."""
        slow = self._slow
        blocks = data_bits // (8 * slow.data_size)
        if blocks < _FEWEST_PLANE_BLOCKS and not self._is_nibble_code:
            blocks = 0
        for first in range(0, blocks, self._chunk_blocks):
            end = min(first + self._chunk_blocks, blocks)
            in_data = slice(first * slow.data_size, end * slow.data_size)
            in_stream = slice(first * slow.stream_size, end * slow.stream_size)
            yield self._fast, 8 * slow.data_size * (end - first), in_data, in_stream
        if rest := data_bits - 8 * slow.data_size * blocks:
            stream_bits = data_bits + -(-data_bits // slow.k) * (slow.slots - slow.k)
            in_data = slice(blocks * slow.data_size, (data_bits + 7) // 8)
            yield slow, rest, in_data, slice(blocks * slow.stream_size, (stream_bits + 7) // 8)

    def encode(self, data: memoryview, stream: memoryview, data_bits: int) -> None:
        for coder, bits, in_data, in_stream in self._chunks(data_bits):
            stream[in_stream] = coder.encode(bytes(data[in_data]), bits)

    def decode(
        self,
        stream: memoryview,
        data: memoryview,
        data_bits: int,
        statuses: memoryview | None = None,
    ) -> tuple[int, int, int]:
        corrected = uncorrected = first_bad = 0
        for coder, bits, in_data, in_stream in self._chunks(data_bits):
            data[in_data], found = coder.decode(bytes(stream[in_stream]), bits)
            word = 8 * in_data.start // self._slow.k
            if not uncorrected:
                first_bad = word + found.find(UNCORRECTABLE % 256)
            corrected += found.count(CORRECTED)
            uncorrected += found.count(UNCORRECTABLE % 256)
            if statuses is not None:
                statuses[word : word + len(found)] = found
        return corrected, uncorrected, first_bad

    def code_bit_array(
        self, bits: memoryview, one: int, out: memoryview, statuses: memoryview | None = None
    ) -> bool:
        if (packed := arrays.pack_bits(bits, one)) is None:
            return False
        coded = bytearray((len(out) + 7) // 8)
        if statuses is None:
            self.encode(memoryview(packed), memoryview(coded), len(bits))
        else:
            self.decode(memoryview(packed), memoryview(coded), len(out), statuses)
        out[:] = arrays.unpack_bits(coded, len(out))
        return True

    def check_words(self, words: WordArray, checks: WordArray) -> None:
        arrays.check_words(self._slow.coder, words, checks)

    def correct_words(self, words: WordArray, checks: WordArray, statuses: memoryview) -> None:
        arrays.correct_words(self._slow.coder, words, checks, statuses)

    def word_tables(self, form: WordForm) -> PythonWordTables | None:
        is_short = self._slow.k <= 8 * MOST_DATA_BYTES and self._slow.slots <= 8 * MOST_WORD_BYTES
        return PythonWordTables(self._slow.coder, form) if is_short else None
