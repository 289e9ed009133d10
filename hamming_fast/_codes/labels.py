"""Tells from the words around a matrix whether it is G or H."""

from __future__ import annotations

import re

from .._errors import InputError
from .bit_text import without_comment

# A name, perhaps with array sizes, and then the start of a matrix.
_ASSIGNED = r"""\b(?:{})(?:\[\w*\])*(?:[\s}}]*:?=|["']\s*:)\s*(?:[\[({{\\01]|[\w.]+\(|$)"""
_VARIABLES = {
    "H": _ASSIGNED.format(r"H(?:sys|mat|[_\d]\w*)?|(?:parity[ _-]?)?check[ _-]?matrix\w*"),
    "G": _ASSIGNED.format(r"(?:G|gen|generator)(?!\w*poly)(?:sys|[ -]?mat\w*|[_\d]\w*)?"),
}
_TITLES = {
    "H": r"(?-i:\bH\b)|check[ _-]matrix",
    "G": r"generator[ _-]?matrix|matrix G\b|\bG[ -]matrix|^\W*(?:G|generator)[\W\dx]*$",
}
# Enough only for a matrix that can have the shape of one.
_HINTS = {"G": r"(?-i:(?:\b|_)G\b)(?!\.|\(x\))|generator(?![ _-]poly)|gen[ _]?mat"}
_NAME_OF_A_CODE = re.compile(r"\bH ?[(\[]\d+, ?\d+(?:, ?\d+)?[)\]](?!\s*=)")


def _wordy_lines(text: str) -> list[str]:
    starts = (line[:200] for line in text.splitlines())
    return [_NAME_OF_A_CODE.sub("", line) for line in starts if re.search("[A-DF-Za-df-z]", line)]


def _found(patterns: dict[str, str], lines: list[str]) -> list[str]:
    return [name for name in patterns if re.search(patterns[name], "\n".join(lines), re.I | re.M)]


def refuse_two_matrices(text: str) -> None:
    if len(_found(_VARIABLES, list(map(without_comment, _wordy_lines(text))))) > 1:
        raise InputError("it assigns both G and H: keep one of them")


def label_of(text: str, rows: int, columns: int) -> str | None:
    """The strongest evidence decides. None without any, or with some for each."""
    lines = _wordy_lines(text)
    uncommented = list(map(without_comment, lines))
    evidence = (
        _found(_VARIABLES, uncommented)
        or _found(_TITLES, uncommented)
        or _found(_VARIABLES, lines)
        or _found(_TITLES, lines)
        or _found(_HINTS, lines * (2 * rows >= columns))
    )
    return evidence[0] if len(evidence) == 1 else None
