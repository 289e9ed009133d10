"""Finds the sizes of an image's pages and spares, without knowing their code."""

from __future__ import annotations

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from .sampling import Sample

Geometry = tuple[int, int]  # a page and its spare

_SPARES = {
    256: [8],
    512: [16],
    1024: [32],
    2048: [64, 32, 112, 128],
    4096: [128, 218, 224, 256],
    8192: [256, 436, 448, 512, 640],
    16384: [1280, 1664],
}
GEOMETRIES = [(page, spare) for page in _SPARES for spare in _SPARES[page]]

_FEWEST_BLANK_BYTES, _FEWEST_PAGES = 4, 8
_BLANK_RUN = re.compile(b"\xff{4,}")
_LARGEST_PAGE = 1 << 16


class PageShape(NamedTuple):
    geometry: Geometry
    random_bytes: int  # in each spare


def likely_shape(
    sample: Sample, geometries: list[Geometry], fewest_pages: int = 2
) -> PageShape | None:
    """Returns the first geometry whose spares look like spares.

    Some bytes of a real spare, if only the bad-block mark, are blank in nearly every page.
    """
    for page, spare in sorted(geometries):
        for blank, fewest in ((0xFF, fewest_pages), (0, _FEWEST_PAGES)):
            # A page that ends blank may only be followed by padding.
            used = sample.used_pages(page, spare)
            spares = [raw[page:] for raw in used if raw[page - 4 : page] != bytes([blank]) * 4]
            columns = list(zip(*spares, strict=True))
            blanks = sum(
                len(column) for column in columns if column.count(blank) >= 0.9 * len(column)
            )
            # Zeros are common in data, so only a spare with nothing else counts.
            needed = _FEWEST_BLANK_BYTES if blank else len(spares) * spare
            if len(spares) >= fewest and blanks >= needed:
                return PageShape(
                    (page, spare), sum(len(set(c)) > min(len(c), 200) / 2 for c in columns)
                )
    return None


def unlisted_geometry(sample: Sample) -> Geometry | None:
    """Blank bytes in the spares come back at the distance of a page and its spare."""
    distances: Counter[int] = Counter()
    for _, content in sample.pieces:
        starts = [found.start() for found in _BLANK_RUN.finditer(content)]
        for apart in (1, 2, 3, 4):  # a spare may have several such runs
            distances.update(later - first for first, later in pairwise(starts[::apart]))
    for size, _ in distances.most_common(8):
        page = 1 << size.bit_length() - 1
        geometry = page, size - page
        is_plausible = 256 <= page <= _LARGEST_PAGE and page // 64 <= size - page <= page // 4
        if is_plausible and likely_shape(sample, [geometry], _FEWEST_PAGES):
            return None if geometry in GEOMETRIES else geometry
    return None
