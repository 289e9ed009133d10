"""Time encode, decode, pack and unpack on every back end, in bytes of data a second, and then a
packet and a textbook code. It uses one thread and works in the cache. --code is for encode and
decode."""

from __future__ import annotations

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from time import perf_counter

from .. import Code, backends, decode, decode_into, encode, encode_into, get_code
from .._backends import get_backend
from .._backends.packing_protocol import MARKER_SIZE
from .._errors import InputError
from .._mending.redundancy import USUAL_DATA_ROWS
from .._packed.markers import head_of
from .._packed.sizes import segment_layout
from .common import OK, add_code_option, load_code, print_table

EXAMPLES = """\
  hamming-fast bench
  hamming-fast bench --code opentitan-72-64
"""

_SIZE = 256 << 10
_PACKET_SIZE, _TEXTBOOK_CODE = 1500, "positional-15-11"
_SECONDS_EACH = 0.2


def add_arguments(parser: ArgumentParser) -> None:
    add_code_option(parser)


def run(options: Namespace) -> int:
    code, data = load_code(options.code), os.urandom(_SIZE)
    rates = {name: _rates(get_code(code, backend=name), data) for name in backends()}
    rows = [["back end", "encode GB/s", "vs python", "decode GB/s", "vs python"]]
    rows[0] += ["pack GB/s", "unpack GB/s"]
    for name, pair in rates.items():
        rows.append([name])
        for rate, baseline in zip(pair, rates["python"], strict=True):
            rows[-1] += [f"{rate / 1e9:.3f}", f"{rate / baseline:.1f}x"]
        rows[-1] += [f"{rate / 1e9:.3f}" for rate in _packing_rates(name, memoryview(data))]
    print(f"{code.name}, {_SIZE >> 10} KiB, one thread")
    print_table(rows)
    print(f"\n{_TEXTBOOK_CODE}")
    print_table(_textbook_rows(data))
    return OK


def _textbook_rows(data: bytes) -> list[list[str]]:
    """The default back end beside pure Python."""
    codes = get_code(_TEXTBOOK_CODE), get_code(_TEXTBOOK_CODE, backend="python")
    rows = [["work", codes[0].backend, "python", "vs python"]]
    packets = zip(*(_packet_times(code, data[:_PACKET_SIZE]) for code in codes), strict=True)
    for work, (ours, slow) in zip(("encode", "decode"), packets, strict=True):
        times = f"{ours * 1e6:.2f} us", f"{slow * 1e6:.2f} us"
        rows.append([f"{work} a packet of {_PACKET_SIZE} bytes", *times, f"{slow / ours:.0f}x"])
    rates = zip(*(_rates(code, data) for code in codes), strict=True)
    for work, (ours, slow) in zip(("encode", "decode"), rates, strict=True):
        speeds = f"{ours / 1e9:.3f} GB/s", f"{slow / 1e9:.3f} GB/s"
        rows.append([f"{work} {_SIZE >> 10} KiB", *speeds, f"{ours / slow:.0f}x"])
    return rows


def _packet_times(code: Code, packet: bytes) -> tuple[float, float]:
    """Many calls are timed together, since one takes little longer than reading the clock."""
    stream, calls = encode(packet, code), range(100)
    encoding = _best_time(lambda: [encode(packet, code) for _ in calls])
    decoding = _best_time(lambda: [decode(stream, code) for _ in calls])
    return encoding / len(calls), decoding / len(calls)


def _rates(code: Code, data: bytes) -> tuple[float, float]:
    stream, decoded = bytearray(code.encoded_size(len(data))), bytearray(len(data))
    encoding = _best_time(lambda: encode_into(data, stream, code))
    decoding = _best_time(lambda: decode_into(stream, decoded, code))
    if decoded != data:
        raise InputError(f"the {code.backend} back end did not restore the data")
    return len(data) / encoding, len(data) / decoding


def _packing_rates(backend: str, data: memoryview) -> tuple[float, float]:
    coder = get_backend(backend).packing.coder(segment_layout(len(data), USUAL_DATA_ROWS))
    stream = memoryview(bytearray(coder.layout.stored_size))
    unpacked = memoryview(bytearray(len(data)))
    packing = _best_time(lambda: coder.pack(head_of(data, USUAL_DATA_ROWS), data, stream))
    marker = stream[:MARKER_SIZE]
    unpacking = _best_time(lambda: coder.unpack_in_place(marker, stream, unpacked))
    if coder.unpack_in_place(marker, stream, unpacked) != 0 or unpacked != data:
        raise InputError(f"the {backend} back end did not unpack the data")
    return len(data) / packing, len(data) / unpacking


def _best_time(work: Callable[[], object]) -> float:
    best, deadline = float("inf"), perf_counter() + _SECONDS_EACH
    while (start := perf_counter()) < deadline:
        work()
        best = min(best, perf_counter() - start)
    return best
