"""Soft decoding by Viterbi's algorithm on the whole syndrome trellis, with no short cuts."""

from __future__ import annotations

from math import inf, isnan

_LARGEST, _SCALE = 2.0**1000, 2.0**-24


def decode_soft(columns: bytes, inverted: int, confidences: memoryview, bits: memoryview) -> bool:
    n, data_places = len(columns), [bit for bit, c in enumerate(columns) if c & c - 1]
    for number in range(len(confidences) // n):
        word = list(map(float, confidences[number * n : (number + 1) * n]))
        if any(map(isnan, word)):
            return False
        best = _best_codeword(columns, inverted, word)
        bits[number * len(data_places) :][: len(data_places)] = bytes(
            best >> bit & 1 for bit in data_places
        )
    return True


def _finite_magnitudes(word: list[float]) -> list[float]:
    scale = _SCALE if any(_LARGEST < abs(x) < inf for x in word) else 1
    magnitudes, total = [abs(x) * scale for x in word], 0.0
    for magnitude in magnitudes:  # sum() rounds in another way since Python 3.12
        total += magnitude if magnitude < inf else 0
    return [magnitude if magnitude < inf else 2 * total or 1 for magnitude in magnitudes]


def _best_codeword(columns: bytes, syndrome: int, word: list[float]) -> int:
    paths = {0: (0.0, 0)}  # by the syndrome so far: the cost, and the bits
    for bit, magnitude in enumerate(_finite_magnitudes(word)):
        as_zero, as_one = (magnitude, 0.0) if word[bit] < 0 else (0.0, magnitude)
        longer = {state: (cost + as_zero, bits) for state, (cost, bits) in paths.items()}
        for state, (cost, bits) in paths.items():
            path, to = (cost + as_one, bits | 1 << bit), state ^ columns[bit]
            longer[to] = min(longer.get(to, path), path)
        paths = longer
    return paths[syndrome][1]
