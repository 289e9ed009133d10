"""A code as a text file: a matrix, a label that says which, and settings. See docs/codes.md."""

from __future__ import annotations

import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import Any

from .alist import is_alist, parse_alist
from .bit_text import parse_matrix, parse_places, without_comment
from .check_matrix import layout_from_check_matrix, with_settings
from .generator_matrix import layout_from_generator_matrix
from .gf2 import bit_string
from .layout import MOST_COLUMNS, Layout

Warn = Callable[[str], None]

_NAMED_VALUE = re.compile(r"""[\s"']*([A-Za-z][\w -]{3,20}?)[\s"']*[:=,;\t](.*)""")
_WORDS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}

# What may label each matrix: the variable that it is assigned to, or else a title.
_ASSIGNED = r"^\W*(?:{})(?:_(?!poly)\w+|\d+)?\s*:?=\s*(?:[\[({{01]|np\.|numpy\.|$)"
_VARIABLES = {
    "H": _ASSIGNED.format("H|(?:parity[ _-]?)?check[ _-]?matrix"),
    "G": _ASSIGNED.format("G|gen|generator(?:[ _-]?matrix)?"),
}
_TITLES = {
    "H": r"(?-i:\bH\b)|check[ _-]matrix",
    "G": r"generator[ _-]?matrix|matrix G\b|\bG[ -]matrix|^\W*(?:G|generator)[\W\d]*$",
}
# Enough only for a matrix that has the shape of one.
_HINTS = {"G": r"(?-i:\bG\b)|generator(?![ _-]poly)"}


# name: (how to read its value, what that looks like)
_SETTINGS: dict[str, tuple[Callable[[str], Any], str]] = {
    "check_bits": (parse_places, "columns counted from 0, such as 10-14 or 0 1 3"),
    "inverted": (lambda text: int(text, 0), "a mask of check bits, such as 0x2A"),
    "msb_first": ({**_WORDS, "bytes": "bytes"}.__getitem__, "yes, no or bytes"),
    "byte_aligned": (_WORDS.__getitem__, "yes or no"),
    "first_position": ({"0": 0, "1": 1}.__getitem__, "0 or 1"),
}


def parse_code(text: str, warn: Warn) -> Layout:
    settings, rest = _take_settings(text, warn)
    check_bits, first_position = settings.pop("check_bits", None), settings.pop("first_position", 0)
    matrix = parse_alist(rest) if is_alist(rest) else parse_matrix(rest)
    is_tall = bool(matrix) and 2 * len(matrix) > len(matrix[0])
    label = "H" if is_alist(rest) else _label(rest, is_tall)
    if label == "G":
        if check_bits is not None:
            raise ValueError("a generator matrix places its own check bits: remove check_bits")
        layout = layout_from_generator_matrix(matrix)
    else:
        if is_tall and not label:
            warn(
                f"read as the check matrix of a ({len(matrix[0])},{len(matrix[0]) - len(matrix)}) "
                "code, but it has the shape of a generator matrix: put G = or H = before it"
            )
        layout = layout_from_check_matrix(matrix, check_bits)
    return with_settings(layout, **settings)._replace(first_position=first_position)


def _take_settings(text: str, warn: Warn) -> tuple[dict[str, Any], str]:
    """And the text with their lines left blank."""
    settings: dict[str, Any] = {}

    def take(line: re.Match[str]) -> str:
        if not (match := _NAMED_VALUE.match(without_comment(line[0]))):
            return line[0]
        name, value = match[1].lower().replace("-", "_"), match[2].strip(" \t,;\"'[]()").lower()
        if name not in _SETTINGS:
            for meant in get_close_matches(name, _SETTINGS, 1, 0.75):
                warn(f"{line[0].strip()[:40]!r} is read as a title; the setting is spelled {meant}")
            return line[0]
        read, form = _SETTINGS[name]
        if name in settings:
            raise ValueError(f"{name} is set twice")
        try:
            settings[name] = read(value)
        except (ValueError, KeyError):
            raise ValueError(f"{name} takes {form}, not {value[:40]!r}") from None
        return ""

    return settings, re.sub(r"""(?<![^\r\n])[ \t"']*[A-Za-z][^\r\n]*""", take, text)


def _label(text: str, is_tall: bool) -> str | None:
    lines = [line[:200] for line in text.splitlines() if re.search("[A-DF-Za-df-z]", line[:200])]
    everything, uncommented = "\n".join(lines), "\n".join(map(without_comment, lines))
    for patterns, words in (
        (_VARIABLES, uncommented),
        (_TITLES, uncommented),
        (_VARIABLES, everything),
        (_TITLES, everything),
        (_HINTS, everything * is_tall),
    ):
        if found := [name for name in patterns if re.search(patterns[name], words, re.I | re.M)]:
            return found[0] if len(found) == 1 else None
    return None


def describe(layout: Layout) -> str:
    """What parse_code reads back as the same code."""
    if layout.n > MOST_COLUMNS:
        raise ValueError(f"a file holds at most {MOST_COLUMNS} columns, and {layout.name} has more")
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
