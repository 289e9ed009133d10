"""Check files against their repair files, writing nothing.
Exit status: 0 intact, 3 repairable, 1 modified or beyond repair, 2 trouble."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .._protection.operations import verify
from .batch import add_batch_arguments, run_batch

EXAMPLES = """\
  hamming-fast verify thesis.pdf
  hamming-fast verify --json photos/
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_batch_arguments(parser)


def run(options: Namespace) -> int:
    return run_batch("verify", options, lambda path, bar: verify(path, progress=bar))
