"""Correct an encoded file and restore its data. The statistics go to stderr.
If damage remains, the best-effort output is still written and the exit status is 1."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

from .._codes.code import coder_of
from .._codes.results import HAM_ERR_OK, Stats, Status, TruncatedError
from .._streams.incremental import Decoder
from .common import DAMAGED, OK, add_code_option, complain, load_code
from .filters import add_file_arguments, open_source, run_filter

EXAMPLES = """\
  hamming-fast decode notes.enc notes.txt
  hamming-fast decode -v --code positional-8-4 -i damaged.enc -o /dev/null
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    add_code_option(parser)
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for each damaged word")
    parser.add_argument("-q", "--quiet", action="store_true", help="no statistics or warnings")
    parser.add_argument("--json", action="store_true", help="the statistics as one JSON object")


def run(options: Namespace) -> int:
    code = load_code(options.code)
    decoder = Decoder(coder_of(code), _print_events if options.verbose else None)
    with open_source(options) as source:
        source.keep_sample()
        show_progress = not (options.quiet or options.verbose)
        run_filter(
            "decode", source, options, decoder, binary_output=False, show_progress=show_progress
        )
    stats = decoder.stats
    warnings = [str(TruncatedError(stats))] if stats.truncated else []
    if stats.corrected or stats.uncorrected:
        from .._streams.diagnosis import likely_cause

        warnings += filter(None, [likely_cause(source.sample, code, stats)])
    if options.json:
        import json

        fields = {**stats._asdict(), "error_rate": stats.error_rate, "warnings": warnings}
        print(json.dumps(fields), file=sys.stderr)
    elif not options.quiet:
        for warning in warnings:
            complain(f"{source.name}: {warning}")
        _print_stats(stats)
    return OK if stats.first_bad_offset is None else DAMAGED


def _print_events(events: list[tuple[Status, int]]) -> None:
    fixed, flagged = "Fixed 1 error", "Detected 2 errors, can't fix"
    sys.stderr.write(
        "".join(f"{fixed if s is HAM_ERR_OK else flagged} at offset {at}\n" for s, at in events)
    )


def _print_stats(stats: Stats) -> None:
    sys.stderr.write(
        f"Total bytes processed: {stats.total_bytes}\n"
        f"Uncorrected errors: {stats.uncorrected}\n"
        f"Corrected errors: {stats.corrected}\n"
        f"Error rate: {stats.error_rate:.6f}\n"
    )
