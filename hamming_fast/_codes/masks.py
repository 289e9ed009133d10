"""Reads a list of hexadecimal or binary numbers, such as the masks of a data sheet."""

from __future__ import annotations

import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable
from difflib import SequenceMatcher
from itertools import islice, pairwise, takewhile

from .._errors import InputError
from .bit_text import without_comment
from .forms import Table
from .layout import MOST_COLUMNS, MOST_ROWS
from .mask_order import Mask, in_order

# 0x2F, 8'h2F or 2Fh
_MARKED = re.compile(
    r"(?<![\w'])(?:0x([0-9a-f][0-9a-f_]*)u?l{0,2}|\d*'h([0-9a-f_]+)|(\d[0-9a-f_]*)h)\b", re.I
)
# Those, or 0b0010_1111 or 8'b00101111
_MARKED_OR_BINARY = re.compile(
    rf"{_MARKED.pattern}|(?<![\w'])(?:0b|\d*'b)(?P<binary>[01][01_]*)u?l{{0,2}}\b", re.I
)
# As the last word of its line, perhaps in a table.
_BARE = re.compile(r"(?<![\w'])([0-9A-F_]{2,}|[0-9a-f_]{2,})[\s|,;\"']*$")
_C_ARRAY = re.compile(r"[{\[](?:\s*0[xb]\w+\s*,)+(?:\s*0[xb]\w+)?\s*[}\]]", re.I)
_BINARY_NUMBER = re.compile(r"(?:\b0|')b[01_]{3}", re.I)
_ROW_OF_BITS = re.compile(r"[\s\[({|\"]*(?:[01][\s,;|\"]*){3,}[\s\])},;]*")
_INVERSION = re.compile(r"[~!]|\b(?:1|1'b1)\s*\^|\^\s*1\b|xnor", re.I)
_XOR = r"(?:[+^\u2295]|\bxor\b|\\oplus)"
_EQUATION = re.compile(rf"[=:].*\d[\])}}]?\s*{_XOR}\s*[a-z]\w*[\[({{]?\d", re.I)
_MOST_LINES, _LONGEST_LABEL = 1000, 200
_HOW_TO_WRITE_THEM = "give each mask in one piece on a line of its own, and put # before a title"


def parse_masks(text: str, parts: int, warn: Callable[[str], None]) -> Table | None:
    """None if the text has no such numbers. Each mask is written as `parts` numbers."""
    if len(text) > MOST_ROWS * MOST_COLUMNS // 2 or text.count("\n") > _MOST_LINES:
        return None
    lines = text.replace("#define", "").splitlines()
    masks, is_array = _masks_in(list(map(without_comment, lines)))
    if len(masks) < 2:
        return None
    masks = in_order(masks, parts, lines, is_array, warn)
    rows = [int(mask.digits.replace("_", "") or "0", mask.base) for mask in masks]
    if not (width := max(rows).bit_length()):
        raise InputError("every mask is zero")
    return Table(rows, width, min(mask.base for mask in masks))


def has_a_mask(line: str) -> bool:
    return bool(_MARKED_OR_BINARY.search(line))


def refuse_equations(text: str) -> None:
    """Gives the true cause, for a text that has neither a matrix nor masks."""
    lines = [without_comment(line[:_LONGEST_LABEL]) for line in text.splitlines()[:_MOST_LINES]]
    found = [n for n, line in enumerate(lines, 1) if _EQUATION.search(line)]
    if len(found) > 1 and not any(map(_ROW_OF_BITS.fullmatch, lines)):
        raise InputError(
            f"line {found[0]} is a parity equation, and those are not read: give a mask for each "
            "check bit, such as 0x0B for d0 ^ d1 ^ d3"
        )


def _masks_in(lines: list[str]) -> tuple[list[Mask], bool]:
    """The masks as they are written, and whether they make up a C array."""
    has_rows = any(map(_ROW_OF_BITS.fullmatch, lines))
    masks = [] if has_rows else _marked_masks(lines, _MARKED)
    is_binary = not has_rows and len(masks) < 2 and _has_binary_masks(lines)
    if is_binary:
        masks = _marked_masks(lines, _MARKED_OR_BINARY)
    if masks and (array := _C_ARRAY.search("\n".join(lines))):
        valid = (_MARKED_OR_BINARY if is_binary else _MARKED).findall(array[0])
        if len(valid) == len(masks) == len(re.findall(r"\w+", array[0])):
            return masks, True
    if len(masks := masks if masks or is_binary else _bare_masks(lines)) < 2:
        if is_binary:
            raise InputError(f"its binary numbers are mistyped: {_HOW_TO_WRITE_THEM}")
        return [], False
    _check_that_they_are_alike(masks)
    _check_that_none_is_left_out(masks, lines)
    return masks, False


def _mask(line: int, found: re.Match[str]) -> Mask:
    before, after = found.string[: found.start()], found.string[found.end() :]
    around = f"{before[-_LONGEST_LABEL:]} @ {after[:_LONGEST_LABEL]}"
    return Mask(line, found[found.lastindex or 0], 2 if found.lastgroup else 16, around)


def _marked_masks(lines: list[str], number: re.Pattern[str]) -> list[Mask]:
    found = ((n, each) for n, line in enumerate(lines, 1) for each in number.finditer(line))
    masks = [_mask(*each) for each in islice(found, _MOST_LINES + 1)]
    if len(masks) > _MOST_LINES:
        raise InputError(f"it has over {_MOST_LINES} numbers: write it as rows of 0s and 1s")
    return masks


def _has_binary_masks(lines: list[str]) -> bool:
    """Binary numbers above masks that have no 0x are only in a title."""
    others = ["" if _BINARY_NUMBER.search(line) else line for line in lines]
    return len(_BINARY_NUMBER.findall("\n".join(lines))) > 1 and not _bare_masks(others)


def _bare_masks(lines: list[str]) -> list[Mask]:
    """Finds masks that have no 0x.

    With no 0x, only equal lengths and some letters tell masks from rows with typing errors.
    """
    filled = [(n, line) for n, line in enumerate(lines, 1) if re.search(r"\w", line)]
    ends = ((n, _BARE.search(line[-MOST_COLUMNS // 4 :])) for n, line in reversed(filled))
    masks = [_mask(n, found) for n, found in takewhile(lambda end: end[1], ends) if found]
    if sum(bool(re.search("[A-Fa-f]", mask.digits)) for mask in masks) < 2:
        return []
    if any(re.search(rf"{_XOR}\s*@", mask.around, re.I) for mask in masks):  # as d3 is in d1 ^ d3
        return []
    if len({len(mask.digits) for mask in masks}) > 1:
        raise InputError(
            "one mask has another length than the rest: write 0x before each, or # before a title"
        )
    return masks[::-1]


def _check_that_they_are_alike(masks: list[Mask]) -> None:
    """A title with a number in it, or half of a mask, would silently give another code."""
    if len({mask.line for mask in masks}) == 1:
        if re.search(r"\w", _MARKED_OR_BINARY.sub("", masks[0].around)):
            raise InputError(f"line {masks[0].line} is not just masks: {_HOW_TO_WRITE_THEM}")
        return
    for mask, following in pairwise(masks):
        if mask.line == following.line:
            kind = "binary" if mask.base == 2 else "hexadecimal"
            raise InputError(f"line {mask.line} has several {kind} numbers: {_HOW_TO_WRITE_THEM}")
    if inverted := next((mask for mask in masks if _INVERSION.search(mask.around)), None):
        raise InputError(
            f"line {inverted.line} inverts its check bit: remove that, and list such bits in a "
            "line such as inverted = 0x2A"
        )
    # Odd beside some masks and even beside others is refused later, for that reason.
    forms = [
        re.sub(r"(?i)[\s,;]|\b(?:odd|even)\b(?= parity|\W*$)", "", re.sub(r"\d+", "0", mask.around))
        for mask in masks
    ]
    usual = Counter(reversed(forms)).most_common(1)[0][0]
    for mask, form in zip(masks, forms, strict=True):
        if form != usual:
            raise InputError(f"line {mask.line} is unlike the other masks: {_HOW_TO_WRITE_THEM}")


def _check_that_none_is_left_out(masks: list[Mask], lines: list[str]) -> None:
    """A mask with a typing error must not pass for a title."""

    def outline(line: str) -> str:
        return re.sub("[0-9A-Fa-f]", "0", "".join(line[:_LONGEST_LABEL].split()))

    taken, usual = {mask.line for mask in masks}, outline(lines[masks[0].line - 1])
    filled = [n for n, line in enumerate(lines, 1) if re.search(r"\w", line) and n not in taken]
    after = bisect(filled, masks[0].line)
    # Only the lines next to the masks, or among them.
    for number in filled[max(0, after - 1) : after + 1]:
        own = outline(lines[number - 1])
        blocks = SequenceMatcher(None, own, usual, autojunk=False).get_matching_blocks()
        longer = max(len(own), len(usual))
        is_alike = sum(block.size for block in blocks) >= min(longer - 1, 0.66 * longer)
        if is_alike or masks[0].line < number < masks[-1].line:
            raise InputError(f"line {number} has no valid mask: {_HOW_TO_WRITE_THEM}")
