"""Cyclic codes. A polynomial over GF(2) is an integer, whose bit i is the coefficient of x^i."""

from __future__ import annotations

import re
from operator import index

from .._errors import InputError
from .bit_text import to_ascii
from .distance import distance_of
from .layout import MOST_COLUMNS, MOST_ROWS, WordLayout

_SUPERSCRIPTS = str.maketrans(
    "\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079", "0123456789"
)
_NAME = re.compile(r"^[a-z] ?\([a-z]\) ?= ?")  # g(x) =
_TERM = re.compile(r"1|([a-z])(?: ?(?:\^|\*\*)? ?[{(]?([0-9]{1,9})[})]?)?")
_CRC_HINT = "CRC catalogues omit the top term, so add it first: their 0x04C11DB7 is 0x104C11DB7"


def parse_polynomial(given: int | str) -> int:
    if not isinstance(given, str):
        # The polynomials of komm and galois. Over a larger field, int() gives other digits.
        is_binary = getattr(getattr(given, "field", None), "order", 2) == 2
        if hasattr(given, "degree") and hasattr(given, "__int__") and is_binary:
            return int(given)
        try:
            return index(given)
        except TypeError:
            raise TypeError(
                'a polynomial is an integer such as 0b1011, or text such as "x^3 + x + 1", '
                f"and not {type(given).__name__}"
            ) from None
    text = _NAME.sub("", " ".join(to_ascii(given).translate(_SUPERSCRIPTS).lower().split()))
    if re.fullmatch("0x[0-9a-f]+|0b[01]+|0o[0-7]+", text):
        return int(text, 0)
    if text.isdecimal():
        raise InputError(
            f"{given[:40]!r} could be in any base, and start with either end: "
            "write its terms, as in x^3+x+1, or a number such as 0b1011"
        )
    polynomial, letters = 0, set()
    for term in map(str.strip, text.split("+")):
        if not (match := _TERM.fullmatch(term)):
            raise InputError(f"{term[:20]!r} is no term of a polynomial such as x^3+x+1")
        power = int(match[2] or 1) if match[1] else 0
        _check_degree(max(power, 2))
        if polynomial >> power & 1:
            raise InputError(f"the polynomial has {_term(power)} twice")
        polynomial |= 1 << power
        letters.add(match[1])
    if len(letters - {None}) > 1:
        raise InputError("the polynomial has more than one variable")
    return polynomial


def _term(power: int) -> str:
    return {0: "1", 1: "x"}.get(power, f"x^{power}")


def _as_text(polynomial: int) -> str:
    powers = reversed(range(polynomial.bit_length()))
    return "+".join(_term(power) for power in powers if polynomial >> power & 1)


def _check_degree(degree: int) -> None:
    if not 2 <= degree <= MOST_ROWS:
        raise InputError(
            f"a polynomial's degree is the number of check bits, from 2 to {MOST_ROWS}, "
            f"and not {degree}"
        )


def powers_of_x(polynomial: int, most: int) -> list[int]:
    """The remainders of 1, x, x^2 and so on, until they repeat or there are `most` of them."""
    degree, powers, power = polynomial.bit_length() - 1, [1], 2
    while power != 1 and len(powers) < most:
        powers.append(power)
        power <<= 1
        power ^= polynomial * (power >> degree)
    return powers


def cyclic(polynomial: int, data_bits: int | None, extended: bool) -> WordLayout:
    """A word is data << r | remainder. Without `data_bits`, it is as long as it can be."""
    if polynomial <= 0:
        raise InputError(f"a polynomial is a positive number, not {polynomial}")
    _check_degree(r := polynomial.bit_length() - 1)
    text = _as_text(polynomial)
    if not polynomial & 1:
        raise InputError(
            f"{text} has no term 1, so it gives no cyclic code. Some tables of CRCs leave out "
            "the first term or the last: give them all"
        )
    if r + extended > MOST_ROWS:
        raise InputError(f"a code has at most {MOST_ROWS} check bits, the overall parity included")
    columns = powers_of_x(polynomial, MOST_COLUMNS + 1)
    k = _data_bits(text, r, len(columns), MOST_COLUMNS - r - extended, data_bits)
    columns, checks = columns[: r + k], list(range(r))
    if extended:  # the last check bit makes the whole word even
        columns = [*(c | (c.bit_count() + 1) % 2 << r for c in columns), 1 << r]
        checks.append(r + k)
    layout = WordLayout(
        f"cyclic-{len(columns)}-{k}-{text}", len(columns), 0, (*checks,), (*columns,)
    )
    return layout._replace(distance=distance_of(layout))


def _data_bits(text: str, r: int, period: int, most: int, given: int | None) -> int:
    k = max(1, period - r) if given is None else index(given)
    if given is None and k > most:
        raise InputError(
            f"the code of {text} has over {MOST_COLUMNS} bits, so shorten it: pass data_bits, "
            f"or use a name such as cyclic-{64 + r}-64-{text}. {_CRC_HINT}"
        )
    if not 1 <= k <= most:
        raise InputError(f"with {text}, the data bits number 1 to {most} at the most, not {k}")
    if k + r > period:
        room = f"at most {period - r} data bits" if period > r else "no data bits"
        raise InputError(
            f"{text} cannot correct a flip in {k + r} bits: it divides x^{period}+1, so flips "
            f"{period} bits apart have the same syndrome. It has room for {room}"
            + (f". {_CRC_HINT}" if given is None else "")
        )
    return k
