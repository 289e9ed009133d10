"""Whole blocks of words: the fewest words that fill whole bytes on both sides.

WordBlocks does any code, a word at a time. The other two are faster where they apply.
"""

from __future__ import annotations

import binascii
import codecs
from collections.abc import Iterator
from itertools import islice
from math import gcd

from .bits import linear_table, nonzero_bytes, to_bytes, to_int
from .words import WordCoder

_MIRRORED = bytes(linear_table([0x80 >> bit for bit in range(8)]))
_SWAPPED = bytes(linear_table([1 << (bit ^ 4) for bit in range(8)]))

# The data, and each word's status as an unsigned byte, or nothing if all words are clean.
DecodedBlocks = tuple[bytes | bytearray, bytes | bytearray]


class WordBlocks:
    def __init__(self, coder: WordCoder) -> None:
        self.coder = coder
        self.k, self.slots = coder.layout.data_bits, coder.layout.slots
        self.words = 8 // gcd(8, self.k, self.slots)
        self.data_size = self.words * self.k // 8
        self.stream_size = self.words * self.slots // 8

    def in_order(self, data: bytes) -> bytes:
        """Converts between the layout's bit order and least significant first."""
        return data.translate(_MIRRORED) if self.coder.layout.msb_first else data

    def encode(self, data: bytes, data_bits: int) -> bytes:
        """Unlike the others this takes any number of bits, so it also does a stream's end."""
        data, pieces = self.in_order(data), []
        for block, sizes in enumerate(self._word_sizes(data_bits)):
            bits = to_int(data[block * self.data_size : (block + 1) * self.data_size])
            packed = 0
            for i, present in enumerate(sizes):
                word = self.coder.encode(bits >> i * self.k & ((1 << present) - 1), present)
                packed |= word << i * self.slots
            stream_bits = sum(sizes) + len(sizes) * (self.slots - self.k)
            pieces.append(to_bytes(packed, (stream_bits + 7) // 8))
        return self.in_order(b"".join(pieces))

    def decode(self, stream: bytes, data_bits: int) -> DecodedBlocks:
        stream, pieces, statuses = self.in_order(stream), [], bytearray()
        for block, sizes in enumerate(self._word_sizes(data_bits)):
            bits = to_int(stream[block * self.stream_size : (block + 1) * self.stream_size])
            packed = 0
            for i, present in enumerate(sizes):
                word = bits >> i * self.slots & ((1 << present + self.slots - self.k) - 1)
                status, data = self.coder.decode(word, present)
                statuses.append(status % 256)
                packed |= data << i * self.k
            pieces.append(to_bytes(packed, (sum(sizes) + 7) // 8))
        return self.in_order(b"".join(pieces)), statuses

    def _word_sizes(self, data_bits: int) -> Iterator[list[int]]:
        sizes = (min(self.k, left) for left in range(data_bits, 0, -self.k))
        while block := list(islice(sizes, self.words)):
            yield block


class NibbleBlocks:
    """Two one-byte words a data byte. Text codecs widen bytes, and unhexlify joins nibbles."""

    def __init__(self, slow: WordBlocks) -> None:
        every_byte = bytes(range(256))
        pairs = slow.encode(every_byte, 8 * 256)
        self._pairs = "".join(chr(to_int(pairs[i : i + 2])) for i in range(0, 512, 2))
        self._codewords = bytes(set(pairs))
        twice, statuses = slow.decode(bytes(b for b in every_byte for _ in "12"), 8 * 256)
        self._digits = binascii.hexlify(twice)[::2]
        self._statuses = bytes(statuses[::2])
        self._high_first = slow.coder.layout.msb_first

    def is_usable(self) -> bool:
        """UTF-16 and the character map each reserve some values."""
        return not any("\ud800" <= pair <= "\udfff" or pair == "\ufffe" for pair in self._pairs)

    def encode(self, data: bytes, data_bits: int) -> bytes:
        return codecs.utf_16_le_encode(codecs.charmap_decode(data, None, self._pairs)[0])[0]

    def decode(self, stream: bytes, data_bits: int) -> DecodedBlocks:
        data = binascii.unhexlify(stream.translate(self._digits))
        damaged = stream.translate(None, self._codewords)
        statuses = stream.translate(self._statuses) if damaged else b""
        return data if self._high_first else data.translate(_SWAPPED), statuses


class _PlaneMap:
    """An affine map on blocks, run on byte i of all the blocks at once."""

    def __init__(self, images: list[int], constant: int, out_size: int) -> None:
        self._in_size = len(images) // 8
        self._constant = to_bytes(constant, out_size)
        self._terms: list[tuple[int, int, bytes]] = []
        for source in range(self._in_size):
            rows = [to_bytes(image, out_size) for image in images[8 * source : 8 * source + 8]]
            for target, column in enumerate(zip(*rows, strict=True)):
                if any(column):
                    self._terms.append((source, target, bytes(linear_table(list(column)))))

    def __call__(self, blocks: bytes) -> list[bytes]:
        planes = [blocks[i :: self._in_size] for i in range(self._in_size)]
        count = len(planes[0])
        sums = [to_int(bytes([byte]) * count) if byte else 0 for byte in self._constant]
        for source, target, table in self._terms:
            sums[target] ^= to_int(planes[source].translate(table))
        return [to_bytes(total, count) for total in sums]


def _interleave(planes: list[bytes]) -> bytearray:
    blocks = bytearray(len(planes) * len(planes[0]))
    for i, plane in enumerate(planes):
        blocks[i :: len(planes)] = plane
    return blocks


class PlaneBlocks:
    """Short words, by bytes.translate and big-integer XOR."""

    def __init__(self, slow: WordBlocks) -> None:
        self._slow, coder = slow, slow.coder
        self._syndrome_size = (coder.layout.check_bits + 7) // 8
        words = range(slow.words)
        zero = coder.encode(0, slow.k)
        rows = [coder.encode(1 << bit, slow.k) ^ zero for bit in range(slow.k)]
        self._encode = _PlaneMap(
            [row << word * slow.slots for word in words for row in rows],
            sum(zero << word * slow.slots for word in words),
            slow.stream_size,
        )
        # Decoding gives the block's data bytes, then each word's syndrome.
        syndrome_at = [8 * (slow.data_size + word * self._syndrome_size) for word in words]
        parts = [(coder.gather(1 << s), coder.syndrome(1 << s)) for s in range(slow.slots)]
        self._decode = _PlaneMap(
            [d << word * slow.k | s << syndrome_at[word] for word in words for d, s in parts],
            sum(coder.layout.inverted << at for at in syndrome_at),
            slow.data_size + slow.words * self._syndrome_size,
        )

    def encode(self, data: bytes, data_bits: int) -> bytes:
        in_order = self._slow.in_order
        return in_order(bytes(_interleave(self._encode(in_order(data)))))

    def decode(self, stream: bytes, data_bits: int) -> DecodedBlocks:
        slow, size = self._slow, self._syndrome_size
        planes = self._decode(slow.in_order(stream))
        data = _interleave(planes[: slow.data_size])
        syndromes = bytes(_interleave(planes[slow.data_size :]))
        statuses = bytearray(len(syndromes) // size)
        for word in {at // size for at in nonzero_bytes(syndromes)}:
            status, flip = slow.coder.correction(to_int(syndromes[word * size : (word + 1) * size]))
            statuses[word] = status % 256
            if flip:
                bit = word * slow.k + flip.bit_length() - 1
                data[bit // 8] ^= 1 << bit % 8
        return slow.in_order(bytes(data)), statuses
