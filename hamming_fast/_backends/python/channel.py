"""The noisy channel and the audit of ham_channel.h."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from math import log, log1p

from .bits import set_bits, to_bytes, to_int
from .words import CORRECTED

_LIMB = (1 << 64) - 1


def _gaps(rate: float, state: int) -> Iterator[int]:
    """Geometric gaps from SplitMix64."""
    scale = 1 / log1p(-rate) if rate < 1 else 0.0
    while True:
        state = (state + 0x9E3779B97F4A7C15) & _LIMB
        mixed = (state ^ state >> 30) * 0xBF58476D1CE4E5B9 & _LIMB
        mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB & _LIMB
        gap = log((((mixed ^ mixed >> 31) >> 11) + 1) * 2.0**-53) * scale
        yield int(gap) if gap < 2.0**62 else 1 << 62


def noise(rate: float, seed: int) -> Callable[[memoryview], int]:
    gaps = _gaps(rate, seed)
    bit = next(gaps)

    def apply(data: memoryview) -> int:
        nonlocal bit
        end, flips = 8 * len(data), 0
        while bit < end:
            data[bit >> 3] ^= 1 << (bit & 7)
            bit += 1 + next(gaps)
            flips += 1
        bit -= end
        return flips

    return apply


def audit(
    sent: memoryview, decoded: memoryview, word_bits: int, statuses: memoryview
) -> tuple[int, int, int, int]:
    difference = to_bytes(to_int(sent) ^ to_int(decoded), len(sent))
    wrong = Counter(bit // word_bits for bit in set_bits(difference))
    verdicts = Counter(statuses[word] for word in wrong)
    return verdicts[CORRECTED], verdicts[0], wrong.total(), sum(n * n for n in wrong.values())
