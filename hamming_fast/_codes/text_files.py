"""Reads a matrix file in whatever encoding, and refuses the wrong file before it is parsed."""

from __future__ import annotations

import codecs
import re

from .._errors import InputError
from .alist import is_alist
from .bit_text import to_ascii
from .layout import MOST_COLUMNS, MOST_ROWS

_LARGEST_FILE = 64 << 20
_CHUNK_SIZE = 256 << 10
# Bits get some room for the 0s and 1s in titles and comments.
_MOST_BITS = 2 * MOST_ROWS * MOST_COLUMNS
_MOST_OTHER_TEXT = 256 << 10
_MOST_SPACING, _FREE_SPACING = 16, 64 << 10  # in bytes: for each other byte, and in all
_PUNCTUATION = b" \t\r\n\0,;|()[]{}\"'_"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FLOAT_TAIL = re.compile(rb"\.0*(?:[eE][+-]0+)?|[eE][+-]0+")


def read_text(path: str) -> str:
    """Parsing takes many times a file's size, so the wrong file is refused as it is read."""
    content = bytearray()
    bits = separators = other_text = spacing = 0
    allowed = _PUNCTUATION
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_SIZE):
            content += chunk
            if len(content) == len(chunk) and is_alist(as_text(chunk[:4096])):
                allowed += b"0123456789"
            narrow = chunk.replace(b"\0", b"")  # UTF-16 and UTF-32 count as their ASCII
            plain = _FLOAT_TAIL.sub(b"", narrow).translate(None, allowed)
            found = plain.count(b"0") + plain.count(b"1")
            bits, other_text = bits + found, other_text + len(plain) - found
            separators += sum(map(narrow.count, b"\r\n;,[]{}()"))
            content_size = len(narrow.translate(None, _PUNCTUATION))
            spacing += len(narrow) - content_size - _MOST_SPACING * content_size
            if spacing > _FREE_SPACING:
                raise InputError("not a matrix: nearly all of it is spaces and separators")
            if other_text > _MOST_OTHER_TEXT:
                raise InputError("not a matrix: too much of it is neither bits nor separators")
            if bits > _MOST_BITS or separators > 2 * _MOST_BITS or len(content) > _LARGEST_FILE:
                raise InputError(
                    f"too big for a matrix: the limits are {MOST_ROWS} x {MOST_COLUMNS} bits "
                    f"and {_LARGEST_FILE >> 20} MiB"
                )
    return as_text(bytes(content))


def as_text(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("latin-1")  # only a title can depend on the code page
    return to_ascii(text.rstrip("\x1a"))
