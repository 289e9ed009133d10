"""A code as a text file: a matrix, a label that says which, and settings. See docs/codes.md."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

from .._errors import InputError
from .alist import is_alist, parse_alist
from .bit_text import parse_matrix, parse_places, with_line_comments, without_comment
from .check_matrix import with_settings
from .forms import FORMS, Table
from .gf2 import bit_string
from .labels import label_and_hint, refuse_two_matrices
from .layout import MOST_COLUMNS, WordLayout
from .masks import has_a_mask, parse_masks, refuse_equations
from .reading import Claims, Warn, layout_of, table_of
from .tables import plain_rows
from .text_files import read_text

_NAMED_VALUE = re.compile(r"""\W*([A-Za-z][\w -]{2,30}?)[\s"']*[:=,;\t](.*)""")
_WORDS_FIRST = re.compile(r"\W*[A-Za-z].*")
_LIKE_A_SETTING = re.compile(
    r"invert|[ml]sb|align|order|endian|(?:check|parity)[ _]?(?:bit|pos|col)"
)
_ODD_PARITY = re.compile(
    r"(?=[~}a-z])(?<!not )(?<!non-)(?:odd[ _-]?parity|\bodd\b(?![ -]*[a-z]*[g-z])"
    r"|(?!^inverted )"  # that is already mentioned as a setting without its =
    r"\b(?:inverted|complemented|negated|xnor)\b|~ ?[{(^]|\} ?\^)",
    re.I,
)
_WORDS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}

# name: (how to read its value, what that looks like)
_SETTINGS: dict[str, tuple[Callable[[str], Any], str]] = {
    "check_bits": (parse_places, "columns counted from 0, such as 10-14 or 0 1 3"),
    "form": ({name.lower(): name for name in FORMS}.__getitem__, f"one of {', '.join(FORMS)}"),
    "inverted": (lambda text: int(text, 0), "a mask of check bits, such as 0x2A"),
    "msb_first": ({**_WORDS, "bytes": "bytes"}.__getitem__, "yes, no or bytes"),
    "byte_aligned": (_WORDS.__getitem__, "yes or no"),
    "first_position": ({"0": 0, "1": 1}.__getitem__, "0 or 1"),
}
# A title such as "Form: systematic" has that word too.
_PLAINLY_SETTINGS = [name for name in _SETTINGS if name != "form"]


def read_code(path: str | bytes | os.PathLike[str] | os.PathLike[bytes], warn: Warn) -> WordLayout:
    """Reads a code from a text file. Its errors and warnings name the file."""
    name = os.fsdecode(path)
    try:
        return parse_code(read_text(name), lambda text: warn(f"{name}: {text}"))
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def parse_code(text: str, warn: Warn) -> WordLayout:
    settings, rest = _take_settings(with_line_comments(text), warn)
    check_bits, first_position = settings.pop("check_bits", None), settings.pop("first_position", 0)
    refuse_two_matrices(rest)
    form = settings.pop("form", None)
    table = _table_in(rest, 2 if form in ("halves", "halves-reversed") else 1, warn)
    if "inverted" not in settings:
        _check_for_odd_parity(rest, table, warn)
    claims = Claims(
        *label_and_hint(rest, len(table.rows), table.width),
        form,
        None if check_bits is None else tuple(check_bits),
        inverts=bool(settings.get("inverted")),
    )
    layout = layout_of(table, claims, warn)
    return with_settings(layout, **settings)._replace(first_position=first_position)


def _table_in(text: str, parts: int, warn: Warn) -> Table:
    """Rows of bits come first, since their titles may hold numbers that look like masks."""
    try:
        rows = parse_alist(text) if is_alist(text) else _rows_in(text, warn)
    except ValueError:
        if masks := parse_masks(text, parts, warn):
            return masks
        refuse_equations(text)
        raise
    # The last mask or two may happen to have only the digits 0 and 1.
    return (len(rows) < 3 and parse_masks(text, parts, warn)) or table_of(rows)


def _check_for_odd_parity(text: str, table: Table, warn: Warn) -> None:
    """Only the setting inverts a check bit, so words that say so must not pass unheard."""
    for number, line in enumerate(text.splitlines(), 1):
        if found := _ODD_PARITY.search(line):
            words = (
                f"line {number} says {found[0]!r}, but only a setting inverts check bits: list "
                "them in a line such as inverted = 0x2A, or add inverted = 0"
            )
            # A title, a comment or the name of a function may be about something else.
            is_beside = table.base and has_a_mask(code := without_comment(line))
            if is_beside and re.search(rf"\b{re.escape(found[0])}\b(?!\()", code):
                raise InputError(words)
            warn(words)
            return


def _rows_in(text: str, warn: Warn) -> list[list[int]]:
    try:
        plain = plain_rows(text)
    except ValueError as refusal:
        try:
            rows = parse_matrix(text)
        except ValueError:
            raise refusal from None
        warn(f"{refusal}, so the heading of the columns is read as a title")
        return rows
    return parse_matrix(plain)


def _take_settings(text: str, warn: Warn) -> tuple[dict[str, Any], str]:
    """Returns the settings, and the text with their lines left blank."""
    settings: dict[str, Any] = {}

    def take(line: re.Match[str]) -> str:
        words = without_comment(line[0])
        match = _NAMED_VALUE.match(words)
        name = match[1].lower().replace("-", "_") if match else ""
        if not match or name not in _SETTINGS:
            first = re.sub(r"^\W*|\s.*", "", words.lower())
            if (
                first in _PLAINLY_SETTINGS
                or _LIKE_A_SETTING.search(name)
                or _close_to_a_setting(name)
            ):
                warn(
                    f"{words.strip()[:40]!r} is read as a title; a setting is NAME = VALUE, "
                    f"and the names are {', '.join(_SETTINGS)}"
                )
            return line[0]
        value = match[2].strip().strip(" \t,;\"'[]()").lower()
        read, form = _SETTINGS[name]
        if name in settings:
            raise InputError(f"{name} is set twice")
        try:
            settings[name] = read(value)
        except (ValueError, KeyError):
            if name not in _PLAINLY_SETTINGS:
                warn(f"{words.strip()[:40]!r} is read as a title, since {name} takes {form}")
                return line[0]
            raise InputError(f"{name} takes {form}, not {value[:40]!r}") from None
        return ""

    return settings, "\n".join(
        take(m) if (m := _WORDS_FIRST.match(line)) else line for line in text.splitlines()
    )


def _close_to_a_setting(name: str) -> bool:
    return bool(name and get_close_matches(name, _PLAINLY_SETTINGS, 1, 0.75))


def as_code_file(layout: WordLayout) -> str:
    """What parse_code reads back as the same code."""
    if layout.n > MOST_COLUMNS:
        raise InputError(f"a file holds at most {MOST_COLUMNS} columns, and {layout.name} has more")
    order = "bytes" if layout.bit_zero_first else "yes" if layout.msb_first else "no"
    lines = [
        f"# {layout.name}: {layout.k} data bits in {layout.n}, distance {layout.distance}",
        "# Column j is bit j of a word. Data fills the columns that are not check bits, in order.",
        f"check_bits = {' '.join(map(str, layout.checks))}",
        f"inverted = {layout.inverted:#x}",
        f"msb_first = {order}",
        f"byte_aligned = {'yes' if layout.byte_aligned else 'no'}",
        f"first_position = {layout.first_position}",
        "H =",
        *(bit_string(row, layout.n) for row in layout.check_rows()),
    ]
    return "\n".join(lines)
