"""Reads bits as people type them, and matrices as they save them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

from .check_matrix import MOST_COLUMNS, MOST_ROWS

_LARGEST_FILE = 64 << 20
_CHUNK_SIZE = 1 << 20
# Bits get some room for the 0s and 1s in titles and comments.
_MOST_BITS = 2 * MOST_ROWS * MOST_COLUMNS
_MOST_OTHER_TEXT = 256 << 10
_MOST_TITLES = 1000
_PUNCTUATION = b" \t\r\n\0,;|()[]{}\"'_"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = re.compile(r"""[\s,;|()\[\]{}"'_\u200b\ufeff]+""")
# 1011, or one bit as a spreadsheet or numpy.savetxt writes it: 1.0, 0., 1.000e+00
_BITS = re.compile(r"([01]+)|([01])(?:\.0*|(?:\.0*)?[eE][+-]0+)")
_FLOAT_TAIL = re.compile(rb"\.0*(?:[eE][+-]0+)?|[eE][+-]0+")
_COMMENT = re.compile(r"#(?![A-Z][A-Z/])|%|//|^```")  # but #N/A and #DIV/0! are cells
_EMPTY_CELL = re.compile(r"[01]\"? *([,;]) *(?:\1 *)+\"?[01]")
_ASSIGNMENT = re.compile(
    r"^\s*[A-Za-z_][\w.]*\s*:?=\s*|\b(?:\w+\.)?(?:array|matrix)\(|\bdtype=[\w.]+"
)
_BETWEEN_BRACKETS = re.compile(r"[\]})][\s,;]*[\[{(]")


def parse_bits(text: str) -> str:
    """'1011', '1 0 1 1' and '[1, 0, 1, 1]' all give '1011'."""
    bits = []
    for token in filter(None, _SEPARATORS.split(text)):
        if not (match := _BITS.fullmatch(token)):
            raise ValueError(f"{token[:20]!r} is not made of the bits 0 and 1")
        bits.append(match[1] or match[2])
    return "".join(bits)


def read_matrix(path: str) -> list[list[int]]:
    """Parsing takes many times a file's size, so the wrong file is refused as it is read."""
    content = bytearray()
    bits = separators = other_text = 0
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_SIZE):
            content += chunk
            narrow = chunk.replace(b"\0", b"")  # UTF-16 and UTF-32 count as their ASCII
            plain = _FLOAT_TAIL.sub(b"", narrow).translate(None, _PUNCTUATION)
            found = plain.count(b"0") + plain.count(b"1")
            bits, other_text = bits + found, other_text + len(plain) - found
            separators += sum(map(narrow.count, b"\r\n;,[]{}()"))
            if other_text > _MOST_OTHER_TEXT:
                raise ValueError("not a matrix: too much of it is neither bits nor separators")
            if bits > _MOST_BITS or separators > 2 * _MOST_BITS or len(content) > _LARGEST_FILE:
                raise ValueError(
                    f"too big for a matrix: the limits are {MOST_ROWS} x {MOST_COLUMNS} bits "
                    f"and {_LARGEST_FILE >> 20} MiB"
                )
    return parse_matrix(bytes(content))


def parse_matrix(content: bytes) -> list[list[int]]:
    rows: list[str] = []
    titles: list[tuple[str, ValueError]] = []
    for number, line in _logical_lines(_as_text(content)):
        try:
            found = [bits for part in _split_rows(line) if (bits := parse_bits(part))]
            if found and _EMPTY_CELL.search(line):
                raise ValueError("an empty cell; write 0, or remove the column")
        except ValueError as error:
            titles.append((line, ValueError(f"line {number}: {error}")))
            if rows:
                raise titles[-1][1] from None
            if len(titles) > _MOST_TITLES:
                raise titles[0][1] from None
            continue
        for bits in found:
            rows.append(bits)
            if len(rows) > MOST_COLUMNS:
                raise ValueError(f"too big for a matrix: it has over {MOST_COLUMNS} rows")
            if len(bits) != len(rows[0]):
                raise ValueError(
                    f"line {number} has {len(bits)} bits, and the first row has {len(rows[0])}"
                )
    for line, complaint in titles:
        if not _is_title(line, len(rows[0]) if rows else 4):
            raise complaint
    if not rows:
        raise ValueError("no rows of 0s and 1s")
    return [list(map(int, bits)) for bits in rows]


def _logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Without comments. A row in nested brackets may wrap, as NumPy and JSON print it."""
    parts: list[str] = []
    depth = 0
    for number, line in enumerate(text.splitlines(), 1):
        if not (line or parts):
            continue
        parts.append(_ASSIGNMENT.sub("", _COMMENT.split(line, 1)[0]))
        depth += sum(map(parts[-1].count, "[{")) - sum(map(parts[-1].count, "]}"))
        if depth < 2:
            yield number + 1 - len(parts), " ".join(parts)
            parts = []
    if parts:
        raise ValueError(f"line {number + 1 - len(parts)}: a bracket is never closed")


def _as_text(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("latin-1")  # only a title can depend on the code page
    return text.rstrip("\x1a")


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
