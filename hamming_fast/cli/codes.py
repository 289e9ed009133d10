"""List the named codes. Distance 3 corrects one flip a word; distance 4 also flags two."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .._codes.catalogue import MATCHES, find_layout, listed_names
from .._codes.code import coder_of
from .._errors import InputError
from .common import OK, load_code, print_table

EXAMPLES = """\
  hamming-fast codes radio
  hamming-fast codes --describe bluetooth-15-10 > mine.txt
  hamming-fast codes --c hsiao-72-64 > layout.h
"""

_OTHERS = """
Also positional-N-K for any K up to 2^24, hsiao-N-K for K up to 4096, matlab-N-K,
komm-N-K, datafirst-N-K and paritylast-N-K for N up to 2^16, and @FILE for your own matrix.
A polynomial such as x^3+x+1 gives its cyclic code; cyclic-N-K-POLYNOMIAL shortens or extends it.
7,4 is short for positional-7-4. In a name that ends in -inv, every other check bit is inverted.
systematic-8-4 and liquid-h84 have the same codewords, so mixing them up shows no error."""


def add_arguments(parser: ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "word", nargs="?", metavar="WORD", help="list only the codes that mention it"
    )
    which.add_argument("--describe", metavar="NAME", help="print a file for --code @FILE")
    which.add_argument(
        "--c", metavar="NAME", help="print the C library's ham_layout for a name or @FILE"
    )


def run(options: Namespace) -> int:
    if options.describe is not None:
        from .._codes.code_files import as_code_file

        print(as_code_file(coder_of(load_code(options.describe)).layout))
        return OK
    if options.c is not None:
        from .._codes.c_source import c_source

        print(c_source(coder_of(load_code(options.c)).layout))
        return OK
    rows, last = [["name", "n", "k", "distance", "overhead", "matches"]], None
    for layout in map(find_layout, listed_names()):
        matches = MATCHES[layout.name.partition("-")[0]]
        if (options.word or "").lower() in f"{layout.name} {matches}".lower():
            figures = [layout.n, layout.k, layout.distance, f"{layout.slots / layout.k - 1:.1%}"]
            # Said once, it heads its family.
            rows.append([layout.name, *map(str, figures), matches * (matches != last)])
            last = matches
    if last is None:
        raise InputError(f"no listed code mentions {options.word!r}")
    print_table(rows, left=(0, 5))
    if not options.word:
        print(_OTHERS)
    return OK
