"""Write a copy of a file that survives flipped bits, lost parts and shifted bytes.
By default it is 14% bigger. To get the data back, run unpack, which needs no options."""

from __future__ import annotations

import io
import signal
from argparse import ArgumentParser, Namespace

from .._errors import InputError
from .._mending.redundancy import data_rows_for
from .._packed.files import pack_live, pack_through
from .._packed.recognition import is_packed
from .common import OK, Stopped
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

EXAMPLES = """\
  hamming-fast pack notes.txt notes.hpk
  hamming-fast pack -m photos/*.jpg
  tar -I 'hamming-fast pack' -cf photos.tar.hpk photos
  ls -R | hamming-fast pack --flush-timeout 200 | hamming-fast unpack
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument(
        "-m", "--many", action="store_true", help="every FILE is an input, and gives a new FILE.hpk"
    )
    parser.add_argument(
        "--redundancy",
        metavar="PERCENT",
        help="parity as a share of the data, from 7 to 100; default: 12.5",
    )
    parser.add_argument(
        "--flush-timeout",
        metavar="MS",
        help="write a live stream: input that has waited so many milliseconds is sent",
    )
    parser.add_argument("-d", "--unpack", action="store_true", help="unpack, as tar -I asks")


def run(options: Namespace) -> int:
    if options.unpack:
        from . import unpack

        try:
            return unpack.run(Namespace(**vars(options), test=False, quiet=False, json=False))
        except BrokenPipeError:
            # tar may stop reading early, and forgives only a filter that the signal kills.
            if not hasattr(signal, "SIGPIPE"):
                raise
            raise Stopped(signal.SIGPIPE) from None
    data_rows = data_rows_for(options.redundancy)
    if not options.many:
        return _pack(file_names(options), data_rows, _seconds(options.flush_timeout))
    if options.flush_timeout is not None:
        raise InputError("--flush-timeout is for one live input, so it does not go with -m")
    return for_each(
        many_inputs(options),
        lambda name: _pack(Names(name, name + PACKED_SUFFIX, must_be_new=True), data_rows),
    )


def _seconds(milliseconds: str | None) -> float | None:
    if milliseconds is None:
        return None
    if not milliseconds.isdecimal():
        raise InputError(
            f"--flush-timeout takes a whole number of milliseconds, not {milliseconds!r}"
        )
    return float(milliseconds) / 1000


def _pack(names: Names, data_rows: int, flush_timeout: float | None = None) -> int:
    def is_input(file: io.FileIO) -> bool:
        return names.share_a_suffix and not is_packed(file)

    with (
        open_source(names.source) as source,
        Output("pack", source, names, binary=True, is_input=is_input) as (sink, bar),
    ):
        if flush_timeout is None:
            pack_through(source, sink, data_rows, bar)
        else:
            pack_live(source, sink, data_rows, bar, flush_timeout)
    return OK
