"""Ranges of bytes or of cells, each a start and an end that is excluded."""

from __future__ import annotations

from collections.abc import Iterable

Range = tuple[int, int]


def merged(ranges: Iterable[Range]) -> list[Range]:
    """In order, with those that touch or overlap joined, and without empty ones."""
    runs: list[Range] = []
    for start, end in sorted(ranges):
        if runs and start <= runs[-1][1]:
            runs[-1] = runs[-1][0], max(end, runs[-1][1])
        elif start < end:
            runs.append((start, end))
    return runs


def total(ranges: Iterable[Range]) -> int:
    return sum(end - start for start, end in ranges)
