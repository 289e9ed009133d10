"""Time every back end against pure Python: one thread, in cache, in data bytes a second."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from time import perf_counter

from .. import Code, backends, decode_into, encode_into, get_code
from .common import OK, add_code_option, load_code, print_table

EXAMPLES = """\
  hamming-fast bench
  hamming-fast bench --code opentitan-72-64
"""

_SIZE = 256 << 10
_SECONDS_EACH = 0.2


def add_arguments(parser: ArgumentParser) -> None:
    add_code_option(parser)


def run(options: Namespace) -> int:
    code, data = load_code(options.code), os.urandom(_SIZE)
    rates = {name: _rates(get_code(code, backend=name), data) for name in backends()}
    rows = [["back end", "encode GB/s", "vs python", "decode GB/s", "vs python"]]
    for name, pair in rates.items():
        rows.append([name])
        for rate, baseline in zip(pair, rates["python"], strict=True):
            rows[-1] += [f"{rate / 1e9:.3f}", f"{rate / baseline:.1f}x"]
    print(f"{code.name}, {_SIZE >> 10} KiB, one thread")
    print_table(rows)
    return OK


def _rates(code: Code, data: bytes) -> tuple[float, float]:
    stream, decoded = bytearray(code.encoded_size(len(data))), bytearray(len(data))
    encoding = _best_time(lambda: encode_into(data, stream, code))
    decoding = _best_time(lambda: decode_into(stream, decoded, code))
    if decoded != data:
        raise ValueError(f"the {code.backend} back end did not restore the data")
    return len(data) / encoding, len(data) / decoding


def _best_time(work: Callable[[], object]) -> float:
    best, deadline = float("inf"), perf_counter() + _SECONDS_EACH
    while (start := perf_counter()) < deadline:
        work()
        best = min(best, perf_counter() - start)
    return best
