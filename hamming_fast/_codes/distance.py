"""The least number of bits in which two codewords differ."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from .layout import WordLayout

_MOST_SUMS = 3_000_000  # that are kept
_MOST_PAIRS = 20_000_000  # that are only looked up
_MOST_ENUMERATED_BITS = 20


def distance_of(layout: WordLayout) -> int:
    """Exact, unless that would take over a few seconds. Then it is the bound proved so far."""
    columns = layout.for_words().columns or ()
    if layout.k > _MOST_ENUMERATED_BITS:
        return _fewest_dependent(columns)
    # In Gray code order, each codeword is the last one plus one row of G.
    parts = [columns[bit] for bit in layout.data_positions()]
    checks, lightest = 0, layout.n
    for step in range(1, 1 << layout.k):
        checks ^= parts[(step & -step).bit_length() - 1]
        lightest = min(lightest, (step ^ step >> 1).bit_count() + checks.bit_count())
    return lightest


def _has_triple(columns: Sequence[int]) -> bool:
    """Or may have, if there are too many pairs. Of three that cancel, two share their top bit."""
    groups, everything, budget = defaultdict(list), set(columns), _MOST_PAIRS
    for column in columns:
        groups[column.bit_length()].append(column)
    for group in sorted(groups.values(), key=len):
        for j, column in enumerate(group):
            budget -= j
            if budget < 0 or not everything.isdisjoint(map(column.__xor__, group[:j])):
                return True
    return False


def _fewest_dependent(columns: Sequence[int]) -> int:
    """Meets in the middle: a sum of w columns equals a sum of w - 1 others, or of w others."""
    only_even = all(column.bit_count() % 2 for column in columns)  # odd columns cancel in pairs
    if not only_even and _has_triple(columns):
        return 3
    smaller = {column: j for j, column in enumerate(columns)}  # a sum, and its last column
    size, budget = 2, _MOST_SUMS
    while True:
        may_be_odd = size > 2 and not only_even
        sums: dict[int, int] = {}
        repeated = False
        for total, last in smaller.items():
            for j in range(last + 1, len(columns)):
                longer = total ^ columns[j]
                if longer in smaller:
                    return 2 * size - 1
                repeated |= longer in sums
                sums[longer] = j
            if repeated and not may_be_odd:
                break
            budget -= len(columns) - last
            if budget < 0:
                return 2 * size - may_be_odd
        if repeated:
            return 2 * size
        smaller, size = sums, size + 1
