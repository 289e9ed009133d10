"""Add check bits to a file, so that decode can correct one flipped bit in each word."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from .._codes.code import coder_of
from .._streams.files import copy_through
from .._streams.incremental import Encoder
from .common import OK, add_code_option, load_code
from .filters import Output, add_file_arguments, open_source

EXAMPLES = """\
  hamming-fast encode notes.txt notes.enc
  tar c photos | hamming-fast encode --code opentitan-72-64 > photos.enc
"""


def add_arguments(parser: ArgumentParser) -> None:
    add_file_arguments(parser)
    add_code_option(parser)


def run(options: Namespace) -> int:
    encoder = Encoder(coder_of(load_code(options.code)))
    with (
        open_source(options) as source,
        Output("encode", source, options, binary=True) as (sink, bar),
    ):
        copy_through(source, sink, encoder, bar)
    return OK
