"""Mend and unpack what pack wrote. It is silent if all is clean.
If anything is lost it says what, still writes the best effort, and exits with 1."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from .._packed.files import unpack_through
from .._packed.results import UnpackStats
from .common import DAMAGED, OK, complain, counted, ranges_in_words
from .filters import Output, add_file_arguments, file_names, open_source
from .progress import ProgressBar

EXAMPLES = """\
  hamming-fast unpack notes.hpk notes.txt
  hamming-fast unpack -t photos.tar.hpk
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("-t", "--test", action="store_true", help="only test, and write nothing")
    parser.add_argument("-q", "--quiet", action="store_true", help="say only what is lost")
    parser.add_argument("--json", action="store_true", help="report as one JSON object, on stderr")


def run(options: Namespace) -> int:
    if options.test and file_names(options)[1] != "-":
        raise ValueError("-t tests one file, and takes no output")
    with open_source(options) as source:
        if options.test:
            with ProgressBar("test", source.bytes_left(), wanted=not options.quiet) as bar:
                stats = unpack_through(source, None, bar)
        else:
            with Output("unpack", source, options, quiet=options.quiet) as (sink, bar):
                stats = unpack_through(source, sink, bar)
    if options.json:
        import json

        print(json.dumps({**stats._asdict(), "ok": stats.ok}), file=sys.stderr)
    else:
        for line in _in_words(stats, options.quiet):
            complain(f"{source.name}: {line}")
    return OK if stats.ok else DAMAGED


def _in_words(stats: UnpackStats, quiet: bool) -> list[str]:
    lines = []
    if stats.mended_bytes and not quiet:
        mended = f"mended damage within {counted(stats.mended_bytes, 'byte')}"
        proof = ["all of the data is proved right"] * stats.ok
        lines.append("; ".join([mended, *(stats.notes or proof)]))
    if stats.lost_ranges:
        lines.append(f"damaged beyond repair; bytes lost: {ranges_in_words(stats.lost_ranges)}")
    return [*lines, *stats.faults]
