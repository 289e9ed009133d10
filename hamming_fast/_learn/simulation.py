"""Random data through a binary symmetric channel and the real decoder."""

from __future__ import annotations

from collections.abc import Callable
from random import Random
from typing import NamedTuple

from .._backends.protocols import check_rate
from .._codes.code import Code, coder_of
from .statistics import Estimate, bit_error_rate, failure_probability, proportion

_FIRST_BATCH_BITS, _LARGEST_BATCH_BITS = 1 << 16, 1 << 21


class Point(NamedTuple):
    """One code at one flip rate. A word is corrected, flagged, silently wrong or clean."""

    code: str
    flip_rate: float
    words: int
    channel_bits: int
    corrected: Estimate
    flagged: Estimate
    silently_wrong: Estimate
    failed: Estimate  # flagged or silently wrong
    exact_failure: float
    bit_errors: Estimate  # in the decoded data, flagged words included


def simulate(
    code: Code,
    rate: float,
    seed: int,
    failures: int,
    budget_bits: int,
    progress: Callable[[int], None],
) -> Point:
    """Runs batches until `failures` words have failed or `budget_bits` have been sent."""
    check_rate(rate)
    backend, stream_coder = coder_of(code).backend, coder_of(code).for_words
    # A point's result does not depend on which other points are in the run.
    random = Random(f"{seed} {code.name} {rate!r}")
    noise = backend.channel.noise(rate, random.getrandbits(64)) if rate else None
    words = corrected = flagged = wrong = wrong_bits = squares = 0
    batch_bits = _FIRST_BATCH_BITS
    while flagged + wrong < failures and words * code.n < budget_bits:
        # Eight words are whole bytes, so the channel sees no padding.
        octets = -(-min(batch_bits, budget_bits - words * code.n) // (8 * code.n))
        sent = memoryview(random.randbytes(octets * code.k))
        stream, decoded, statuses = (memoryview(bytearray(octets * n)) for n in (code.n, code.k, 8))
        stream_coder.encode(sent, stream, 8 * len(sent))
        if noise:
            noise(stream)
        changed, refused, _ = stream_coder.decode(stream, decoded, 8 * len(sent), statuses)
        miscorrected, undetected, bits, bits_squared = backend.channel.audit(
            sent, decoded, code.k, statuses
        )
        words += 8 * octets
        corrected += changed - miscorrected
        flagged += refused
        wrong += miscorrected + undetected
        wrong_bits += bits
        squares += bits_squared
        batch_bits = min(2 * batch_bits, _LARGEST_BATCH_BITS)
        progress(len(stream))
    return Point(
        code.name,
        rate,
        words,
        words * code.n,
        proportion(corrected, words),
        proportion(flagged, words),
        proportion(wrong, words),
        proportion(flagged + wrong, words),
        failure_probability(code.n, rate),
        bit_error_rate(wrong_bits, squares, words, code),
    )
