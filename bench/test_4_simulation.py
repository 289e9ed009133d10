"""A billion bits through the channel and the decoder."""

import pytest

from workloads import process


@pytest.mark.parametrize("rate", [1e-4, 1e-2])
def test_a_billion_bits(race, rate):
    ours = process(
        "hamming-fast", "simulate", "--code", "7,4", "--rates", rate, "--failures", "1e9"
    )
    race(f"simulate (7,4), 10^9 bits at {rate:g}", ours, {"a few seconds": (3, 1)}, rounds=2)
