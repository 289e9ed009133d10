"""Mend files and their repair files in place, writing only bytes that are proved right.
It keeps the mtime, and can be run again if it was stopped."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from .._protection.operations import repair
from .batch import add_batch_arguments, run_batch

EXAMPLES = """\
  hamming-fast repair photos/
  hamming-fast repair thesis.pdf -o recovered.pdf
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_batch_arguments(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help="write a mended copy of one file")
    parser.add_argument("--force", action="store_true", help="undo what looks like an edit")


def run(options: Namespace) -> int:
    output = options.output
    if output is not None and (len(options.paths) > 1 or os.path.isdir(options.paths[0])):
        raise ValueError("-o takes one file to repair, not several or a folder")
    if output == "-":
        raise ValueError("-: a repaired copy must be a regular file")
    return run_batch(
        "repair",
        options,
        lambda path, bar: repair(path, output=output, force=options.force, progress=bar),
    )
