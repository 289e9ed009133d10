"""The row operations of ham_parity.h."""

from __future__ import annotations

from .bits import to_bytes, to_int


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
