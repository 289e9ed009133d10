"""Mend and unpack what pack wrote. It is silent if all is clean.
If anything is lost it says what, still writes the best effort, and exits with 1."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace

from .._errors import InputError
from .._mending.ranges import total
from .._packed.files import unpack_through
from .._packed.recognition import is_packed
from .._packed.results import UnpackStats
from .common import DAMAGED, OK, complain, counted, ranges_in_words
from .filters import (
    PACKED_SUFFIX,
    Names,
    Output,
    add_file_arguments,
    file_names,
    for_each,
    many_inputs,
    open_source,
)
from .progress import ProgressBar

EXAMPLES = """\
  hamming-fast unpack notes.hpk notes.txt
  hamming-fast unpack -t photos.tar.hpk photos/*.hpk
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "-m", "--many", action="store_true", help="every FILE.hpk is an input, and gives a new FILE"
    )
    parser.add_argument(
        "-t", "--test", action="store_true", help="only test every FILE, and write nothing"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="say only what is lost")
    parser.add_argument(
        "--json", action="store_true", help="report on stderr, with a JSON object for each input"
    )


def run(options: Namespace) -> int:
    if options.test:
        if options.output not in (None, "-"):
            raise InputError("-t only tests, and takes no output")
        inputs = [options.input, *options.files] if options.input is not None else options.files
        if len(inputs) == 2 and inputs[1] == "-":  # IN OUT, with standard output
            inputs = inputs[:1]
        return for_each(inputs or ["-"], lambda name: _test(name, options))
    if not options.many:
        return _unpack(file_names(options), options)
    return for_each(many_inputs(options), lambda name: _unpack(_without_suffix(name), options))


def _without_suffix(name: str) -> Names:
    stem, suffix = os.path.splitext(name)
    if suffix.lower() != PACKED_SUFFIX:
        raise InputError(
            f"{name}: it does not end in {PACKED_SUFFIX}, so -m has no name for its output; "
            "give one with -o"
        )
    return Names(name, os.path.join(os.curdir, stem) if stem == "-" else stem, must_be_new=True)


def _test(name: str, options: Namespace) -> int:
    with (
        open_source(name) as source,
        ProgressBar("test", source.bytes_left(), wanted=not options.quiet) as bar,
    ):
        stats = unpack_through(source, None, bar)
    return _report(source.name, stats, options)


def _unpack(names: Names, options: Namespace) -> int:
    quiet = options.quiet
    with (
        open_source(names.source) as source,
        Output(
            "unpack", source, names, quiet=quiet, is_input=is_packed, says_what_it_kept=False
        ) as (sink, bar),
    ):
        stats = unpack_through(source, sink, bar)
    return _report(source.name, stats, options, sink.kept)


def _report(name: object, stats: UnpackStats, options: Namespace, kept: str | None = None) -> int:
    if options.json:
        import json

        more = {"path": name} if options.many or (options.test and len(options.files) > 1) else {}
        if kept:
            more["kept"] = kept
        print(json.dumps({**stats._asdict(), "ok": stats.ok, **more}), file=sys.stderr)
    else:
        for line in _in_words(stats, options.quiet):
            complain(f"{name}: {line}")
        if kept:
            complain(kept)
    return OK if stats.ok else DAMAGED


def _in_words(stats: UnpackStats, quiet: bool) -> list[str]:
    lines = []
    if not quiet and (stats.mended_bytes or stats.notes):
        said = list(stats.notes)
        if stats.mended_bytes:
            said.insert(0, f"mended damage within {counted(stats.mended_bytes, 'byte')}")
        if stats.ok and not stats.notes:
            said.append("all of the data is proved right")
        lines.append("; ".join(said))
    if stats.lost_ranges:
        size, ranges = counted(total(stats.lost_ranges), "byte"), ranges_in_words(stats.lost_ranges)
        lines.append(f"damaged beyond repair; bytes lost: {ranges} ({size}); use a backup")
    return [*lines, *stats.faults]
