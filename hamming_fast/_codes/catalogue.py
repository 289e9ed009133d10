"""Every named layout. A new one is a row of FIXED, or a family in FAMILIES."""

from __future__ import annotations

from itertools import combinations

from .layout import Layout, from_masks, positional

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

DEFAULT = "systematic-8-4"

# By the first word of a name.
MATCHES = {
    "systematic": "the default; UCSC CSE13S",
    "positional": "Hamming's construction, as in textbooks",
    "matlab": "hammgen in MATLAB and Octave",
    "komm": "the komm package",
    "opentitan": "OpenTitan and Ibex",
    "liquid": "liquid-dsp",
    "teletext": "teletext, as in libzvbi",
}

_MSB_FIRST = {"msb_first": True}
_CHECK_BYTE_FIRST = {"msb_first": True, "byte_aligned": True}
_CHECK_BYTE_LAST = {"byte_aligned": True}

# name: (k, distance, check bits, the data mask of each, other fields of the Layout)
FIXED: dict[str, tuple[int, int, Iterable[int], str, dict[str, int] | dict[str, bool]]] = {
    "systematic-8-4": (4, 4, (4, 5, 6, 7), "E D B 7", {}),
    "opentitan-22-16": (16, 4, range(16, 22), "496E F20B 8ED8 7714 ACA5 11F3", _CHECK_BYTE_LAST),
    "opentitan-39-32": (
        32, 4, range(32, 39),
        "2606BD25 DEBA8050 413D89AA 31234ED1 C2C1323B 2DCC624C 98505586",
        _CHECK_BYTE_LAST,
    ),
    "opentitan-72-64": (
        64, 4, range(64, 72),
        "B9000000001FFFFF 5E00000FFFE0003F 67003FF003E007C1 CD0FC0F03C207842 "
        "B671C711C4438884 B5B65926488C9108 CBDAAA4A91152210 7AED348D221A4420",
        _CHECK_BYTE_LAST,
    ),
    "liquid-h74": (4, 3, (6, 5, 3), "D B 7", _MSB_FIRST),
    "liquid-h84": (4, 4, (7, 6, 4, 0), "D B 7 E", _MSB_FIRST),
    "liquid-h128": (8, 3, (11, 10, 8, 4), "DA B6 71 0F", _MSB_FIRST),
    "liquid-secded2216": (
        16, 4, range(21, 15, -1), "993C 3E8A EE60 E1D1 13C7 443F", _CHECK_BYTE_FIRST,
    ),
    "liquid-secded3932": (
        32, 4, range(38, 31, -1),
        "8A820F1B 101F7161 16F092A6 FF01A444 6CFF0808 2124FF90 C14840FF",
        _CHECK_BYTE_FIRST,
    ),
    "liquid-secded7264": (
        64, 4, range(71, 63, -1),
        "FF0F0F0C68888880 F0FF00F364444440 30F0FF0F02222226 CF00F0FF01111116 "
        "68888880FF0F00F3 64444440F0FF0F0C 02222226CF00FF0F 0111111630F0F0FF",
        _CHECK_BYTE_FIRST,
    ),
    "teletext-8-4": (4, 4, (0, 2, 4, 6), "D B 7 E", {"inverted": 0b0111}),
    "teletext-24-18": (
        18, 4, (0, 1, 3, 7, 15, 23), "2AD5B 3366D 3C78E 007F0 3F800 25CB7",
        {"inverted": 0b011111, "first_position": 1},
    ),
}  # fmt: skip

for _plain, _inverted in (("22-16", 0x2A), ("39-32", 0x2A), ("72-64", 0xAA)):
    FIXED[f"opentitan-{_plain}-inv"] = (
        *FIXED[f"opentitan-{_plain}"][:4],
        {**_CHECK_BYTE_LAST, "inverted": _inverted},
    )

# The primitive polynomials that hammgen uses, by degree.
_MATLAB_POLYNOMIALS = {
    3: 0xB, 4: 0x13, 5: 0x25, 6: 0x43, 7: 0x89, 8: 0x11D, 9: 0x211, 10: 0x409, 11: 0x805,
    12: 0x1053, 13: 0x201B, 14: 0x4443, 15: 0x8003, 16: 0x1100B,
}  # fmt: skip


def fixed_layout(name: str) -> Layout:
    k, distance, checks, masks, others = FIXED[name]
    layout = from_masks(name, k, distance, tuple(checks), [int(m, 16) for m in masks.split()])
    return layout._replace(**others)


def _positional(n: int, k: int) -> Layout:
    plain = positional(k, extended=False)
    if n not in (plain.n, plain.n + 1):
        raise ValueError(
            f"{k} data bits take {plain.n - k} check bits, or one more for SECDED: "
            f"use {plain.name} or positional-{plain.n + 1}-{k}"
        )
    return positional(k, extended=n > plain.n)


def _matlab(n: int, k: int) -> Layout:
    m = n - k
    if m not in _MATLAB_POLYNOMIALS or n != (1 << m) - 1:
        raise ValueError("matlab codes have N = 2^m - 1 and K = N - m, for m from 3 to 16")
    powers = [1]
    while len(powers) < n:
        shifted = powers[-1] << 1
        powers.append(shifted ^ _MATLAB_POLYNOMIALS[m] if shifted >> m else shifted)
    return Layout(f"matlab-{n}-{k}", n, 3, tuple(range(m)), tuple(powers))


def _komm(n: int, k: int) -> Layout:
    extended = n % 2 == 0
    m = n - k - extended
    if not 2 <= m <= 16 or k != (1 << m) - 1 - m:
        raise ValueError(
            "komm codes have K = 2^m - 1 - m and N = 2^m - 1 or 2^m, for m from 2 to 16"
        )
    units = [1 << i for i in range(n - k)]
    columns = [
        sum(subset) | (extended and size % 2 == 0) << m
        for size in range(2, m + 1)
        for subset in combinations(units[:m], size)
    ]
    return Layout(f"komm-{n}-{k}", n, 3 + extended, tuple(range(k, n)), (*columns, *units))


# family: (its layout for N and K, the members that listings show)
FAMILIES: dict[str, tuple[Callable[[int, int], Layout], str]] = {
    "positional": (
        _positional,
        "7-4 8-4 12-8 13-8 15-11 16-11 21-16 22-16 31-26 39-32 63-57 72-64 127-120 255-247",
    ),
    "matlab": (_matlab, "7-4 15-11 31-26 63-57 127-120 255-247"),
    "komm": (_komm, "7-4 8-4 15-11 16-11 31-26 32-26 63-57 64-57 127-120 128-120"),
}


def listed_names() -> list[str]:
    members = [f"{family}-{s}" for family, (_, sizes) in FAMILIES.items() for s in sizes.split()]
    order = list(MATCHES)
    return sorted([*FIXED, *members], key=lambda name: order.index(name.partition("-")[0]))


def find_layout(given: str) -> Layout:
    name = given.strip().lower().replace("_", "-")
    if name in FIXED:
        return fixed_layout(name)
    if size := _two_numbers(name.removeprefix("(").removesuffix(")").split(",")):
        if size == (8, 4):
            candidates = [c for c in listed_names() if c.endswith(("-8-4", "h84"))]
            raise ValueError(f"code {given!r} is ambiguous: choose from {', '.join(candidates)}")
        name = "positional-{}-{}".format(*size)
    family, *numbers = name.split("-")
    if family in FAMILIES and (size := _two_numbers(numbers)):
        try:
            return FAMILIES[family][0](*size)
        except ValueError as reason:
            raise ValueError(f"{name} cannot exist: {reason}") from None
    raise ValueError(f"unknown code {given!r}; {_suggestion(name)}`hamming-fast codes` lists them")


def _two_numbers(parts: list[str]) -> tuple[int, int] | None:
    if len(parts) == 2 and all(part.strip().isdecimal() and len(part) < 20 for part in parts):
        return int(parts[0]), int(parts[1])
    return None


def _suggestion(name: str) -> str:
    from difflib import get_close_matches

    names = listed_names()
    close = [n for n in names if name and name in n] or get_close_matches(name, names, 1, 0.5)
    return f"did you mean {close[0]}? " if close else ""
