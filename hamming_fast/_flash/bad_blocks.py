"""The mark in a block's first spare that says not to use it."""

from __future__ import annotations

from .._backends.flash_protocol import MATCHES
from .layout import Layout


class BadBlocks:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._size = layout, layout.page + layout.spare
        place = 5 if layout.page <= 512 else 0
        self._at = layout.page + place
        self._has_marks = place < layout.spare and place not in layout.code_at
        self._forgiven_bits = int(layout.name == "smartmedia" and layout.page <= 512)

    def first_pages(self, image: memoryview, states: bytes) -> list[int]:
        """`image` starts with a block."""
        if not self._has_marks:
            return []
        block, per_page = self._layout.block, self._layout.page // self._layout.step
        marks = bytes(image[self._at :: self._size])
        firsts = [p for p in range(0, len(marks), block) if self._is_mark(marks[p])]
        for first in firsts:
            # Makers mark the first, second or last page. If sound pages between have the byte too,
            # then this system keeps something else there.
            between = range(first + 2, min(first + block - 1, len(marks)))
            sound = (p for p in between if MATCHES in states[p * per_page : (p + 1) * per_page])
            if any(self._is_mark(marks[p]) for p in sound):
                self._has_marks = False
                return []
        return firsts

    def _is_mark(self, byte: int) -> bool:
        return 8 - byte.bit_count() > self._forgiven_bits
