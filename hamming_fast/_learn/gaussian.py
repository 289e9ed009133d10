"""Random data as BPSK through Gaussian noise, decoded both ways from the same samples."""

from __future__ import annotations

from collections.abc import Callable
from math import erfc, sqrt
from random import Random
from typing import Any, NamedTuple

from .._codes.code import Code
from .._codes.results import HAM_ERR
from .._extras import require
from .statistics import Estimate, bit_error_rate, failure_probability, proportion

numpy = require("numpy", "numpy", "--ebn0")

_FIRST_BATCH_BITS, _LARGEST_BATCH_BITS = 1 << 16, 1 << 20


class GaussianPoint(NamedTuple):
    """One code at one Eb/N0, in dB. A word fails if it is flagged or its data is wrong."""

    code: str
    ebn0: float
    flip_rate: float
    words: int
    channel_bits: int
    hard_failed: Estimate
    exact_hard_failure: float
    soft_failed: Estimate
    hard_bit_errors: Estimate
    soft_bit_errors: Estimate


def flip_rate(ebn0: float, code_rate: float = 1) -> float:
    return erfc(sqrt(code_rate * 10 ** (ebn0 / 10))) / 2


class _Tally:
    def __init__(self) -> None:
        self.failed = self.wrong_bits = self.squares = 0

    def add(self, sent: Any, decoded: Any, flagged: Any) -> None:
        wrong = numpy.bincount(numpy.flatnonzero(sent != decoded) // sent.shape[1], None, len(sent))
        self.failed += int(numpy.count_nonzero(wrong | flagged))
        self.wrong_bits += int(wrong.sum())
        self.squares += int((wrong * wrong).sum())


def simulate_gaussian(
    code: Code,
    ebn0: float,
    seed: int,
    failures: int,
    budget_bits: int,
    progress: Callable[[int], None],
) -> GaussianPoint:
    """Runs until soft decoding has failed on `failures` words, or `budget_bits` are sent."""
    random = numpy.random.default_rng(Random(f"{seed} {code.name} {ebn0!r}").getrandbits(128))
    sigma = (2 * code.k / code.n * 10 ** (ebn0 / 10)) ** -0.5
    hard, soft, words, batch_bits = _Tally(), _Tally(), 0, _FIRST_BATCH_BITS
    while soft.failed < failures and words * code.n < budget_bits:
        count = -(-min(batch_bits, budget_bits - words * code.n) // code.n)
        octets = numpy.frombuffer(random.bytes(count * code.k // 8 + 1), numpy.uint8)
        sent = numpy.unpackbits(octets, count=count * code.k).reshape(count, code.k)
        samples = random.standard_normal((count, code.n), numpy.float32)
        samples *= sigma
        samples += 1 - 2 * code.encode_bits(sent).view(numpy.int8)
        decoded, statuses = code.decode_bits(samples < 0)
        hard.add(sent, decoded, statuses == HAM_ERR)
        soft.add(sent, code.decode_soft(samples), False)
        words, batch_bits = words + count, min(2 * batch_bits, _LARGEST_BATCH_BITS)
        progress(count * code.n // 8)
    rate = flip_rate(ebn0, code.k / code.n)
    return GaussianPoint(
        code.name,
        ebn0,
        rate,
        words,
        words * code.n,
        proportion(hard.failed, words),
        failure_probability(code.n, rate),
        proportion(soft.failed, words),
        bit_error_rate(hard.wrong_bits, hard.squares, words, code),
        bit_error_rate(soft.wrong_bits, soft.squares, words, code),
    )
