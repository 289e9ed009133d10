"""Reads bits as people type them, and matrices as they save them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from .._errors import InputError
from .layout import MOST_COLUMNS, MOST_GENERATOR_ROWS

_MOST_TITLES = 1000
# What an East Asian keyboard types for ASCII.
_FULL_WIDTH = {**{0xFEE0 + code: code for code in range(0x21, 0x7F)}, 0x3000: 0x20, 0x3001: 0x2C}
_SEPARATORS = re.compile(r"""[\s,;&|()\[\]{}"'_\u200b\ufeff]+""")
_WITHOUT_SEPARATORS = str.maketrans("", "", ' \t,;|()[]{}"')
_AS_NUMBERS = bytes.maketrans(b"01", b"\0\1")
# 1011, or one bit as a spreadsheet or numpy.savetxt writes it: 1.0, 0., 1.000e+00
_BITS = re.compile(r"([01]+)|([01])(?:\.0*|(?:\.0*)?[eE][+-]0+)")
_COMMENT = re.compile(r"#(?![A-Z][A-Z/])|%|//|^```")  # but #N/A and #DIV/0! are cells
_EMPTY_CELL = re.compile(r"[01]\"? *([,;]) *(?:\1 *)+\"?[01]")
# What programs put around the rows: `int G[4][8] =`, `"H":`, `np.array(`, `dtype=int`.
_ASSIGNMENT = re.compile(
    r"^\s*[A-Za-z_$\\][\w.*\\{} ]{0,80}(?:\[\w*\]){0,2}\s*:?=\s*(?=[\[{\\]|[\w.]+\(|$)"
    r"""|^\s*[A-Za-z_][\w.]*\s*:?=\s*|["']\w+["']\s*:"""
    r"|\bGF\(2\)(?:\(|\s*,)|\b(?:\w+\.)?(?:(?:as)?array|[Mm]atrix|GF2?|gf)\(|\bdtype=[\w.]+"
    r"|\border=2(?=\))"
)
_LATEX = re.compile(
    r"\\(?:begin\{array\})?\{[clr|]+\}|\\(?:begin|end)\{\w+\*?\}|\\(?:left|right|hline)\b|\$"
)
_NUMPY_NUMBER = re.compile(r"\bnp\.\w+\(([01](?:\.0)?)\)")
_CONTINUATION = re.compile(r"(?<=[01 ,;\[])\.\.\.\s*$")
_BETWEEN_BRACKETS = re.compile(r"[\]})][\s,;]*[\[{(]")


def to_ascii(text: str) -> str:
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def without_comment(line: str) -> str:
    return _COMMENT.split(line, 1)[0]


def with_line_comments(text: str) -> str:
    """Moves each /* comment */ of C to the end of its lines, after //."""
    *closed, last = text.split("*/")
    pieces = []
    for piece in closed:
        code, opens, comment = piece.partition("/*")
        if opens and not _COMMENT.search(code.rpartition("\n")[2].replace("#define", "")):
            pieces.append(code + "\n".join(f"\1{line}\2" for line in comment.splitlines()))
        else:
            pieces.append(f"{piece}*/")
    if not pieces:
        return text
    parts = (re.split("[\1\2]", line) for line in "".join([*pieces, last]).splitlines())
    return "\n".join(" ".join(each[::2]) + "".join(f"//{c}" for c in each[1::2]) for each in parts)


def parse_bits(text: str) -> str:
    """'1011', '1 0 1 1' and '[1, 0, 1, 1]' all give '1011'."""
    if not (plain := text.translate(_WITHOUT_SEPARATORS)).strip("01"):
        return plain  # the usual case, many times as fast
    bits = []
    for token in filter(None, _SEPARATORS.split(text)):
        if not (match := _BITS.fullmatch(token)):
            raise InputError(f"{token[:20]!r} is not made of the bits 0 and 1")
        bits.append(match[1] or match[2])
    return "".join(bits)


def parse_places(text: str) -> list[int]:
    """'0 1 3', '13-15,8-10' or '7..4'. A ValueError has no message of use."""
    places: list[int] = []
    for part in re.split(r"[\s,;]+", re.sub(r" *(-|\.\.) *", "-", to_ascii(text).strip())):
        ends = part.split("-") if "-" in part else (part, part)
        first, last = (int(end, 16 if end.lower().startswith("0x") else 10) for end in ends)
        if max(first, last, len(places)) > MOST_COLUMNS:
            raise ValueError
        places += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return places


def rising_runs(places: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each run that counts up by one."""
    runs: list[tuple[int, int]] = []
    for place in places:
        continues = runs and place == runs[-1][1] + 1
        runs.append((runs.pop()[0] if continues else place, place))
    return runs


def parse_matrix(text: str) -> list[list[int]]:
    rows: list[str] = []
    titles: list[tuple[str, ValueError]] = []
    for number, line in _logical_lines(text):
        try:
            is_plain = not line.strip("01")
            parts = [line] if is_plain else map(parse_bits, _split_rows(line))
            found = list(filter(None, parts))
            if found and not is_plain and _EMPTY_CELL.search(line):
                raise InputError("an empty cell; write 0, or remove the column")
        except ValueError as error:
            titles.append((line, InputError(f"line {number}: {error}")))
            if rows:
                raise titles[-1][1] from None
            if len(titles) > _MOST_TITLES:
                raise titles[0][1] from None
            continue
        for bits in found:
            rows.append(bits)
            if len(rows) > MOST_GENERATOR_ROWS:
                raise InputError(
                    f"too big for a matrix, or transposed: it has over {MOST_GENERATOR_ROWS} rows"
                )
            if len(bits) != len(rows[0]):
                raise InputError(
                    f"line {number} has {len(bits)} bits, and the first row has {len(rows[0])}"
                )
    for line, complaint in titles:
        if not _is_title(line, len(rows[0]) if rows else 4):
            raise complaint
    if not rows:
        raise InputError("no rows of 0s and 1s")
    return [list(bits.encode().translate(_AS_NUMBERS)) for bits in rows]


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields each line's number and its text without comments.

    A row in nested brackets may wrap, as NumPy and JSON print it.
    """
    parts: list[str] = []
    depth = 0
    for number, line in enumerate(text.splitlines(), 1):
        if not (line or parts):
            continue
        if not parts and (bits := _plain_row(line)):
            yield number, bits
            continue
        words, continues = _CONTINUATION.subn("", without_comment(line))
        words = _NUMPY_NUMBER.sub(r"\1", words)
        parts.append(_LATEX.sub("", _ASSIGNMENT.sub("", words)).replace("\\\\", ";"))
        depth += sum(map(parts[-1].count, "[{")) - sum(map(parts[-1].count, "]}"))
        if depth < 2 and not (continues and re.search("[01[]", words)):
            yield number + 1 - len(parts), " ".join(parts)
            parts = []
    if parts:
        raise InputError(f"line {number + 1 - len(parts)}: a bracket is never closed")


def _plain_row(line: str) -> str:
    """The bits of a line that has nothing else. It spares a large file many searches."""
    for tail in (".000000000000000000e+00", ".000000", ".0"):
        if line[1:].startswith(tail) and line[len(tail) + 1 :][:1] in (" ", ",", "\t"):
            cells = line.replace(",", " ").split()
            if ",," not in line and set(cells) <= {f"0{tail}", f"1{tail}"}:
                return "".join(cell[0] for cell in cells)
    bits = line.replace(" ", "").replace("\t", "")
    return "" if ",," in bits or (bits := bits.replace(",", "")).strip("01") else bits


def _split_rows(line: str) -> list[str]:
    """A semicolon ends a row in MATLAB's [1 0; 0 1], but only a bit in a spreadsheet's 1;0."""
    rows: list[str] = []
    for part in _BETWEEN_BRACKETS.split(line):
        pieces = part.split(";")
        rows += pieces if any(len(parse_bits(piece)) > 1 for piece in pieces) else [part]
    return rows


def _is_title(line: str, width: int) -> bool:
    """A first row with a typing error must not pass for one: dropping it would change the code."""
    tokens = [token for token in _SEPARATORS.split(line) if token]
    counts_up = any(tokens == [str(i + first) for i in range(len(tokens))] for first in (0, 1))
    bits = sum(len(re.findall("[01]", t)) for t in tokens if not re.fullmatch(r"[^\W\d]+\d+", t))
    words = re.findall(r"[^\W\d_]{3,}", line)
    return counts_up or bits < width / 2 or len(words) > len(tokens) / 3
