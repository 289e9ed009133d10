"""Mend damaged files in place, rebuild missing ones, and renew damaged parity.
It writes only bytes that are proved right, and leaves edited files alone. If it is
stopped, run it again. --undo takes a repair back."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace

from .._errors import InputError
from .._protection.model import Request
from .._protection.report import Outcome
from .batch import NOTHING_CHECKED, add_batch_arguments, run_batch, usual_status
from .common import TROUBLE

EXAMPLES = """\
  hamming-fast repair photos/
  hamming-fast repair thesis.pdf -o recovered.pdf
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_batch_arguments(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help="write a mended copy of one file")
    parser.add_argument(
        "--force", action="store_true", help="also revert edited files to their protected version"
    )
    parser.add_argument("--undo", action="store_true", help="take back the last repair")


def _status_of(outcome: Outcome) -> int:
    """Leaving a modified file alone is a refusal."""
    return TROUBLE if outcome.report.status == "modified" else usual_status(outcome)


def run(options: Namespace) -> int:
    output = options.output
    request = Request.to_repair(options.force, options.undo, output, options.dry_run)
    if options.undo:
        return run_batch(request, options, if_idle="no repair to undo")
    if output is not None and (len(options.paths) > 1 or os.path.isdir(options.paths[0])):
        raise InputError("-o takes one file to repair, not several or a folder")
    if output == "-":
        raise InputError("-: a repaired copy must be a regular file")
    return run_batch(request, options, _status_of, NOTHING_CHECKED)
