"""Where an image keeps its data, codes and bad-block marks."""

from __future__ import annotations

import re
from collections.abc import Iterable
from operator import index

from .._backends.flash_protocol import PageLayout
from .._codes.bit_text import parse_places, rising_runs, to_ascii
from .._errors import InputError
from .schemes import KNOWN_PLACES, NO_CODE, SCHEMES, step_code_of

_LARGEST_PAGE, _LARGEST_BLOCK = 1 << 16, 32 << 20


class Layout:
    """One kind of image. `str()` gives the command line's flags for it.

    Args:
        name: linux, smartmedia, ps2, omap, wii, blackfin, davinci, stm32 or stm32-inv. Or none,
            which needs `page`: decoding then strips the spares and checks nothing.
        page: The sizes of a page and its spare, as "2048+64" or (2048, 64).
        step: The data bytes that one code covers.
        code_at: The spare offset of each code byte in step order, as numbers or as "13-15,8-10";
            or just the first offset, if the rest follow it.
        block: The pages in an erase block.

    Raises:
        ValueError: They do not fit together. What is left out is as usual for that system.

    >>> print(Layout("linux", page="512+16"))
    --layout linux --page 512+16 --step 256 --code-at 0-3,6-7
    """

    def __init__(
        self,
        name: str,
        *,
        page: str | tuple[int, int] | None = None,
        step: int | None = None,
        code_at: str | int | Iterable[int] | None = None,
        block: int | None = None,
    ) -> None:
        names = [*SCHEMES, NO_CODE]
        if not isinstance(name, str) or name.lower() not in names:
            raise InputError(f"unknown flash layout {name!r}; choose from {', '.join(names)}")
        self.name = name.lower()
        self.code_at: tuple[int, ...] = ()
        if self.name == NO_CODE:
            if page is None or step is not None or code_at is not None:
                raise InputError("the layout none needs --page, and takes no --step or --code-at")
            self.page, self.spare = parse_page(page)
            self.step = self.page
        else:
            scheme = SCHEMES[self.name]
            self.page, self.spare = scheme.page if page is None else parse_page(page)
            self.step = scheme.steps[0] if step is None else index(step)
            self._check_the_step()
            self.code_at = self._places(code_at)
        self.block = _usual_block(self) if block is None else index(block)
        if not 1 <= self.block <= _LARGEST_BLOCK // (self.page + self.spare):
            raise InputError(
                f"a block is from one page to {_LARGEST_BLOCK >> 20} MiB, not {block} pages"
            )

    def _check_the_step(self) -> None:
        if self.step not in (steps := SCHEMES[self.name].steps):
            sizes = " or ".join(map(str, steps))
            raise InputError(f"a {self.name} step has {sizes} bytes, not {self.step}")
        if self.page % self.step:
            raise InputError(f"a page of {self.page} bytes is not whole steps of {self.step}")

    def _places(self, given: str | int | Iterable[int] | None) -> tuple[int, ...]:
        scheme, size = SCHEMES[self.name], step_code_of(self.name, self.step).size
        count = self.page // self.step * size
        if given is None and self.name in KNOWN_PLACES:
            if not (known := KNOWN_PLACES[self.name].get((self.page, self.spare))):
                raise InputError(
                    f"{self.name} has no usual place for codes at {self.page}+{self.spare}: "
                    "give --code-at"
                )
            return known[0][:count]
        places = [scheme.first_at] if given is None else _numbers(given)
        if len(places) == 1:
            stride = scheme.stride or size
            places = [places[0] + i // size * stride + i % size for i in range(count)]
        if len(places) != count or len(set(places)) != count:
            raise InputError(f"--code-at needs {count} different offsets, or just the first")
        if min(places) < 0 or max(places) >= self.spare:
            raise InputError(
                f"codes at {as_ranges(places)} do not fit a spare of {self.spare} bytes"
            )
        return tuple(places)

    def __str__(self) -> str:
        flags = f"--layout {self.name} --page {self.page}+{self.spare}"
        if self.code_at:
            flags += f" --step {self.step} --code-at {as_ranges(self.code_at)}"
        return flags if self.block == _usual_block(self) else f"{flags} --block {self.block}"

    def __repr__(self) -> str:
        return f"<flash.Layout {self}>"

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Layout) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))


def for_back_ends(layout: Layout) -> PageLayout:
    if not layout.code_at:
        raise InputError("the layout none has no code, so it is only for decoding")
    code = step_code_of(layout.name, layout.step)
    return PageLayout(
        layout.page,
        layout.spare,
        layout.step,
        code.size,
        code.columns,
        code.constant,
        layout.code_at,
    )


def _usual_block(layout: Layout) -> int:
    return 16 if layout.page < 512 or layout.name == "ps2" else 32 if layout.page == 512 else 64


def parse_page(page: str | tuple[int, int]) -> tuple[int, int]:
    if isinstance(page, str):
        match = re.fullmatch(r" *([0-9]{1,9}) *\+ *([0-9]{1,9}) *", to_ascii(page))
        sizes = tuple(map(int, match.groups())) if match else ()
    else:
        sizes = tuple(map(index, page)) if isinstance(page, Iterable) else ()
    if len(sizes) != 2:
        raise InputError(
            f"a page is given as its size and its spare's, such as 2048+64, not {page!r}"
        )
    if not 0 < sizes[1] <= sizes[0] <= _LARGEST_PAGE:
        raise InputError(f"a page has up to {_LARGEST_PAGE} bytes, and a spare from 1 to as many")
    return sizes[0], sizes[1]


def _numbers(given: str | int | Iterable[int]) -> list[int]:
    if not isinstance(given, str):
        return list(map(index, given if isinstance(given, Iterable) else [given]))
    try:
        return parse_places(given)
    except ValueError:
        raise InputError(
            f"--code-at takes offsets such as 40-63 or 13-15,8-10, not {given!r}"
        ) from None


def as_ranges(places: Iterable[int]) -> str:
    runs = rising_runs(places)
    return ",".join(f"{first}-{last}" if last > first else str(first) for first, last in runs)
