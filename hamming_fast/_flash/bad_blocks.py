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
        self._sound_pages = self._marked_pages = 0
        self._forgiven_bits = int(layout.name == "smartmedia" and layout.page <= 512)

    @property
    def is_something_else(self) -> bool:
        """Most sound pages have the byte too, so this system keeps something else there."""
        return 2 * self._marked_pages > self._sound_pages

    def first_pages(self, image: memoryview, states: bytes) -> list[int]:
        """`image` starts with a block."""
        if not self._has_marks:
            return []
        per_page, marks = (
            self._layout.page // self._layout.step,
            bytes(image[self._at :: self._size]),
        )
        if marks.count(0xFF) == len(marks):
            self._sound_pages += states.count(MATCHES) // per_page
            return []
        for page, mark in enumerate(marks):
            if states.find(MATCHES, page * per_page, (page + 1) * per_page) >= 0:
                self._sound_pages += 1
                self._marked_pages += self._is_mark(mark)
        firsts = range(0, 0 if self.is_something_else else len(marks), self._layout.block)
        return [page for page in firsts if self._is_mark(marks[page])]

    def _is_mark(self, byte: int) -> bool:
        return 8 - byte.bit_count() > self._forgiven_bits
