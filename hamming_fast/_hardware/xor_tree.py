"""The rows of a check matrix from few XOR gates, none deeper than the heaviest row must be.

A *mask* is a set of rows. All that goes to one mask is summed once, and that sum goes on to two
smaller masks which make it up, until only single rows are left. The columns are masks, and so are
a few helpers, chosen so that every mask can be split. So a column costs about two gates.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

# Effort, in masks handled: a small code gets many tries, and a wide one gets one.
_HELPER_EFFORT, _SPLIT_EFFORT = 2_000, 300_000


class XorTree(NamedTuple):
    """Signals are numbered: the inputs, and then the sums."""

    sums: list[list[int]]  # each is the XOR of these earlier signals
    rows: list[list[int]]  # likewise
    depths: list[int]  # of each signal

    @property
    def gates(self) -> int:
        return sum(max(0, len(signals) - 1) for signals in (*self.sums, *self.rows))


def shared_tree(columns: Sequence[int], rows: int) -> XorTree:
    """Row i is the XOR of the inputs whose column has bit i. The result never varies."""
    # Of Random's methods only random() is promised to stay the same in every Python.
    random = Random(0)
    tries = 1 + _HELPER_EFFORT // len(columns)
    masks = min((_with_helpers(columns, rows, random) for _ in range(tries)), key=len)
    choices = {mask: _splits(mask, masks) for mask in sorted(masks) if mask.bit_count() > 1}
    split = {mask: parts[int(random.random() * len(parts))] for mask, parts in choices.items()}
    order = sorted(split, key=int.bit_count, reverse=True)
    best = _summed(columns, rows, order, split)
    free = [mask for mask in order if len(choices[mask]) > 1]
    for _ in range(_SPLIT_EFFORT // len(masks) if free and len(masks) < 1000 else 0):
        if best.gates <= len(columns) + len(order) - rows:
            break  # each mask is summed whole, so the depth limit costs nothing
        mask = free[int(random.random() * len(free))]
        trial = {**split, mask: choices[mask][int(random.random() * len(choices[mask]))]}
        if (tree := _summed(columns, rows, order, trial)).gates <= best.gates:
            best, split = tree, trial
    return best


def _bits(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def _small_parts(mask: int) -> Iterator[int]:
    singles = [1 << bit for bit in _bits(mask)]
    if len(singles) > 2:
        yield from map(sum, combinations(singles, 2))
    yield from singles


def _splits(mask: int, masks: set[int]) -> list[int]:
    return [part for part in _small_parts(mask) if part in masks and mask ^ part in masks]


def _with_helpers(columns: Sequence[int], rows: int, random: Random) -> set[int]:
    masks = {*columns, *(1 << row for row in range(rows))}
    unsplit = {mask for mask in masks if mask.bit_count() > 2}
    while unsplit:
        lightest = min(map(int.bit_count, unsplit))
        batch = sorted(mask for mask in unsplit if mask.bit_count() == lightest)
        served_by = defaultdict(set)
        for mask in (mask for mask in batch if not _splits(mask, masks)):
            for part in _small_parts(mask):
                if part in masks or mask ^ part in masks:
                    served_by[mask ^ part if part in masks else part].add(mask)
        helpers = set(_greedy_cover(served_by, random))
        masks |= helpers
        unsplit = unsplit.difference(batch) | {mask for mask in helpers if mask.bit_count() > 2}
    return masks


def _greedy_cover(served_by: dict[int, set[int]], random: Random) -> Iterator[int]:
    """Each time the helper that serves most of the rest, and the lightest of those."""
    queue = [(-len(s), key.bit_count(), random.random(), key) for key, s in served_by.items()]
    heapq.heapify(queue)
    served: set[int] = set()
    while queue:
        promised, weight, luck, helper = heapq.heappop(queue)
        if (count := len(served_by[helper] - served)) == -promised:
            served |= served_by[helper]
            yield helper
        elif count:
            heapq.heappush(queue, (-count, weight, luck, helper))


def _summed(columns: Sequence[int], rows: int, order: list[int], split: dict[int, int]) -> XorTree:
    """A signal of depth d takes 2^d of the leaves of each row's tree. Few leaves are to spare."""
    tree, arrived = XorTree([], [], [0] * len(columns)), defaultdict(list)
    weights = [0] * rows
    for signal, column in enumerate(columns):
        arrived[column].append(signal)
        for row in _bits(column):
            weights[row] += 1
    spare = [(1 << (max(weights) - 1).bit_length()) - weight for weight in weights]
    for mask in order:
        signals, own = sorted(arrived[mask], key=tree.depths.__getitem__), _bits(mask)
        while signals:
            leaves = sum(1 << tree.depths[signal] for signal in signals)
            depth = (leaves - 1).bit_length()
            if (waste := (1 << depth) - leaves) > min(spare[row] for row in own):
                # The deepest signals fill a smaller tree exactly.
                depth, waste = depth - 1, 0
            group, taken = [], 0
            while signals and taken < 1 << depth:
                group.append(signals.pop())
                taken += 1 << tree.depths[group[-1]]
            for row in own:
                spare[row] -= waste
            if len(group) > 1:
                tree.sums.append(sorted(group))
                tree.depths.append(depth)
            for part in (split[mask], mask ^ split[mask]):
                arrived[part].append(len(tree.depths) - 1 if len(group) > 1 else group[0])
    tree.rows.extend(sorted(arrived[1 << row]) for row in range(rows))
    return tree
