"""A small formula that tells the syndromes of single flips from the others."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from random import Random

from .expressions import Expression, joined

Cube = frozenset[tuple[int, int]]  # the bits that it fixes, and their values
_EFFORT = 3_000  # in columns


def recognizer(
    columns: Sequence[int], width: int, literal: Callable[[int, int], Expression], *, odd_only: bool
) -> Expression:
    """True for zero and for the columns. With `odd_only`, other even values may give anything."""
    known = {0, *columns}
    random = Random(0)

    def is_allowed(value: int) -> bool:
        return value in known or (odd_only and value.bit_count() % 2 == 0)

    formulas = [
        _factored(_cover(known, width, is_allowed, random), literal, random)
        for _ in range(1 + _EFFORT // len(known))
    ]
    return min(formulas, key=lambda f: f.text.count("[") + 4 * f.depth)


def _cover(
    values: set[int], width: int, is_allowed: Callable[[int], bool], random: Random
) -> list[Cube]:
    """Grows a cube around each value that is left, as far as it stays allowed."""
    left, cubes = set(values), []
    for value in sorted(values, key=lambda value: (-value.bit_count(), random.random())):
        if value not in left:
            continue
        points, fixed = [value], set(range(width))
        while gains := {
            bit: sum(point ^ 1 << bit in left for point in points) + random.random()
            for bit in sorted(fixed)
            if all(is_allowed(point ^ 1 << bit) for point in points)
        }:
            # An odd cube's first step is to an even value, which gains nothing yet.
            bit = max(gains, key=lambda bit: (value >> bit & 1, gains[bit]))
            points += [point ^ 1 << bit for point in points]
            fixed.remove(bit)
        left.difference_update(points)
        cubes.append(frozenset((bit, value >> bit & 1) for bit in fixed))
    return cubes


def _factored(
    cubes: list[Cube], literal: Callable[[int, int], Expression], random: Random
) -> Expression:
    """Takes out the commonest literal, again and again."""
    if not all(cubes):
        return joined("&", [])
    terms = []
    while cubes:
        counts = Counter(each for cube in cubes for each in sorted(cube))
        commonest = max(counts, key=lambda each: counts[each] + random.random())
        sharing = [cube for cube in cubes if commonest in cube]
        common = frozenset.intersection(*sharing)
        factors = [literal(*each) for each in sorted(common)]
        if all(rest := [cube - common for cube in sharing]):
            factors.append(_factored(rest, literal, random))
        terms.append(joined("&", factors))
        cubes = [cube for cube in cubes if commonest not in cube]
    return joined("|", terms)
