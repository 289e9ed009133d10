"""The one step from a user's table to a layout, for a file or a Python call alike.

It picks the table's form, and then checks the result. A table does not say what it stands for,
and a wrong reading is often a valid code too, so whatever is in doubt is said aloud.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from operator import and_, index
from typing import Any, NamedTuple

from .._errors import InputError
from .check_matrix import as_check_bits, rows_as_lists, rows_as_numbers
from .distance import distance_of
from .forms import FORMS, CheckBits, Table
from .generator_matrix import NotSystematic, reduced
from .gf2 import Basis
from .labels import label_and_hint
from .layout import WordLayout, fewest_check_bits

Warn = Callable[[str], None]

_CALLS = {"H": "Code.from_check_matrix", "G": "Code.from_generator_matrix"}


class Claims(NamedTuple):
    """What the user has said about a table."""

    label: str | None = None  # G or H: from the words around it, or from the name of the call
    hint: str | None = None  # G or H: from a loose word, which settles nothing
    form: str | None = None
    check_bits: CheckBits = None
    data_bits: int | None = None
    is_file: bool = True
    inverts: bool = False


class _Reading(NamedTuple):
    form: str
    layout: WordLayout

    @property
    def spare_check_bits(self) -> int:
        return len(self.layout.checks) - fewest_check_bits(self.layout.k)

    @property
    def fits(self) -> bool:
        """Whether it has the size of a Hamming code, plain or SECDED."""
        return self.spare_check_bits <= 1

    @property
    def is_suspect(self) -> bool:
        return self.spare_check_bits > 2

    def __str__(self) -> str:
        return f"{FORMS[self.form].description} of a ({self.layout.n},{self.layout.k}) code"


def table_of(matrix: Any) -> Table:
    rows = rows_as_lists(matrix)
    return Table(rows_as_numbers(rows), len(rows[0]))


def layout_of_argument(
    matrix: Any, letter: str, check_bits: Any, data_bits: int | None, inverted: int, warn: Warn
) -> WordLayout:
    """For the call that takes G, or the one that takes H."""
    table = table_of(matrix)
    claims = Claims(
        letter,
        check_bits=None if check_bits is None else as_check_bits(check_bits),
        data_bits=None if data_bits is None else index(data_bits),
        is_file=False,
        inverts=bool(inverted),
    )
    layout = layout_of(table, claims, warn)
    text = matrix if isinstance(matrix, str) else ""
    label, hint = label_and_hint(text, len(table.rows), table.width)
    if (label := label or hint) and label != letter:
        warn(f"the text calls this matrix {label}, but it is read as {letter}: use {_CALLS[label]}")
    return layout


def layout_of(table: Table, claims: Claims, warn: Warn) -> WordLayout:
    """Raises ValueError if the table is no code in the form that it seems to have."""
    reading = _first_reading(table, claims)
    if table.base == 2 and claims.form is None and reading.form not in ("masks", "chained"):
        raise InputError(
            "a binary number could be a row, with bit 0 on the left, or a mask, with bit 0 on the "
            f"right: write rows as bare 0s and 1s, or else add the line form = {reading.form}"
        )
    for doubt in (_doubt_about_the_form, _doubt_about_the_check_bits):
        if words := doubt(reading, table, claims):
            warn(words)
    return reading.layout._replace(distance=distance_of(reading.layout))


def _read(form: str, table: Table, claims: Claims) -> _Reading:
    reading = _Reading(form, FORMS[form].read(table, claims.check_bits))
    if claims.data_bits not in (None, reading.layout.k):
        raise InputError(f"data_bits is {claims.data_bits}, but this reads as {reading}")
    return reading


def _likely_forms(table: Table, claims: Claims) -> list[str]:
    if claims.form or table.base is None:
        hint = claims.hint if claims.check_bits is None else None
        return [claims.form or claims.label or hint or "H"]
    if claims.label == "G":
        # Some data sheets call their masks a generator matrix.
        return ["G", "G-reversed", "masks"]
    # A data bit is in two checks or more, so masks with every unit column cover the whole word.
    if table.has_the_identity():
        return ["H"]
    first = "chained" if _ends_in_the_overall_parity(table) else "masks"
    if claims.check_bits and max(claims.check_bits) < table.width:  # they may be columns of H
        return ["H", first] if claims.label == "H" or first == "chained" else [first, "H"]
    return [first, "H"] if claims.label == "H" else [first]


def _ends_in_the_overall_parity(table: Table) -> bool:
    """Whether the last mask covers the data and all the other check bits."""
    *others, last = table.rows
    lengths = [mask.bit_length() for mask in others]
    cover_their_own = lengths == list(range(table.width - len(others), table.width))
    cover_only_data = table.width - max(lengths) in (len(others), len(others) + 1)
    return last == (1 << table.width) - 1 and (cover_their_own or cover_only_data)


def _first_reading(table: Table, claims: Claims) -> _Reading:
    forms, refusals = _likely_forms(table, claims), []
    for form in forms:
        try:
            return _read(form, table, claims)
        except ValueError as refusal:
            refusals.append(refusal)
    others = _other_readings(table, claims, forms[0])
    fitting = [other for other in others if other.fits]
    if not fitting or isinstance(refusals[0], NotSystematic):  # that has advice of its own
        raise refusals[0]
    stop = "" if str(refusals[0]).endswith("?") else "."
    raise InputError(f"{refusals[0]}{stop} But {_offer(fitting, claims)}")


def _other_readings(table: Table, claims: Claims, taken: str) -> Iterator[_Reading]:
    for form in FORMS if claims.is_file else _CALLS:
        if form == taken or (table.base is None and form not in (*_CALLS, "masks", "columns")):
            continue
        with suppress(ValueError):
            try:
                yield _read(form, table, claims)
            except NotSystematic:
                if (form, taken) == ("G", "H"):  # it could be G all the same
                    yield _read(form, table._replace(rows=reduced(table.rows)), claims)


def _offer(readings: list[_Reading], claims: Claims) -> str:
    """Names the readings that have the fewest check bits to spare."""
    fewest = min(reading.spare_check_bits for reading in readings)
    ways = (
        f"{reading} ({f'form = {reading.form}' if claims.is_file else _CALLS[reading.form]})"
        for reading in readings
        if reading.spare_check_bits == fewest
    )
    return f"it has the shape of {', or of '.join(ways)}"


def _doubt_about_the_form(reading: _Reading, table: Table, claims: Claims) -> str | None:
    if claims.form or (claims.check_bits is not None and table.base is None):
        return None
    rivals = _rivals(reading, table, claims)
    # A file's label settles what its rows of bits are, unless it is plainly the wrong one.
    is_labelled = claims.is_file and claims.label and table.base is None
    if is_labelled and not (reading.is_suspect and any(rival.fits for rival in rivals)):
        return None
    layout, doubts = reading.layout, []
    has_its_size = claims.data_bits is not None or claims.check_bits is not None
    if reading.is_suspect and not has_its_size:
        doubts.append(
            f"that is {len(layout.checks)} check bits where a Hamming code needs "
            f"{fewest_check_bits(layout.k)}"
        )
    if reading.form == "G-reversed":
        doubts.append("that order of the rows is a guess")
    elif claims.label not in (None, reading.form):
        doubts.append(f"it is labelled {claims.label}")
    if table.base == 2:
        doubts.append("that takes bit 0 of a binary number to be on the right")
    if reading.form != "H" and (places := claims.check_bits) and list(places) != sorted(places):
        doubts.append(f"that puts the first mask's check bit at bit {places[0]}")
    if reading.form == "H" and table.base and not claims.label and _may_be_mistyped_masks(table):
        doubts.append(f"it could be masks with a mistake in bit {table.unit_columns()[0]}")
    if rivals:
        doubts.append(_offer(rivals, claims))
    if not doubts:
        return None
    but = f"but {', and '.join(doubts)}"
    if claims.is_file:
        return f"read as {reading} (form = {reading.form}), {but}. Add the right form as a line"
    size = f"({layout.n},{layout.k})"
    return f"read as {reading}, {but}. If you do mean {size}, pass data_bits={layout.k}"


def _may_be_mistyped_masks(table: Table) -> bool:
    """Whether it has unit columns, but neither the identity nor an overall parity to explain it."""
    has_overall_parity = (1 << table.width) - 1 in table.rows
    return bool(table.unit_columns()) and not (table.has_the_identity() or has_overall_parity)


def _rivals(reading: _Reading, table: Table, claims: Claims) -> list[_Reading]:
    """The other readings that give other codewords, and are as much like a Hamming code."""
    most_spare = reading.spare_check_bits - (claims.label == reading.form)
    # Nearly any masks could also be these forms, which therefore prove nothing.
    too_easy = ("chained", "H") if table.base and not table.has_the_identity() else ("chained",)
    # But with check_bits, nothing tells whether the masks span those bits or skip them.
    unsettled = ("H", "masks") if claims.check_bits else ()
    return [
        other
        for other in _other_readings(table, claims, reading.form)
        if (
            other.form in unsettled
            or (other.form not in too_easy and other.spare_check_bits <= most_spare)
        )
        and _encoding(other.layout) != _encoding(reading.layout)
    ]


def _encoding(layout: WordLayout) -> object:
    """Equal for two layouts that give each data word the same codeword."""
    in_order = layout._replace(checks=tuple(sorted(layout.checks)))
    return in_order.checks, in_order.unit_columns()


def _doubt_about_the_check_bits(reading: _Reading, table: Table, claims: Claims) -> str | None:
    """Unit columns alone prove little: every H of a full-length Hamming code has them all."""
    layout = reading.layout
    if claims.check_bits is not None or reading.form in ("G", "G-reversed", "chained"):
        return None
    n, r = layout.n, len(layout.checks)
    if not _has_unit_columns(layout):
        reason = "some rows have no unit column"
    elif set(layout.checks) not in _usual_places(n, r):
        reason = "the unit columns are neither at one end nor at the positions 1, 2, 4 and so on"
    elif claims.inverts and _overall_rows(layout) and list(layout.checks) != sorted(layout.checks):
        reason = "inverted depends on the order of the check bits"
    else:
        return None
    ends = [
        f"{first}-{first + r - 1}" if claims.is_file else f"range({first}, {first + r})"
        for first in (n - r, 0)
        if len(Basis(map(layout.column, range(first, first + r)))) == r
    ]
    cyclic = f" A cyclic code has {' or '.join(ends)}." if ends and _is_banded(layout) else ""
    if claims.is_file:
        guess, how = f"check_bits = {' '.join(map(str, layout.checks))}", "Add that line"
    else:
        guess, how = f"check_bits={list(layout.checks)}", "Pass that"
    return (
        f"{reason}, so {guess} is a guess, and a wrong one gives wrong data with a clean status."
        f"{cyclic} {how}, or the right one"
    )


def _overall_rows(layout: WordLayout) -> int:
    """A bit for each row of H that is all ones."""
    return reduce(and_, map(layout.column, range(layout.n)))


def _has_unit_columns(layout: WordLayout) -> bool:
    """Or would have but for a row of ones, as textbook SECDED has."""
    overall = _overall_rows(layout)
    return all((layout.column(bit) & ~overall).bit_count() <= 1 for bit in layout.checks)


def _usual_places(n: int, r: int) -> list[set[int]]:
    """At one end, or where Hamming put them, perhaps with an overall parity first or last."""
    powers = [1 << i for i in range((n - 1).bit_length())]
    places = [
        set(range(r)),
        {(1 << i) - 1 for i in range(n.bit_length())},
        {0, *powers},
        {n - 1, *(power - 1 for power in powers)},
    ]
    return [*places, *({n - 1 - bit for bit in each} for each in places)]


def _is_banded(layout: WordLayout) -> bool:
    """Whether the rows of H are shifts of one another."""
    return len({row // (row & -row) for row in layout.check_rows()}) == 1
