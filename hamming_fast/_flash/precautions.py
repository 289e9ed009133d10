"""Looks at the input before codes are written, in case it is not what the user takes it for."""

from __future__ import annotations

from collections import Counter

from .._backends import get_backend
from .._backends.flash_protocol import DIFFERS, MATCHES
from .._errors import InputError
from .causes import is_a_ps2_card_with_spares
from .detection import IN_ANOTHER_ORDER, evidence, search_layouts
from .footers import FOOTER_SIZE
from .geometries import GEOMETRIES, likely_shape, unlisted_geometry
from .layout import Layout, for_back_ends
from .patterns import wear
from .sampling import Image, Sample
from .schemes import step_code_of

_FEWEST_PAGES = 8


def doubt_about_encoding(image: Image, layout: Layout, *, refresh: bool) -> str | None:
    """A warning, if there is reason for one. Raises ValueError if data would be overwritten."""
    sample, geometry = image.sample(), (layout.page, layout.spare)
    own = evidence(sample, layout)[0]
    if not refresh:
        if own.matches > 2 and 2 * own.matches > own.steps:
            return "it seems to have spares and codes already; --refresh renews them"
        if is_a_ps2_card_with_spares(sample) or likely_shape(sample, [geometry], _FEWEST_PAGES):
            return "it seems to have spares already; --refresh writes codes into those"
        return None
    if own.steps and own.matches == own.steps:
        return None
    fits, partly, _ = search_layouts(sample)
    if partly and not fits and sum(geometry) != partly.page + partly.spare and not own.matches:
        raise InputError(f"new codes could overwrite data: {partly} {IN_ANOTHER_ORDER}")
    _check_the_page_size(sample, layout, [(fit.layout.page, fit.layout.spare) for fit in fits])
    if (sample.size or 0) % sum(geometry) not in (0, FOOTER_SIZE):  # the encoder will refuse that
        return None
    if fits and fits[0].matches > 2 * own.matches:
        return f"its codes were those of {fits[0].layout}"
    return _about_the_old_codes(sample, layout)


def _check_the_page_size(sample: Sample, layout: Layout, seen: list[tuple[int, int]]) -> None:
    geometry = layout.page, layout.spare
    if not seen:
        candidates = [*GEOMETRIES, geometry, *filter(None, [unlisted_geometry(sample)])]
        shape = likely_shape(sample, candidates, _FEWEST_PAGES)
        seen = [shape.geometry if shape else geometry]
    if geometry not in seen:
        raise InputError(
            f"its pages seem to be {seen[0][0]}+{seen[0][1]}, so the codes of "
            f"{layout.page}+{layout.spare} would overwrite data; flash detect gives the flags"
        )


def _about_the_old_codes(sample: Sample, layout: Layout) -> str | None:
    """A syndrome is the XOR of two codes, so it looks like a code unless the old one was none."""
    code = step_code_of(layout.name, layout.step)
    found: Counter[str] = Counter()
    for _, pages in sample.pages(layout.page + layout.spare):
        states, syndromes = get_backend().flash.check(for_back_ends(layout), memoryview(pages))
        found["matching"] += states.count(MATCHES)
        for syndrome in (s for state, s in zip(states, syndromes, strict=True) if state == DIFFERS):
            if syndrome.bit_count() > 1 and not code.could_be_a_code(syndrome ^ code.constant):
                found["foreign"] += 1
            else:
                found["even" if code.flipped_address(syndrome) is None else "odd"] += 1
    if found["foreign"] > found.total() / 2:
        return (
            f"its spares held something other than {layout.name} codes, such as BCH, and that is "
            "overwritten in the output. Keep the input; flash detect says more"
        )
    if wear(found["odd"], found["even"], found["matching"]):
        return (
            "many of its steps have flips, and the new codes make those permanent. Keep the "
            "input, and correct it first with flash decode --keep-spare"
        )
    return None
