"""Gates and depth by yosys, and the time to generate."""

import pytest

from hdl import gates_and_depth, generate
from workloads import process


@pytest.mark.parametrize(
    ("part", "most_gates", "deepest"), [("encode", 148, 6), ("decode", 340, 11)]
)
def test_gates(note, tmpfs, part, most_gates, deepest):
    generate("opentitan-72-64")
    gates, depth = gates_and_depth(f"hamming_{part}")
    missed = " MISSED" * (gates > most_gates or depth > deepest)
    note(
        f"opentitan-72-64 {part}",
        f"{gates} gates, depth {depth}",
        target=f"{most_gates} gates, depth {deepest}{missed}",
    )


def test_the_widest_hsiao_code(race):
    ours = process("hamming-fast", "codes", "--describe", "hsiao-4110-4096")
    race("codes --describe hsiao-4110-4096", ours, {"a second": (1, 1)})
