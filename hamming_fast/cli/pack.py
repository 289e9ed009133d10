"""Pack a file so that it survives flips, holes, cuts and shifted bytes. It grows by a seventh.
unpack needs no options, and succeeds only if a hash proves every byte."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .._packed.files import pack_through
from .common import OK
from .filters import Output, add_file_arguments, open_source

EXAMPLES = """\
  hamming-fast pack notes.txt notes.hpk
  tar -I 'hamming-fast pack' -cf photos.tar.hpk photos
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("-d", "--unpack", action="store_true", help="unpack, as tar -I asks")


def run(options: Namespace) -> int:
    if options.unpack:
        from . import unpack

        return unpack.run(Namespace(**vars(options), test=False, quiet=False, json=False))
    with (
        open_source(options) as source,
        Output("pack", source, options, binary=True) as (sink, bar),
    ):
        pack_through(source, sink, bar)
    return OK
