"""Decides what is wrong with a step whose code differs, and whether to believe that code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .._backends.flash_protocol import BLANK, MATCHES, PLAIN
from .layout import Layout
from .patterns import is_beyond_chance, is_telling
from .schemes import step_code_of

_RARE_IN_A_PART = 0.001  # the chance that any page in a part of the image has so many flips


class Finding(NamedTuple):
    step: int
    is_correctable: bool
    address: int | None  # of the data bit to flip; None for a flip in the code
    detail: str
    is_telling: bool  # a stale code could have caused it
    is_erased: bool = False


def examine_step(layout: Layout, page: memoryview, step: int, syndrome: int) -> Finding:
    """The verdict is that of Linux, but erasure comes first: in most layouts it is no codeword."""
    code, bits = step_code_of(layout.name, layout.step), 8 * layout.step
    content = page[step * layout.step :][: layout.step]
    data, tells = int.from_bytes(content, "little"), is_telling(content)
    places = layout.code_at[step * code.size :][: code.size]
    zeros = bits - data.bit_count()
    code_zeros = sum(8 - page[layout.page + at].bit_count() for at in places)
    if zeros + code_zeros == 1:
        address = (data ^ (1 << bits) - 1).bit_length() - 1 if zeros else None
        return Finding(step, True, address, "a flip in an erased step", False, is_erased=True)
    if (address := code.flipped_address(syndrome)) is not None:
        return Finding(
            step,
            True,
            address,
            f"byte {step * layout.step + address // 8}, bit {address % 8}",
            tells,
        )
    if syndrome.bit_count() == 1:
        return Finding(step, True, None, "a flip in the code", False)
    return Finding(step, False, None, "more than one flip", tells)


def _under_blank_codes(found: list[Finding], states: Sequence[int]) -> list[Finding]:
    """The findings of one page that would change data whose code is blank."""
    return [
        f for f in found if states[f.step] == BLANK and f.address is not None and not f.is_erased
    ]


def stale_steps(
    findings: dict[int, list[Finding]],
    states: Sequence[int],
    per_page: int,
    after_stale: bool,
    wear: float,
) -> tuple[set[tuple[int, int]], set[int]]:
    """The pages and steps whose codes are not to be believed, and the pages that are wholly so.

    A stale or blank code looks correctable half the time, and fails the other half. So a page is
    doubtful if more of its steps differ than match, and a run of doubtful pages is stale if one of
    its steps fails or has a blank code, unless flips in the share `wear` of all steps explain it.
    `after_stale` says that the page before the first was stale.
    """
    steps: set[tuple[int, int]] = set()
    pages = {-1} if after_stale else set()
    run: list[int] = []
    differing = matching = 0  # in the run
    has_failed = False
    blanks = {
        page: _under_blank_codes(found, states[page * per_page : (page + 1) * per_page])
        for page, found in findings.items()
    }
    # Pages with a flip in just one constant step show how often flips hit such steps.
    lone = sum(len(blank) == 1 and not blank[0].is_telling for blank in blanks.values())
    plain_wear = max(wear, lone / (lone + states.count(PLAIN) + 1))
    chance = _RARE_IN_A_PART * per_page / len(states)
    for page, found in findings.items():
        own, blank = states[page * per_page : (page + 1) * per_page], blanks[page]
        if len(blank) < 2 or not is_beyond_chance(len(blank), own.count(PLAIN), plain_wear, chance):
            blank = [finding for finding in blank if finding.is_telling]
        steps.update((page, finding.step) for finding in blank)
        telling = [finding for finding in found if finding.is_telling or finding in blank]
        if len(telling) <= own.count(MATCHES):
            continue
        if run[-1:] != [page - 1]:
            run, differing, matching, has_failed = [], 0, 0, False
        run.append(page)
        differing, matching = differing + len(telling), matching + own.count(MATCHES)
        has_failed |= not all(finding.is_correctable for finding in telling)
        goes_on = page - 1 in pages and not (wear and matching)
        if goes_on or blank or (has_failed and is_beyond_chance(differing, matching, wear)):
            pages.update(run)
            run = []
    for page in pages - {-1}:
        steps.update(
            (page, f.step)
            for f in findings[page]
            if f.is_telling or (f.address is not None and not f.is_erased)
        )
    return steps, pages
