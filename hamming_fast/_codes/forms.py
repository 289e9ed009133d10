"""What the rows of a table can stand for, and the layout that each such form gives."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from .._errors import InputError
from .check_matrix import check_shape, layout_from_rows
from .generator_matrix import layout_from_generator_rows
from .gf2 import transpose
from .layout import MOST_ROWS, WordLayout

CheckBits = tuple[int, ...] | None


class Table(NamedTuple):
    """What every reader gives. Column 0 is bit 0 of a row."""

    rows: list[int]
    width: int
    base: int | None = None  # 16 or 2, if the rows were written as numbers

    def unit_columns(self) -> list[int]:
        """The columns that have a single 1."""
        once = twice = 0
        for row in self.rows:
            once, twice = once | row, twice | once & row
        alone = f"{once & ~twice:b}"[::-1]
        return [j for j, bit in enumerate(alone) if bit == "1"]

    def has_the_identity(self) -> bool:
        """Whether each row has a unit column."""
        units = sum(1 << j for j in self.unit_columns())
        return all(row & units for row in self.rows)


def _check_matrix(table: Table, check_bits: CheckBits) -> WordLayout:
    check_shape(len(table.rows), table.width, "H", MOST_ROWS)
    return layout_from_rows(table.rows, table.width, check_bits)


def _generator(table: Table, check_bits: CheckBits) -> WordLayout:
    if check_bits is not None:
        raise InputError("a generator matrix places its own check bits: remove check_bits")
    return layout_from_generator_rows(table.rows, table.width)


def _reversed_generator(table: Table, check_bits: CheckBits) -> WordLayout:
    return _generator(table._replace(rows=table.rows[::-1]), check_bits)


def _masks(table: Table, check_bits: CheckBits) -> WordLayout:
    if units := table.unit_columns():
        raise InputError(
            f"bit {units[0]} is in only one mask, and a data bit needs two or more, "
            "so a mask is mistyped or covers more than the data"
        )
    return _placed(_after_the_data(table.rows, table.width), check_bits)


def _after_the_data(masks: list[int], k: int) -> WordLayout:
    n = k + len(masks)
    check_shape(len(masks), n, "H", MOST_ROWS)
    rows = [mask | 1 << k + i for i, mask in enumerate(masks)]
    return layout_from_rows(rows, n, range(k, n))


def _placed(layout: WordLayout, check_bits: CheckBits) -> WordLayout:
    """Moves check bit i to check_bits[i]. The data fills the other bits, in the same order."""
    if check_bits is None:
        return layout
    n, r = layout.n, len(layout.checks)
    if len(check_bits) != r or len(set(check_bits) & set(range(n))) != r:
        raise InputError(f"check_bits must list {r} different bits of 0 to {n - 1}, one a mask")
    columns = list(map(layout.column, layout.data_positions()))
    for place, check in sorted(zip(check_bits, layout.checks, strict=True)):
        columns.insert(place, layout.column(check))
    return layout._replace(checks=check_bits, columns=tuple(columns))


def _chained(table: Table, check_bits: CheckBits) -> WordLayout:
    check_shape(len(table.rows), table.width, "H", MOST_ROWS)
    first, *others = table.rows
    if others and first == (1 << table.width) - 1 and max(others).bit_length() < table.width:
        # The overall parity is often called P0, though it lies above the bits that it covers.
        layout = _in_a_chain([*others, first], table.width)
        return _placed(layout._replace(checks=(layout.n - 1, *layout.checks[:-1])), check_bits)
    return _placed(_in_a_chain(table.rows, table.width), check_bits)


def _in_a_chain(masks: list[int], width: int) -> WordLayout:
    """Each mask may cover the check bits before its own, and its own too."""
    # For each mask, the fewest data bits that keep it from covering a later check bit.
    fewest = [mask.bit_length() - 1 - i for i, mask in enumerate(masks)]
    if len(set(fewest)) == 1 and fewest[0] > 0:  # each ends in its own check bit
        return _after_the_data(masks, fewest[0])
    # With too many data bits, a check bit counts as one, and is in too few masks.
    for k in range(width, max(1, *fewest) - 1, -1):
        with suppress(ValueError):
            return _after_the_data(masks, k)
    raise InputError("with no number of data bits can these masks correct every flip")


def _columns(table: Table, check_bits: CheckBits) -> WordLayout:
    """A row for each data bit, or for each bit of the word."""
    if table.width > MOST_ROWS:
        raise InputError(f"a column has at most {MOST_ROWS} bits, not {table.width}")
    turned = Table(transpose(table.rows, table.width), len(table.rows))
    return (_check_matrix if turned.has_the_identity() else _masks)(turned, check_bits)


def _halves(table: Table, check_bits: CheckBits, low_at: int = 1) -> WordLayout:
    if len(table.rows) % 2:
        raise InputError(f"{len(table.rows)} numbers are not two halves for each mask")
    lows, highs = table.rows[low_at::2], table.rows[1 - low_at :: 2]
    shift = max(lows).bit_length()
    masks = [high << shift | low for high, low in zip(highs, lows, strict=True)]
    joined = Table(masks, max(masks).bit_length())
    return (_check_matrix if joined.has_the_identity() else _masks)(joined, check_bits)


class Form(NamedTuple):
    description: str
    read: Callable[[Table, CheckBits], WordLayout]  # it leaves the distance at 0


# By the value of the setting `form`.
FORMS = {
    "H": Form("the check matrix", _check_matrix),
    "G": Form("a generator matrix", _generator),
    "G-reversed": Form("a generator matrix, last row first,", _reversed_generator),
    "masks": Form("the data masks", _masks),
    "chained": Form("masks over both the data and the check bits", _chained),
    "columns": Form("a column for each data bit", _columns),
    "halves": Form("the masks in halves, high half first,", _halves),
    "halves-reversed": Form("the masks in halves, low half first,", partial(_halves, low_at=0)),
}
