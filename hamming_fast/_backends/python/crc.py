"""CRC-32C. The standard library has only CRC-32, and a byte loop is slow, so this folds big
integers in half: the earlier half, times a power of x, lands on the later half."""

from __future__ import annotations

from functools import lru_cache

from .bits import to_bytes, to_int

_POLYNOMIAL = 0x82F63B78
_SHORT = 32  # bytes that are not worth folding


def advance(register: int, bits: int) -> int:
    for _ in range(bits):
        register = register >> 1 ^ (_POLYNOMIAL if register & 1 else 0)
    return register


BYTE_TABLE = [advance(byte, 8) for byte in range(256)]


@lru_cache(maxsize=1024)
def _taps(distance: int) -> list[int]:
    """A set bit counts the same as bits at these offsets from `distance` bits later."""
    register = advance(1, distance)
    return [bit for bit in range(32) if register >> bit & 1]


def crc(cell: bytes | memoryview) -> int:
    register, rest = 0xFFFFFFFF, bytes(cell)
    if len(cell) > _SHORT:
        value, size, register = to_int(cell) ^ register, len(cell), 0
        while size > _SHORT:
            half = (size - 4) // 2
            earlier = value & ((1 << 8 * half) - 1)
            value >>= 8 * half
            size -= half
            for tap in _taps(8 * half):
                value ^= earlier << tap
        rest = to_bytes(value, size)
    for byte in rest:
        register = register >> 8 ^ BYTE_TABLE[(register ^ byte) & 0xFF]
    return register ^ 0xFFFFFFFF


def crc_cells(cells: memoryview, cell_size: int) -> list[int]:
    return [crc(cells[at : at + cell_size]) for at in range(0, len(cells), cell_size)]
