"""A billion bits through the channel and the decoder."""

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._learn.simulation import simulate

from workloads import process


@pytest.mark.parametrize("rate", [1e-4, 1e-2])
def test_a_billion_bits(race, rate):
    ours = process(
        "hamming-fast", "simulate", "--code", "7,4", "--rates", rate, "--failures", "1e9"
    )
    race(f"simulate (7,4), 10^9 bits at {rate:g}", ours, {"a few seconds": (3, 1)}, rounds=2)


def test_against_komm(race):
    komm = pytest.importorskip("komm")
    peer, words = komm.HammingCode(3), 1_000_000
    channel, decoder = komm.BinarySymmetricChannel(0.01), komm.SyndromeTableDecoder(peer)

    def theirs():
        sent = np.random.default_rng(1).integers(0, 2, (words, 4))
        return (decoder.decode(channel.transmit(peer.encode(sent))) != sent).any(axis=1).sum()

    race(
        "simulate (7,4), a million words at 0.01",
        lambda: simulate(hf.get_code("komm-7-4"), 0.01, 1, words, 7 * words, int),
        {"komm": (theirs, None)},
        rounds=3,
    )
