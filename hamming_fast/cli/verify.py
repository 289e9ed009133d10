"""Check protected files against their parity, and change nothing.
Exit status: 0 all is well, 3 repair can mend what was found, 1 a file was edited or is
beyond repair, 2 something could not be checked."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections import Counter

from .._errors import InputError
from .._protection.controls import Part
from .._protection.model import Request
from .._protection.report import Outcome
from .._protection.workflow import verify_store
from .batch import NOTHING_CHECKED, add_batch_arguments, print_outcomes, run_batch, usual_status
from .common import OK

EXAMPLES = """\
  hamming-fast verify thesis.pdf
  hamming-fast verify -q --allow-edits --exclude '*.tmp' photos/
  hamming-fast verify --store photos/.hamming    # a store alone, without its folder
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_batch_arguments(parser, writes=False)
    parser.add_argument(
        "--allow-edits", action="store_true", help="exit with 0 though files were edited"
    )
    parser.add_argument(
        "--part", metavar="N/M", help="read only the Nth of M parts, so that M runs cover all"
    )


def run(options: Namespace) -> int:
    def status_of(outcome: Outcome) -> int:
        return OK if outcome.is_edit and options.allow_edits else usual_status(outcome)

    part = None if options.part is None else Part.parse(options.part)
    if options.paths:
        return run_batch(Request("verify", part=part), options, status_of, NOTHING_CHECKED)
    if options.store is None or part:
        raise InputError("give a PATH to check; or only --store DIR, to check a whole store alone")
    return print_outcomes([verify_store(options.store)], options, {options.store}, Counter())[0]
