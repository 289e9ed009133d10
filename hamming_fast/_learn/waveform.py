"""A memory path's trace as a value change dump, for GTKWave."""

from __future__ import annotations

import io

from .._codes.results import HAM_ERR, HAM_ERR_OK
from .._extras import require
from .memory_path import Cycle, MemoryPath

_PERIOD_NS = 10


def _signals(path: MemoryPath, cycle: Cycle) -> dict[str, tuple[int, int | str]]:
    """Each signal's width and value during a cycle: z for a floating bus, x for "don't care"."""
    code, address_bits = path.code, max(1, (path.depth - 1).bit_length())

    def wire(width: int, value: int | None, idle: str = "x") -> tuple[int, int | str]:
        return width, idle if value is None else int(value)

    signals = {
        "input_enable": wire(1, cycle.driver == "input"),
        "driven": wire(code.n, cycle.driven, "z"),
        "noise_enable": wire(1, cycle.flip is not None),
        "noise_position": wire(code.n.bit_length(), cycle.flip),
        "bus": wire(code.n, cycle.bus, "z"),
        "decoded": wire(code.k, cycle.decoded.data if cycle.decoded else None),
        "syndrome": wire(code.n - code.k, cycle.decoded.syndrome if cycle.decoded else None),
        "corrected": wire(1, cycle.status is HAM_ERR_OK),
        "uncorrectable": wire(1, cycle.status is HAM_ERR),
    }
    for i in (0, 1):
        for port, addresses in (("read", cycle.read), ("write", cycle.write)):
            signals[f"ram{i}_{port}"] = wire(1, i in addresses)
            signals[f"ram{i}_{port}_address"] = wire(address_bits, addresses.get(i))
        signals[f"reg{i}_load"] = wire(1, i in cycle.load)
        signals[f"reg{i}_drive"] = wire(1, cycle.driver == f"reg{i}")
    return signals


def to_vcd(path: MemoryPath) -> bytes:
    """A cycle's signals are set with the clock low, and take effect as it rises."""
    vcd, text = require("vcd", "vcd", "a waveform"), io.StringIO()
    with vcd.VCDWriter(text, timescale="1 ns", date="") as writer:

        def declare(name: str, width: int, init: int | None = None) -> object:
            return writer.register_var("memory_path", name, "wire", width, init)

        clock = declare("clk", 1, 0)
        wires = {name: declare(name, w) for name, (w, _) in _signals(path, path.trace[0]).items()}
        registers = [declare(f"reg{i}", path.code.n, 0) for i in (0, 1)]
        for number, cycle in enumerate(path.trace):
            start, edge = number * _PERIOD_NS, number * _PERIOD_NS + _PERIOD_NS // 2
            writer.change(clock, start, 0)
            for name, (_, value) in _signals(path, cycle).items():
                writer.change(wires[name], start, value)
            writer.change(clock, edge, 1)
            for register, word in zip(registers, cycle.registers, strict=True):
                writer.change(register, edge, word)
        writer.change(clock, len(path.trace) * _PERIOD_NS, 0)
    return text.getvalue().encode("ascii")
