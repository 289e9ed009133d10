"""Every named layout. A new one is a row of FIXED, or a rule in families.py."""

from __future__ import annotations

from .._errors import InputError
from .layout import WordLayout, from_masks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

DEFAULT = "systematic-8-4"

# By the first word of a name.
MATCHES = {
    "systematic": "the default; UCSC CSE13S",
    "positional": "Hamming's construction, as in textbooks",
    "paritylast": "SECDED as in many courses; the PULP cores",
    "cyclic": "the cyclic code of a polynomial",
    "matlab": "hammgen in MATLAB and Octave",
    "komm": "the komm package",
    "hsiao": "the fewest gates, for new hardware",
    "opentitan": "OpenTitan and Ibex",
    "datafirst": "OpenTitan's hamming sizes",
    "veer": "the VeeR EL2 core",
    "xilinx": "Xilinx block RAM",
    "ti": "flash and RAM of TI's Hercules and C2000",
    "mipi": "MIPI CSI-2 and DSI headers",
    "liquid": "liquid-dsp",
    "teletext": "teletext, as in libzvbi",
    "dmr": "DMR radio",
    "p25": "P25 radio",
    "bluetooth": "Bluetooth's 2/3 FEC",
    "lora": "LoRa 4/7 and 4/8",
}

_MSB_FIRST = {"msb_first": True}
_CHECK_BYTE_FIRST = {"msb_first": True, "byte_aligned": True}
_CHECK_BYTE_LAST = {"byte_aligned": True}
_TI = {"byte_aligned": True, "inverted": 0xFC}
_RADIO = {"msb_first": True, "bit_zero_first": True}

# name: (k, distance, check bits, the data mask of each, other fields of the Layout)
FIXED: dict[str, tuple[int, int, Iterable[int], str, dict[str, int] | dict[str, bool]]] = {
    "systematic-8-4": (4, 4, (4, 5, 6, 7), "E D B 7", {}),
    "opentitan-22-16": (16, 4, range(16, 22), "496E F20B 8ED8 7714 ACA5 11F3", _CHECK_BYTE_LAST),
    "opentitan-28-22": (
        22, 4, range(22, 28), "3003FF 10FC0F 271C71 3B6592 3DAAA4 3ED348", _CHECK_BYTE_LAST,
    ),
    "opentitan-39-32": (
        32, 4, range(32, 39),
        "2606BD25 DEBA8050 413D89AA 31234ED1 C2C1323B 2DCC624C 98505586",
        _CHECK_BYTE_LAST,
    ),
    "opentitan-64-57": (
        57, 4, range(57, 64),
        "103FFF800007FFF 17C1FF801FF801F 1BDE1F87E0781E1 1DEEE3B8E388E22 "
        "1EF76CDB2C93244 1F7BB56D5525488 1FBDDA769A46910",
        _CHECK_BYTE_LAST,
    ),
    "opentitan-72-64": (
        64, 4, range(64, 72),
        "B9000000001FFFFF 5E00000FFFE0003F 67003FF003E007C1 CD0FC0F03C207842 "
        "B671C711C4438884 B5B65926488C9108 CBDAAA4A91152210 7AED348D221A4420",
        _CHECK_BYTE_LAST,
    ),
    "veer-39-32": (
        32, 4, range(32, 39), "56AAAD5B 9B33366D E3C3C78E 3FC07F0 3FFF800 FC000000 2DA65CB7",
        _CHECK_BYTE_LAST,
    ),
    "xilinx-72-64": (
        64, 4, range(64, 72),
        "AB55555556AAAD5B CD9999999B33366D F1E1E1E1E3C3C78E 01FE01FE03FC07F0 "
        "01FFFE0003FFF800 01FFFFFFFC000000 FE00000000000000 972CD2D32DA65CB7",
        _CHECK_BYTE_LAST,
    ),
    "ti-72-64": (
        64, 4, range(64, 72),
        "B4D1B4D14B2E4B2E 1557155715571557 A699A699A699A699 38E338E338E338E3 "
        "C0FCC0FCC0FCC0FC FF00FF00FF00FF00 FF0000FFFF0000FF 00FFFF00FF0000FF",
        _TI,
    ),
    "ti-91-83": (  # the top 19 data bits are those of the address
        83, 4, range(83, 91),
        "554EAB4D1B4D14B2E4B2E 0BAD11557155715571557 2A9B5A699A699A699A699 6A78D38E338E338E338E3 "
        "19F83C0FCC0FCC0FCC0FC 07F80FF00FF00FF00FF00 7FF80FF0000FFFF0000FF 0007F00FFFF00FF0000FF",
        _TI,
    ),
    "mipi-30-24": (
        24, 4, range(24, 30), "F12CB7 F2555B 749A6D B8E38E DF03F0 EFFC00", _CHECK_BYTE_LAST,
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
    "dmr-7-4": (4, 3, range(4, 7), "7 E B", _RADIO),
    "dmr-13-9": (9, 3, range(9, 13), "6B D7 1AF 135", _RADIO),
    "dmr-15-11": (11, 3, range(11, 15), "1AF 35E 6BC 4D7", _RADIO),
    "dmr-16-11": (11, 4, range(11, 16), "1AF 35E 6BC 4D7 765", _RADIO),
    "dmr-17-12": (12, 3, range(12, 17), "2CF 59F B3E 4B3 967", _RADIO),
    "p25-10-6": (6, 3, range(6, 10), "27 2B 1D 1E", _RADIO),
    "p25-15-11": (11, 3, range(11, 15), "7F 38F 5B3 6D5", _RADIO),
    "bluetooth-15-10": (10, 4, range(10, 15), "365 1AF 35E 1D9 3B2", {}),
    "lora-7-4": (4, 3, range(4, 7), "7 E B", {}),
    "lora-8-4": (4, 4, range(4, 8), "7 E B D", {}),
}  # fmt: skip

# The members that listings show, of each family in families.py.
_MEMBERS = {
    "positional": "7-4 8-4 12-8 13-8 15-11 16-11 21-16 22-16 31-26 39-32 63-57 72-64 "
    "127-120 255-247",
    "paritylast": "8-4 13-8 16-11 22-16 39-32 72-64",
    "cyclic": "7-4-x^3+x+1 15-11-x^4+x+1",
    "matlab": "7-4 15-11 31-26 63-57 127-120 255-247",
    "komm": "7-4 8-4 15-11 16-11 31-26 32-26 63-57 64-57 127-120 128-120",
    "datafirst": "22-16 39-32 72-64 76-68",
    "hsiao": "22-16 39-32 72-64 137-128",
}

# OpenTitan has each of these again as NAME-inv, with every other check bit inverted.
_TWINNED = [
    *(name for name in FIXED if name.startswith("opentitan")),
    *(f"datafirst-{size}" for size in _MEMBERS["datafirst"].split()),
]


def _fixed_layout(name: str) -> WordLayout:
    k, distance, checks, masks, others = FIXED[name]
    layout = from_masks(name, k, distance, tuple(checks), [int(m, 16) for m in masks.split()])
    return layout._replace(**others)


def listed_names() -> list[str]:
    members = [f"{family}-{s}" for family, sizes in _MEMBERS.items() for s in sizes.split()]
    return _in_order([*FIXED, *members, *(f"{name}-inv" for name in _TWINNED)])


def _in_order(names: Iterable[str]) -> list[str]:
    order = list(MATCHES)
    return sorted(names, key=lambda name: order.index(name.partition("-")[0]))


def find_layout(given: str) -> WordLayout:
    name = given.strip().lower().replace("_", "-")
    if name in FIXED:
        return _fixed_layout(name)
    if name.endswith("-inv") and name[:-4] in _TWINNED:
        plain = find_layout(name[:-4])
        return plain._replace(name=name, inverted=0xAA % (1 << len(plain.checks)))
    if size := _size_alone(name):
        if size == (8, 4):
            raise InputError(f"code {given!r} is ambiguous: choose from {_names_of_size(8, 4)}")
        name = "positional-{}-{}".format(*size)
    if name.startswith("@"):
        raise InputError(f"{given!r} is no name of a code; to read a file, use Code.from_file")
    family, *parts = name.split("-")
    size = _two_numbers(parts[:2])
    if family in _MEMBERS and size and (len(parts) == 2 or family == "cyclic"):
        return _member(name, family, *size, "-".join(parts[2:]))
    if "+" in name or "^" in name or name.startswith(("0x", "0b", "0o")):
        from .polynomials import cyclic, parse_polynomial

        return cyclic(parse_polynomial(name), None, extended=False)
    raise InputError(f"unknown code {given!r}; {_suggestion(name)}`hamming-fast codes` lists them")


def _member(name: str, family: str, n: int, k: int, polynomial: str) -> WordLayout:
    from .families import RULES, cyclic_of_size

    if family == "cyclic" and not polynomial:
        raise InputError(f"{name} needs its polynomial, as in cyclic-7-4-x^3+x+1")
    try:
        return cyclic_of_size(n, k, polynomial) if polynomial else RULES[family](n, k)
    except ValueError as reason:
        raise InputError(f"{name} cannot exist: {reason}") from None


def _names_of_size(n: int, k: int, least_distance: int = 3) -> str:
    from .families import RULES

    names = [*FIXED, *(f"{family}-{n}-{k}" for family in RULES)]
    fitting = []
    for name in _in_order(dict.fromkeys([*names, *listed_names()])):
        try:
            layout = find_layout(name)
        except ValueError:
            continue
        if (layout.n, layout.k) == (n, k) and layout.distance >= least_distance:
            fitting.append(name)
    return ", ".join(fitting)


def _size_alone(name: str) -> tuple[int, int] | None:
    """Reads N and K from a name such as 7,4 or Hamming(7,4) or hamming-7-4."""
    size = name.removeprefix("hamming").removesuffix("code").strip(" -()[]")
    for separator in ",-/":
        size = size.replace(separator, " ")
    return _two_numbers(size.split())


def _two_numbers(parts: list[str]) -> tuple[int, int] | None:
    if len(parts) == 2 and all(part.strip().isdecimal() and len(part) < 20 for part in parts):
        return int(parts[0]), int(parts[1])
    return None


def _suggestion(name: str) -> str:
    import re
    from difflib import get_close_matches

    # As in SECDED(72,64), which gives a size and no layout.
    size, words = _two_numbers(re.findall("[0-9]+", name)), re.findall("[a-z]+", name)
    if size and not any(get_close_matches(word, MATCHES, 1, 0.75) for word in words):
        is_secded = "secded" in "".join(words) or "extended" in words
        if fitting := _names_of_size(*size, least_distance=3 + is_secded):
            return f"a size does not say where the bits lie, so choose from {fitting}; "
        if is_secded:
            plain = _names_of_size(*size)
            hint = f", and these only correct a flip: {plain}" if plain else ""
            return f"no named SECDED code has that size{hint}; "
    names = listed_names()
    close = [n for n in names if name and name in n] or get_close_matches(name, names, 1, 0.5)
    return f"did you mean {close[0]}? " if close else ""
