"""Write a code's encoder and decoder as synthesizable Verilog-2005:

PREFIX_encode(data, codeword)
PREFIX_decode(codeword, data, syndrome, corrected, uncorrectable)"""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack, suppress

from .._codes.code import coder_of
from .._errors import InputError
from .._files import platform
from .._hardware.testbench import testbench
from .._hardware.verilog import modules
from .common import CODE_HELP, OK, load_code
from .filters import open_sink

EXAMPLES = """\
  hamming-fast verilog --code hsiao-72-64 -o ecc.v --prefix ecc --testbench ecc_tb.v
  hamming-fast verilog --code opentitan-39-32-inv
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--code", required=True, metavar="NAME", help=CODE_HELP)
    parser.add_argument(
        "-o", "--output", default="-", metavar="FILE", help="default, or -: standard output"
    )
    parser.add_argument(
        "--prefix", default="hamming", help="starts each module's name (default: hamming)"
    )
    parser.add_argument("--testbench", metavar="FILE", help="write a self-checking bench too")


def run(options: Namespace) -> int:
    outputs = [name for name in (options.output, options.testbench) if name is not None]
    _refuse_one_file_twice([*outputs, *[options.code[1:]] * options.code.startswith("@")])
    code = load_code(options.code)
    texts = [modules(coder_of(code).layout, options.prefix)]
    if options.testbench is not None:
        texts.append(testbench(code, options.prefix))
    with ExitStack() as stack:
        sinks = [stack.enter_context(open_sink(name)) for name in outputs]
        for sink, text in zip(sinks, texts, strict=True):
            sink.write(text.encode("ascii"))
    return OK


def _refuse_one_file_twice(names: list[str]) -> None:
    paths = [os.path.realpath(name) for name in names if name != "-"]
    if "-" in names:
        paths += [path for path in paths if _is_standard_output(path)]
    for path in paths:
        if paths.count(path) > 1 and (os.path.isfile(path) or not os.path.exists(path)):
            raise InputError(f"{path}: the matrix, the modules and the bench each need a file")


def _is_standard_output(path: str) -> bool:
    with suppress(OSError):
        return platform.is_same_file(os.fstat(1), os.stat(path))
    return False
