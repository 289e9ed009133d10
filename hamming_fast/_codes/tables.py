"""Undoes what programs add when they print a matrix: wrapping, and a label before each row."""

from __future__ import annotations

import re

from .._errors import InputError
from .bit_text import parse_bits, without_comment
from .layout import MOST_COLUMNS, MOST_GENERATOR_ROWS

# As MATLAB and Octave head each part of a wide matrix.
_COLUMNS = re.compile(r"\s*Columns? (\d{1,9})(?: (?:through|and|to) (\d{1,9}))?:?\s*")
_NAME, _NUMBER = r"[^\W\d]\w*(?: ?[\[(]\d+[\])]| \d+(?= ?:))?", r"\d{1,5}(?![\w.])"
_FIRST_CELL = re.compile(rf"""[\s|\["']*({_NAME}|{_NUMBER})["']?(?: ?:|,\])?[\s,;|]*""")
_LONGEST_LABELLED_LINE = 8 * MOST_COLUMNS
_PANDAS_FOOTER = re.compile(r"\[\d{1,9} rows x \d{1,9} columns\]")
_RULE = re.compile(r"[\s|:+=,;-]*")  # a line between a table's rows


def plain_rows(text: str) -> str:
    """Lines keep their numbers."""
    lines = _PANDAS_FOOTER.sub("", text).splitlines()
    if any("Column" in line and _COLUMNS.fullmatch(line) for line in lines):
        _unwrap(lines)
    else:
        _drop_row_labels(lines)
    return "\n".join(lines)


def _unwrap(lines: list[str]) -> None:
    """Joins each later part's rows to those of the first."""
    parts: list[tuple[int, range, list[int]]] = []  # a heading's line, its columns, its rows' lines
    for number, line in enumerate(lines):
        if heading := _COLUMNS.fullmatch(line):
            parts.append((number, range(int(heading[1]), int(heading[2] or heading[1]) + 1), []))
        elif not line.strip(" \t>"):  # perhaps MATLAB's prompt
            lines[number] = ""
        elif parts:
            parts[-1][2].append(number)
    rows: list[list[str]] = [[] for _ in parts[0][2]]
    next_column = 1
    for at, columns, own in parts:
        if columns.start != next_column:
            raise InputError(f"line {at + 1}: column {next_column} should come next")
        if len(own) != len(rows):
            raise InputError(
                f"line {at + 1}: these columns have {len(own)} rows, and the first have {len(rows)}"
            )
        for row, number in zip(rows, own, strict=True):
            if len(lines[number].split()) != len(columns):
                raise InputError(
                    f"line {number + 1} should have {len(columns)} entries, as its heading says"
                )
            row.append(lines[number])
            lines[number] = ""
        lines[at], next_column = "", columns.stop
    for row, number in zip(rows, parts[0][2], strict=True):
        lines[number] = " ".join(row)


def _drop_row_labels(lines: list[str]) -> None:
    """Removes the rows' labels, if every row has one. A label on only some is a typing error."""
    labels: dict[int, tuple[str, str]] = {}  # by line, from the last: the label, and the rest
    above, width = "", 0
    for number in reversed(range(len(lines))):
        if len(lines[number]) > _LONGEST_LABELLED_LINE:
            return
        if _RULE.fullmatch(above := without_comment(lines[number])):
            above = ""
            continue
        cell = _FIRST_CELL.match(above)
        bits = _bits_or_nothing(above[cell.end() :]) if cell else ""
        if not cell or len(bits) < 3 or len(bits) != (width or len(bits)):
            break
        labels[number], width, above = (cell[1], bits), len(bits), ""
        if len(labels) > MOST_GENERATOR_ROWS:
            return
    names = [label for label, _ in reversed(labels.values())]
    if len(set(names)) < max(2, len(names)) or len(_bits_or_nothing(above)) >= width:
        return
    if any(name.isdecimal() for name in names):
        if names not in ([str(first + i) for i in range(len(names))] for first in (0, 1)):
            return
        has_headings = len(re.findall(r"\w+", above)) == width
        if names in (["0", "1"], ["0", "1", "2"], ["1", "2"]) and not has_headings:
            if len(names) == 3:
                raise InputError(
                    f"line {next(iter(labels)) + 1} starts with 2, which is no bit. If the first "
                    "column numbers the rows, remove it, or keep the line of headings above it"
                )
            return
    for number, (_, bits) in labels.items():
        lines[number] = bits
    for number in range(min(labels), len(lines)):
        if number not in labels:
            lines[number] = ""


def _bits_or_nothing(text: str) -> str:
    try:
        return "" if re.search(r"[,;] *[,;]", text.rstrip(" ,;")) else parse_bits(text)
    except ValueError:
        return ""
