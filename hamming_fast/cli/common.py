"""Exit statuses, messages, and the options that several commands share."""

from __future__ import annotations

import sys

from .._codes.catalogue import DEFAULT
from .._codes.code import Code, code_with, get_code

TYPE_CHECKING = False
if TYPE_CHECKING:
    from argparse import ArgumentParser
    from collections.abc import Sequence

OK, DAMAGED, TROUBLE, REPAIRABLE = 0, 1, 2, 3

_MOST_RANGES_SHOWN = 20

CODE_HELP = "a name from `hamming-fast codes`, a polynomial, or @FILE with a matrix"


class Stopped(BaseException):
    """Unwinds like Ctrl-C, so that half-written files are removed. Then its signal ends the run."""


def printable(text: object) -> str:
    """One line that any terminal takes, whatever a file name holds."""
    line = "".join(c if c.isprintable() else _escaped(c) for c in str(text))
    encoding = getattr(sys.stdout, "encoding", None) or "ascii"
    return line.encode(encoding, "backslashreplace").decode(encoding)


def _escaped(character: str) -> str:
    if "\udc80" <= character <= "\udcff":  # a byte that is not UTF-8
        return f"\\x{ord(character) - 0xDC00:02x}"
    return ascii(character)[1:-1]


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else str(error)


def complain(message: str) -> None:
    print(f"hamming-fast: {printable(message)}", file=sys.stderr)


def counted(count: int, thing: str) -> str:
    noun, *rest = thing.partition(" in ")
    return f"{count} {noun}{'s' * (count != 1)}{''.join(rest)}"


def ranges_in_words(ranges: Sequence[tuple[int, int]]) -> str:
    shown = [f"{start}-{end - 1}" for start, end in ranges[:_MOST_RANGES_SHOWN]]
    if len(ranges) > len(shown):
        shown.append(f"and {len(ranges) - len(shown)} more ranges (--json lists all)")
    return ", ".join(shown)


def print_table(rows: list[list[str]], left: tuple[int, ...] = (0,)) -> None:
    """Columns are aligned right, except those in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (c.ljust(widths[i]) if i in left else c.rjust(widths[i]) for i, c in enumerate(row))
        print("  ".join(cells).rstrip())


def add_code_option(parser: ArgumentParser, default: str = DEFAULT) -> None:
    parser.add_argument(
        "--code", default=default, metavar="NAME", help=f"{CODE_HELP} (default: {default})"
    )


def add_flip_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--flip",
        type=int,
        action="append",
        default=[],
        metavar="POSITION",
        help="flip this bit, counted as the code counts; repeat it for more",
    )


def load_code(name: str) -> Code:
    if not name.startswith("@"):
        return get_code(name)
    from .._codes.code_files import read_code

    return code_with(read_code(name[1:], complain))
