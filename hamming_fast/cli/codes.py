"""List the named codes. Distance 3 corrects one flip a word; distance 4 also flags two."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .._codes.catalogue import MATCHES, find_layout, listed_names
from .common import OK, print_table

EXAMPLES = "  hamming-fast codes | grep opentitan\n"

_OTHERS = """
Also positional-N-K for any K up to 2^24, matlab-N-K and komm-N-K for N up to 2^16,
and @FILE for your own check matrix. 7,4 is short for positional-7-4.
systematic-8-4 and liquid-h84 have the same codewords, so mixing them up shows no error."""


def add_arguments(parser: ArgumentParser) -> None:
    """It has none."""


def run(options: Namespace) -> int:
    rows = [["name", "n", "k", "distance", "overhead", "matches"]]
    for layout in map(find_layout, listed_names()):
        figures = [layout.n, layout.k, layout.distance, f"{layout.slots / layout.k - 1:.1%}"]
        rows.append([layout.name, *map(str, figures), MATCHES[layout.name.partition("-")[0]]])
    print_table(rows, left=(0, 5))
    print(_OTHERS)
    return OK
