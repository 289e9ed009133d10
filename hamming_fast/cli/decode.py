"""Correct an encoded file and restore its data. The statistics go to stderr.
If damage remains, the best-effort output is still written and the exit status is 1."""

from __future__ import annotations

import io
import sys
from argparse import ArgumentParser, Namespace

from .._codes.code import Code, coder_of
from .._codes.results import HAM_ERR_OK, Stats, Status, TruncatedError
from .._errors import InputError
from .._packed.magic import MAGIC, starts_like_a_stream
from .._streams.files import copy_through
from .._streams.incremental import Decoder
from .common import DAMAGED, OK, add_code_option, complain, load_code
from .filters import Output, add_file_arguments, file_names, open_source

EXAMPLES = """\
  hamming-fast decode notes.enc notes.txt
  hamming-fast decode --code opentitan-72-64 photos.enc | tar t
  hamming-fast decode -v -i damaged.enc -o /dev/null  # exits with 1
"""

_USE_UNPACK = "run hamming-fast unpack"


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    add_code_option(parser)
    parser.add_argument("-v", "--verbose", action="store_true", help="a line for each damaged word")
    parser.add_argument("-q", "--quiet", action="store_true", help="no statistics or warnings")
    parser.add_argument("--json", action="store_true", help="the statistics as one JSON object")


def run(options: Namespace) -> int:
    code, names = load_code(options.code), file_names(options)
    decoder = Decoder(coder_of(code), _print_events if options.verbose else None)

    def is_input(file: io.FileIO) -> bool:
        from .._packed.recognition import is_packed
        from .._streams.diagnosis import is_in_a_listed_code, may_be_encoded

        if is_packed(file) or may_be_encoded(file, code, is_likely=names.share_a_suffix):
            return True
        return names.share_a_suffix and is_in_a_listed_code(file)

    with open_source(names.source) as source:
        source.keep_sample()
        if _is_packed(source.sample, code):
            raise InputError(f"{source.name}: this is a packed file: {_USE_UNPACK}")
        quiet = options.quiet or options.verbose
        with Output(
            "decode",
            source,
            names,
            quiet=quiet,
            is_input=is_input,
            says_what_it_kept=not options.json,
        ) as (sink, bar):
            copy_through(source, sink, decoder, bar)
    stats = decoder.stats
    warnings = [str(TruncatedError(stats))] if stats.truncated else []
    if stats.corrected or stats.uncorrected:
        from .._streams.diagnosis import likely_cause

        cause = likely_cause(source.sample, code, stats)
        if cause and MAGIC in source.sample:
            cause = f"it looks like a packed file: {_USE_UNPACK}"
        warnings += filter(None, [cause])
    if options.json:
        import json

        warnings += filter(None, [sink.kept])
        fields = {**stats._asdict(), "error_rate": stats.error_rate, "warnings": warnings}
        print(json.dumps(fields), file=sys.stderr)
    elif not options.quiet:
        for warning in warnings:
            complain(f"{source.name}: {warning}")
        _print_stats(stats)
    return OK if stats.first_bad_offset is None else DAMAGED


def _is_packed(start: bytes, code: Code) -> bool:
    """A raw stream may begin the same way, if what it encodes is a packed file."""
    if not starts_like_a_stream(start):
        return False
    from .._backends.packing_protocol import MARKER_SIZE
    from .._packed.markers import parse
    from .._streams.diagnosis import fits

    return bool(parse(start[:MARKER_SIZE], 0, is_expected=True)) and not fits(start, code)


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
