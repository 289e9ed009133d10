"""Puts check bit 0's mask first. A data sheet may list the top one first, and Verilog does."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from .._errors import InputError
from .bit_text import without_comment

_BRACES = re.compile(r"""('?)\{((?:[^{};="]|\{[^{}]*\})*)\}""")
_VERILOG_NUMBER = re.compile(r"'[hb]\w", re.I)
_RANGES = r"(?:\[([^]]*)\]\s*(?:\[[^]]*\]\s*)*)?"
_ASSIGNED = re.compile(rf"{_RANGES}\w+\s*{_RANGES}<?=\W*$")
_DECLARATION = re.compile(r"\b(?:localparam|parameter|const|logic|bit|byte|int|reg|wire)\b")
_LONGEST_DECLARATION, _HIGHEST_LABEL = 200, 128
_HOW_TO_NUMBER = "put each mask on a line of its own, with its check bit's number in a comment"


class Mask(NamedTuple):
    line: int  # from 1
    digits: str
    base: int
    around: str  # the rest of its line, with @ in its place


def in_order(
    masks: list[Mask], parts: int, lines: list[str], is_array: bool, warn: Callable[[str], None]
) -> list[Mask]:
    """Each run of `parts` numbers, such as the halves of a mask, stays as it is written."""
    if len(masks) % parts:
        return masks
    runs = [masks[i : i + parts] for i in range(0, len(masks), parts)]
    heads, written = [run[0] for run in runs], list(range(len(runs)))
    is_a_list = is_array or masks[0].line == masks[1].line
    labels = [] if is_a_list else _columns(mask.around for mask in heads)
    comments = _comments(heads, lines)
    commented = list(filter(_counts, _columns(comments)))
    orders = {tuple(sorted(written, key=each.__getitem__)) for each in labels or commented}
    if not is_a_list and (len(orders) > 1 or not all(map(_counts, labels))):
        raise InputError(
            "the numbers beside the masks do not number the check bits: give each mask in one "
            "piece on a line of its own, and put # before a title"
        )
    top_first, doubt = _concatenation(masks, lines)
    order = written[::-1] if top_first else written
    if len(orders) == 1 and not (is_a_list and _has_a_stray_zero(commented[0])):
        numbered = list(orders.pop())
        if top_first and not labels and numbered != order:
            warn(
                "a concatenation starts with its top bit, but the comments number the masks "
                "otherwise, and are obeyed: remove the braces, or the comments"
            )
        return [mask for place in numbered for mask in runs[place]]
    if orders or (not top_first and _count_down(comments)):
        doubt = "the numbers in the comments do not give a plain order"
    if doubt:
        end = "last" if top_first else "first"
        warn(f"{doubt}, so the {end} mask is taken for check bit 0: {_HOW_TO_NUMBER}")
    return [mask for place in order for mask in runs[place]]


def _comments(masks: list[Mask], lines: list[str]) -> list[str]:
    """For each mask, its share of the comment on its line, or else of the comment just above."""

    def comment_on(number: int) -> str:
        return lines[number - 1][len(without_comment(lines[number - 1])) :]

    are_above = not any(_numbers(comment_on(mask.line)) for mask in masks)
    comments: list[str] = []
    for number, on_it in groupby(mask.line for mask in masks):
        count, comment = len(list(on_it)), comment_on(number)
        if are_above and number > 1 and not without_comment(lines[number - 2]).strip():
            comment = comment_on(number - 1)
        shares = (comment.split("//")[1:], re.findall(r"\d+", comment), [comment] * count)
        comments += next(each for each in shares if len(each) == count)
    return comments


def _numbers(text: str) -> list[int]:
    return list(map(int, re.findall(r"\d{1,9}", text)))


def _columns(texts: Iterable[str]) -> list[tuple[int, ...]]:
    """The first number of each text, then the second, and so on, where they vary."""
    return [column for column in zip(*map(_numbers, texts), strict=False) if len(set(column)) > 1]


def _counts(labels: Sequence[int]) -> bool:
    """Whether these can label check bits: 0, 1, 2, 3, or Hamming's 1, 2, 4, 8, in any order."""
    is_gapless = max(labels) - min(labels) == len(labels) - 1
    return len(set(labels)) == len(labels) and (is_gapless or max(map(int.bit_count, labels)) == 1)


def _has_a_stray_zero(labels: Sequence[int]) -> bool:
    """As in P1, P2, P4, P0, where P0 is the name of the overall parity and not its place."""
    return labels[-1] == 0 and labels[0] < labels[1] and max(labels) >= len(labels)


def _count_down(comments: list[str]) -> bool:
    """Whether comments that do not number every mask still suggest the top bit first."""
    firsts = [numbers[0] for text, _ in groupby(comments) if (numbers := _numbers(text))]
    return len(firsts) > 1 and all(_HIGHEST_LABEL >= a > b for a, b in pairwise(firsts))


def _concatenation(masks: list[Mask], lines: list[str]) -> tuple[bool, str]:
    """Whether Verilog's braces list the masks from the top bit, and any doubt about that."""
    text = "\n".join(map(without_comment, lines))
    for braces in _BRACES.finditer(text):
        if len(_VERILOG_NUMBER.findall(braces[2])) >= len(masks):
            break
    else:
        return False, ""
    head = text[: braces.start()].rpartition(";")[2][-_LONGEST_DECLARATION:]
    # The outermost range is the first after the name, or else the first before it.
    name = _ASSIGNED.search(head)
    left, colon, right = ((name and (name[2] or name[1])) or "").partition(":")
    left, right, doubt = left.strip(), right.strip(), ""
    if braces[2].count(",") >= len(masks):
        doubt = "the braces hold more than masks, and only check_bits can say where the data lies"
    if left.isdecimal() and right.isdecimal():
        return int(left) > int(right), doubt
    # [0:N-1], or [N] for short
    if (colon and left == "0") or (left and not colon and _DECLARATION.search(head)):
        return False, doubt
    if braces[1] and right != "0":
        return False, "the order of '{...} depends on a range that is not given"
    return True, doubt
