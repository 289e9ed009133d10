"""Write a repair file, PATH.ham, beside each file. It takes about 13% of the file's size.
Files that are up to date are checked and skipped; edited ones are protected again."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .batch import add_batch_arguments, run_batch

EXAMPLES = """\
  hamming-fast protect thesis.pdf
  hamming-fast protect photos/ music/
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_batch_arguments(parser)
    parser.add_argument(
        "--force", action="store_true", help="accept each file as it is, even if it looks rotten"
    )
    parser.add_argument(
        "--prune", action="store_true", help="accept deletions, and remove the undo records"
    )


def run(options: Namespace) -> int:
    return run_batch(
        "protect",
        options,
        lambda run, bar: run.protect(bar, force=options.force, prune=options.prune),
    )
