"""Adds spares and codes to data, or writes the codes of an image again."""

from __future__ import annotations

from .._backends import get_backend
from .._errors import InputError
from .footers import is_a_footer
from .layout import Layout, for_back_ends
from .schemes import SCHEMES


class PageEncoder:
    def __init__(self, layout: Layout, *, refresh: bool) -> None:
        self.layout, self._flash, self._pages = layout, get_backend().flash, for_back_ends(layout)
        self.out_size = layout.page + layout.spare
        self.in_size = self.out_size if refresh else layout.page

    def convert(self, data: memoryview, out: memoryview) -> int:
        """Returns the bytes written. A short last page is padded as if erased."""
        pages, rest = divmod(len(data), self.in_size)
        if self.in_size == self.out_size:
            if rest and not is_a_footer(data[-rest:]):
                raise InputError(
                    f"--refresh needs whole pages of {self.layout.page}+{self.layout.spare} bytes, "
                    f"and the last has {rest}"
                )
            image = out[: len(data)]
            image[:] = data
        else:
            image = out[: (pages + bool(rest)) * self.out_size]
            self._lay_out(data, image, pages)
        self._flash.write_codes(self._pages, image[: len(image) - len(image) % self.out_size])
        return len(image)

    def _lay_out(self, data: memoryview, image: memoryview, pages: int) -> None:
        page, size, fill = self.in_size, self.out_size, SCHEMES[self.layout.name].fill
        image[:] = bytes([fill]) * len(image)
        self._flash.copy(data[: pages * page], page, image, size)
        if rest := bytes(data[pages * page :]):
            image[pages * size :][:page] = rest.ljust(page, b"\xff")
        if fill != 0xFF:
            self._erase_unused_blocks(data, image)

    def _erase_unused_blocks(self, data: memoryview, image: memoryview) -> None:
        """A PS2 writes whole blocks, so a page of FF is data unless all of its block is FF."""
        unused, erased = (b"\xff" * (self.layout.block * n) for n in (self.in_size, self.out_size))
        for i in range(len(data) // len(unused)):
            if unused.startswith(data[i * len(unused) :][: len(unused)]):
                image[i * len(erased) :][: len(erased)] = erased
