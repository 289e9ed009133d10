"""Finds an image's layout. Only exact matches count, as half of wrong codes look correctable."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise

from .._backends import get_backend
from .._backends.flash_protocol import DIFFERS, MATCHES
from .causes import likely_cause
from .layout import Layout, for_back_ends
from .results import Detection, Fit
from .sampling import Sample, is_constant
from .schemes import KNOWN_PLACES, SCHEMES, step_code_of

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
_VOTING_BYTES = 24 << 10  # of the pages that suggest where the codes are
_SURE = 24  # matches in one piece that chance cannot give, however the other pieces look
_REGION = 8 << 10
_CLEAR_SHARE = 0.95  # that ends the search

Geometry = tuple[int, int]


def detect_layout(sample: Sample, geometry: Geometry | None = None) -> Detection:
    geometries = [geometry] if geometry else GEOMETRIES
    # With the fewest matches that will do: one that was searched for needs more.
    candidates = {layout: 1 for each in geometries for layout in _known(each)}
    fits = _best(sample, candidates)
    for search in (_evenly_spaced, _byte_by_byte):
        if fits and fits[0].matches > _CLEAR_SHARE * fits[0].steps:
            break
        found = {layout: 3 for each in geometries for layout in _searched(sample, each, search)}
        fits = _best(sample, candidates := found | candidates)
    return Detection(fits, None if fits else likely_cause(sample, geometries))


def _forms(geometry: Geometry) -> Iterator[tuple[str, int]]:
    return ((n, step) for n, s in SCHEMES.items() for step in s.steps if geometry[0] % step == 0)


def _known(geometry: Geometry) -> Iterator[Layout]:
    for name, step in _forms(geometry):
        for places in KNOWN_PLACES.get(name, {}).get(geometry, []):
            yield Layout(name, page=geometry, step=step, code_at=places[: geometry[0] // step * 3])
        if name not in KNOWN_PLACES and geometry == SCHEMES[name].page:
            yield Layout(name)


# For each page, its spare and each step's code. That is None where constant data would share it.
Votes = list[tuple[bytes, list[bytes | None]]]
Search = Callable[[Votes, int], Iterator[Sequence[int]]]


def _searched(sample: Sample, geometry: Geometry, search: Search) -> Iterator[Layout]:
    page, size = geometry[0], sum(geometry)
    whole = (
        run[at : at + size] for _, run in sample.pages(size) for at in range(0, len(run), size)
    )
    busy = (raw for raw in whole if not is_constant(raw[:page]) and not is_constant(raw[page:]))
    pages = list(islice(busy, max(8, _VOTING_BYTES // size)))
    for name, step in _forms(geometry) if pages else ():
        code, sums = step_code_of(name, step), get_backend().flash.sums
        votes: Votes = [
            (
                raw[page:],
                [code.of_sum(s) if s else None for s in sums(memoryview(raw)[:page], step)],
            )
            for raw in pages
        ]
        for places in search(votes, code.size):
            with suppress(ValueError):  # they overlap, or pass the end
                yield Layout(name, page=geometry, step=step, code_at=places)


def _evenly_spaced(votes: Votes, size: int) -> Iterator[Sequence[int]]:
    found = Counter(
        (i, at)
        for spare, codes in votes
        for i, code in enumerate(codes)
        if code and (at := spare.find(code)) >= 0
    )
    steps, spare_size = len(votes[0][1]), len(votes[0][0])
    for (i, at), _ in found.most_common(2):
        for stride in {size, size + 1, 8, 16, spare_size // steps}:
            yield [at + (step - i) * stride + byte for step in range(steps) for byte in range(size)]


def _byte_by_byte(votes: Votes, size: int) -> Iterator[Sequence[int]]:
    places: list[int] = []
    for step in range(len(votes[0][1])):
        for byte in range(size):
            found = Counter(
                at
                for spare, codes in votes
                if (code := codes[step])
                for at in _each_place(spare, code[byte])
                if at not in places
            )
            if not found or found.most_common(1)[0][1] < 3:
                return
            places.append(found.most_common(1)[0][0])
    yield places


def _each_place(spare: bytes, value: int) -> Iterator[int]:
    at = -1
    while (at := spare.find(value, at + 1)) >= 0:
        yield at


def _best(sample: Sample, fewest_matches: dict[Layout, int]) -> tuple[Fit, ...]:
    """A wrong byte order, step or page matches here and there where the right one does."""
    scored = []
    for layout, fewest in fewest_matches.items():
        fit, regions, is_sure = evidence(sample, layout)
        if fit.matches >= fewest and (5 * fit.matches >= fit.steps or is_sure):
            is_whole = bool(sample.size) and (sample.size or 0) % (layout.page + layout.spare) == 0
            lead = 2 * fit.matches - fit.steps
            rank = (lead, is_whole, -fewest, -layout.step, -_descents(layout.code_at))
            scored.append((rank, regions, fit))
    scored.sort(key=lambda score: score[0], reverse=True)
    return tuple(
        fit
        for rank, regions, fit in scored
        if not any(
            other > rank and 2 * len(regions & theirs) >= len(regions)
            for other, theirs, _ in scored
        )
    )


def _descents(places: Iterable[int]) -> int:
    """Linux's order with two offsets exchanged is SmartMedia's, which is then the better name."""
    return sum(a > b for a, b in pairwise(places))


def evidence(sample: Sample, layout: Layout) -> tuple[Fit, set[int], bool]:
    """The counts, the regions that have a match, and whether one piece alone proves the layout."""
    size, per_page = layout.page + layout.spare, layout.page // layout.step
    regions: set[int] = set()
    matches, steps, is_sure = 0, 0, False
    for offset, pages in sample.pages(size):
        states = get_backend().flash.check(for_back_ends(layout), memoryview(pages))[0]
        found, differing = states.count(MATCHES), states.count(DIFFERS)
        matches, steps = matches + found, steps + found + differing
        is_sure |= found >= max(_SURE, differing / 2, 2 * per_page + 1)
        for page in range(len(states) // per_page if found else 0):
            if states.find(MATCHES, page * per_page, (page + 1) * per_page) >= 0:
                start = offset + page * size
                regions.update(range(start // _REGION, (start + size - 1) // _REGION + 1))
    return Fit(layout, matches, steps), regions, is_sure
