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
# As in m_H[8*4], fec_gen_matrix[], or Verilog's G[0] = 7'h31.
_LONGER_NAME = r"(?:\b|_)(?:{})(?:\[[\w *+-]*\])*\s*=\s*(?:[\[({{'\d]|[\w.]+\(|$)"
_LONGER_NAMES = {
    "H": _LONGER_NAME.format("(?-i:H)"),
    "G": _LONGER_NAME.format(r"(?-i:G)|gen_?mat\w*"),
}
_TITLE = r"matrix {0}\b|\b{0}[ -]matrix|^\W*{0}[\W\dx]*$|^>>> .*\.{0}$"
_TITLES = {
    "H": r"check[ _-]matrix|" + _TITLE.format("(?-i:H)"),
    "G": r"generator[ _-]?matrix|^\W*generator[\W\dx]*$|" + _TITLE.format("G"),
}
# Loose words, as in "rev H" or "syndrome generator", may be about something else.
_TITLES_OR_H = {**_TITLES, "H": r"(?-i:\bH\b)|check[ _-]matrix"}
_LOOSE_G = {"G": r"(?-i:\bG\b)(?!\.|\(x\))|generator(?![ _-]poly)"}
_NAME_OF_A_CODE = re.compile(r"\bH ?[(\[]\d+, ?\d+(?:, ?\d+)?[)\]](?!\s*=)")


def _wordy_lines(text: str) -> list[str]:
    starts = (line[:200] for line in text.splitlines())
    return [_NAME_OF_A_CODE.sub("", line) for line in starts if re.search("[A-DF-Za-df-z]", line)]


def _found(patterns: dict[str, str], lines: list[str]) -> list[str]:
    return [name for name in patterns if re.search(patterns[name], "\n".join(lines), re.I | re.M)]


def refuse_two_matrices(text: str) -> None:
    if len(_found(_VARIABLES, list(map(without_comment, _wordy_lines(text))))) > 1:
        raise InputError("it assigns both G and H: keep one of them")


def label_and_hint(text: str, rows: int, columns: int) -> tuple[str | None, str | None]:
    """The letter with the strongest evidence: as a hint, if that is only a loose word.

    There is neither without any evidence, or with some for each letter.
    """
    lines = _wordy_lines(text)
    uncommented = list(map(without_comment, lines))
    evidence = (
        _found(_VARIABLES, uncommented)
        or _found(_TITLES_OR_H, uncommented)
        or _found(_LONGER_NAMES, uncommented)
        or _found(_VARIABLES, lines)
        or _found(_TITLES_OR_H, lines)
        or _found(_LOOSE_G, lines * (2 * rows >= columns))  # if it can have the shape of G
    )
    letter = evidence[0] if len(evidence) == 1 else None
    firm = (_VARIABLES, _LONGER_NAMES, _TITLES)
    is_firm = any(letter in _found(patterns, uncommented + lines) for patterns in firm)
    return (letter, None) if is_firm else (None, letter)
