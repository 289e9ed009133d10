"""Decides what is wrong with a step whose code differs, and whether to believe that code."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from .._backends.flash_protocol import BLANK, MATCHES
from .layout import Layout
from .schemes import step_code_of

# A step with no more bits than this that differ from the rest was constant, and says nothing of
# whether codes are stale.
_FEW_BITS = 8


class Finding(NamedTuple):
    step: int
    is_correctable: bool
    address: int | None  # of the data bit to flip; None for a flip in the code
    detail: str
    is_telling: bool  # a stale code could have caused it


def examine(layout: Layout, page: memoryview, step: int, syndrome: int) -> Finding:
    """The verdict is that of Linux, but erasure comes first: in most layouts it is no codeword."""
    code, bits = step_code_of(layout.name, layout.step), 8 * layout.step
    data = int.from_bytes(page[step * layout.step :][: layout.step], "little")
    places = layout.code_at[step * code.size :][: code.size]
    zeros = bits - data.bit_count()
    code_zeros = sum(8 - page[layout.page + at].bit_count() for at in places)
    is_telling = _FEW_BITS < zeros < bits - _FEW_BITS
    if zeros + code_zeros == 1:
        address = (data ^ (1 << bits) - 1).bit_length() - 1 if zeros else None
        return Finding(step, True, address, "a flip in an erased step", False)
    if (address := code.flipped_address(syndrome)) is not None:
        return Finding(
            step,
            True,
            address,
            f"byte {step * layout.step + address // 8}, bit {address % 8}",
            is_telling,
        )
    if syndrome.bit_count() == 1:
        return Finding(step, True, None, "a flip in the code", False)
    return Finding(step, False, None, "more than one flip", is_telling)


def stale_pages(
    findings: dict[int, list[Finding]], states: Sequence[int], per_page: int, last_stale: int | None
) -> set[int]:
    """A stale or blank code looks correctable half the time, and fails the other half.

    So a page is doubtful if more of its steps differ than match, and a run of doubtful pages is
    stale if one of its steps fails or has a blank code. `last_stale` may continue a run.
    """
    stale = set() if last_stale is None else {last_stale}
    run: list[int] = []
    for page, found in findings.items():
        own = states[page * per_page : (page + 1) * per_page]
        telling = [finding for finding in found if finding.is_telling]
        if len(telling) <= own.count(MATCHES):
            continue
        run = run if run[-1:] == [page - 1] else []
        run.append(page)
        if page - 1 in stale or any(not f.is_correctable or own[f.step] == BLANK for f in telling):
            stale.update(run)
            run = []
    return stale
