"""MacKay's alist: the sizes, the weights, then where the ones are, by column and again by row."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from .._errors import InputError
from .layout import MOST_COLUMNS, MOST_ROWS

# And the title lines at the start.
_COMMENTS = re.compile(r"\A(?:\s*[^\s\d][^\r\n]*(?![^\r\n]))+|[#%][^\r\n]*")
_START = re.compile(r"\s*(?:[0-9]+[ \t]+[0-9]+[ \t]*[\r\n]\s*){2}[01\s]*")


def is_alist(text: str) -> bool:
    """Two lines of two numbers, and then only numbers, which are not all made of bits."""
    start = _COMMENTS.sub("", text[:4096])[:200]
    return bool(_START.match(start) and re.search("[2-9]", start)) and not re.search(
        r"[^\d\s]", start
    )


def parse_alist(text: str) -> list[list[int]]:
    numbers = _numbers(_COMMENTS.sub("", text))
    columns, rows, _, _ = _take(numbers, 4)
    if min(columns, rows) > MOST_ROWS or max(columns, rows) > MOST_COLUMNS:
        raise InputError(
            f"the alist is {rows} x {columns}; the limit is {MOST_ROWS} x {MOST_COLUMNS}"
        )
    column_weights, row_weights = _take(numbers, columns), _take(numbers, rows)
    places = filter(None, numbers)  # zeros only pad the lists
    by_column = _lines(places, column_weights, rows)
    by_row = _lines(places, row_weights, columns)
    if next(places, None):
        raise InputError("the alist has numbers left over, so its weights do not match its lists")
    if [bytearray(row) for row in zip(*by_column, strict=True)] != by_row:
        raise InputError("the alist's column lists and row lists give different matrices")
    # Some programs write the rows first.
    return list(map(list, by_row if rows <= columns else by_column))


def _numbers(text: str) -> Iterator[int]:
    for token in re.finditer(r"\S+", text):
        if not (token[0].isdecimal() and len(token[0]) < 10):
            raise InputError(f"the alist has {token[0][:20]!r} where a count or a place should be")
        yield int(token[0])


def _take(numbers: Iterator[int], count: int) -> list[int]:
    if len(taken := list(islice(numbers, count))) < count:
        raise InputError("the alist is cut short")
    return taken


def _lines(places: Iterator[int], weights: list[int], length: int) -> list[bytearray]:
    lines = [bytearray(length) for _ in weights]
    for line, weight in zip(lines, weights, strict=True):
        for place in _take(places, min(weight, length + 1)):
            if place > length or line[place - 1]:
                raise InputError(f"the alist has {place} twice, or in a list that ends at {length}")
            line[place - 1] = 1
    return lines
