"""Mends flipped bits from CRCs alone, where missing files have used up a volume's parity.

A CRC points at a lone flip in its cell. That is weak evidence, so the file's hash must confirm it.
"""

from __future__ import annotations

from bisect import bisect_left
from functools import lru_cache

import xxhash

from ..._backends import get_backend
from ..._mending.ranges import Range
from ..disk.readable import Readable, Slice
from ..parity.repair_file import RepairFile
from .index import IndexEntry

_POLYNOMIAL = 0x82F63B78
_MOST_HASHED = 4 << 30  # in trying each bit that no CRC covers: about a second's work


def without_lone_flips(
    volume: Readable, parity: RepairFile, entry: IndexEntry, bad: tuple[Range, ...]
) -> Slice | None:
    """The file's protected content, if each of its bad cells has one flip at most."""
    size, start, end = parity.geometry.cell_size, entry.offset, entry.offset + entry.size
    bits, uncovered = [], []
    cells = {c for a, b in bad for c in range((start + a) // size, -(-(start + b) // size))}
    for cell in sorted(cells):
        at, (expected,) = cell * size, parity.crcs_in_order(cell, cell + 1)
        (found,) = get_backend().parity.crc_cells(memoryview(volume.read(size, at)), size)
        bit = None if expected is None else _bit_of_residue(size).get(found ^ expected)
        if bit is not None:
            bits += [8 * (at - start) + bit] if start <= at + bit // 8 < end else []
        elif expected is None or at < start or at + size > end:  # a neighbour spoils its CRC
            uncovered.append((max(at, start) - start, min(at + size, end) - start))
        elif found != expected:
            return None
    content = _Flipped(volume, entry, bits)
    if content.digest() == entry.digest:
        return content
    bit = _by_trying_each(content, uncovered, entry.digest)
    return None if bit is None else _Flipped(volume, entry, sorted([*bits, bit]))


@lru_cache(maxsize=2)
def _bit_of_residue(cell_size: int) -> dict[int, int]:
    """What flipping each bit does to a cell's CRC."""
    table, residue = {}, 1
    for bit in reversed(range(8 * cell_size)):
        residue = residue >> 1 ^ (_POLYNOMIAL if residue & 1 else 0)
        table[residue] = bit
    return table


def _by_trying_each(content: Slice, ranges: list[Range], digest: bytes) -> int | None:
    if sum(8 * (end - start) for start, end in ranges) * content.size > _MOST_HASHED:
        return None
    whole = bytearray(content.read(content.size, 0)) if ranges else bytearray()
    for bit in (bit for start, end in ranges for bit in range(8 * start, 8 * end)):
        whole[bit >> 3] ^= 1 << (bit & 7)
        if xxhash.xxh3_128_digest(whole) == digest:
            return bit
        whole[bit >> 3] ^= 1 << (bit & 7)
    return None


class _Flipped(Slice):
    def __init__(self, volume: Readable, entry: IndexEntry, bits: list[int]) -> None:
        """The bits are in order, and counted from the start of the file."""
        super().__init__(volume, entry.offset, entry.size)
        self._bits = bits

    def read_into(self, buffer: memoryview, offset: int) -> list[Range]:
        lost = super().read_into(buffer, offset)
        first, end = (bisect_left(self._bits, 8 * at) for at in (offset, offset + len(buffer)))
        for bit in self._bits[first:end]:
            buffer[bit // 8 - offset] ^= 1 << bit % 8
        return lost
