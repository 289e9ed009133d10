"""The row operations of ham_parity.h."""

from __future__ import annotations

from .bits import set_bits, to_bytes, to_int


def add_rows(rows: memoryview, selectors: bytes, sums: memoryview) -> None:
    size = len(sums) // 8
    changes: dict[int, int] = {}
    for index, selector in enumerate(selectors):
        row = to_int(rows[index * size : (index + 1) * size])
        for target in range(8):
            if selector >> target & 1:
                changes[target] = changes.get(target, 0) ^ row
    for target, change in changes.items():
        total = sums[target * size : (target + 1) * size]
        total[:] = to_bytes(to_int(total) ^ change, size)


def flip_columns(rows: memoryview, syndromes: memoryview, row_of_syndrome: bytes) -> int:
    size = len(syndromes) // 8
    damaged = flips = 0
    for i in range(8):
        damaged |= to_int(syndromes[i * size : (i + 1) * size])
    for column in set_bits(to_bytes(damaged, size)):
        at, bit = divmod(column, 8)
        row = row_of_syndrome[sum((syndromes[i * size + at] >> bit & 1) << i for i in range(8))]
        if row != 255:
            rows[row * size + at] ^= 1 << bit
            flips += 1
    return flips
