"""Follow one word through encoding, damage and decoding. Vectors list the first position first.
With BITS and no code, it uses the positional code of that length.
BITS may be a number such as 0x1234 or 0b1011, whose lowest bit is the first. The reading with
its top bit first is shown too."""

from __future__ import annotations

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from random import Random

from .._codes.bit_text import parse_bits, to_ascii
from .._codes.code import Code, code_with, coder_of
from .._codes.gf2 import bit_string, from_bit_string
from .._errors import InputError
from .._files import platform
from .._learn.walkthrough import Walkthrough, check_showable
from .common import CODE_HELP, OK, add_flip_option, load_code

EXAMPLES = """\
  hamming-fast explain 1011 --flip 5
  hamming-fast explain --data-bits 11 --random-error --matrices
  hamming-fast explain --code positional-8-4 1011 --flip 2 --flip 6
  hamming-fast explain --code opentitan-22-16 0x1234 --flip 3
  hamming-fast explain 1011 --right-to-left --odd
  hamming-fast explain --received 0100010
  hamming-fast explain --code paritylast-8-4 --received 01100111
  hamming-fast explain --code x^3+x+1 0b1000 --flip 2
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("bits", nargs="*", metavar="BITS", help="the message (default: random)")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--code", metavar="NAME", help=CODE_HELP)
    which.add_argument("--data-bits", type=int, metavar="K", help="the positional code for K bits")
    add_flip_option(parser)
    parser.add_argument("--random-error", action="store_true", help="flip one more bit, at random")
    parser.add_argument("-s", "--seed", type=int, metavar="S", help="repeat the random choices")
    parser.add_argument("--received", nargs="+", metavar="BITS", help="decode this word instead")
    parser.add_argument(
        "--right-to-left",
        action="store_true",
        help="read and write vectors with the first position on the right",
    )
    parser.add_argument("--odd", action="store_true", help="use odd parity in every check")
    parser.add_argument("--matrices", action="store_true", help="also show G, H and R")


def run(options: Namespace) -> int:
    if options.received and (options.bits or options.flip or options.random_error):
        raise InputError("--received is the word after the damage: it takes no message or flips")
    typed = options.received or options.bits
    text = to_ascii(" ".join(typed)).strip()
    is_number = text.lower().startswith(("0x", "0b"))
    bits = _bits_of_number(text, options) if is_number else parse_bits(text)
    if options.right_to_left and not is_number:
        bits = bits[::-1]
    if typed and not bits:
        raise InputError("no bits were given")
    code = _choose_code(options, len(bits))
    if options.odd:
        check_showable(code)
        code = code_with(coder_of(code).layout.with_odd_parity())
    wanted = code.n if options.received else code.k
    if is_number:
        bits = bits.rstrip("0").ljust(wanted, "0")
    if bits and len(bits) != wanted:
        kind = "received word" if options.received else "message"
        raise InputError(f"a {kind} of {code.name} has {wanted} bits, not {len(bits)}")
    colour = platform.is_terminal(sys.stdout) and os.environ.get("TERM") != "dumb"
    walkthrough = Walkthrough(
        code, colour=colour and not os.environ.get("NO_COLOR"), right_to_left=options.right_to_left
    )
    matrices = walkthrough.matrices() if options.matrices else []
    if options.received:
        lines = walkthrough.of_received(from_bit_string(bits))
    else:
        random = Random(options.seed)
        message = from_bit_string(bits) if bits else random.getrandbits(code.k)
        lines = walkthrough.of_message(message, _flipped_bits(options, code, random))
    heading, *steps = lines
    is_guessed = options.received and options.code is None and options.data_bits is None
    guess = [_about_the_guess(code)] if is_guessed else []
    numbers: list[str] = []
    if is_number:
        value, is_received = from_bit_string(bits), bool(options.received)
        # A word of memory is a number, and has no other reading.
        if not coder_of(code).layout.byte_aligned:
            numbers += walkthrough.with_the_top_bit_first(value, is_received=is_received)
        numbers.append(_as_numbers(code, value, is_received))
    print(heading, *guess, *steps, *numbers, *matrices, sep="\n")
    return OK


def _bits_of_number(text: str, options: Namespace) -> str:
    digits = re.sub("[ _]", "", text[2:])
    if text[1] in "bB":
        if not re.fullmatch("[01]+", digits):
            raise InputError(f"{text[:20]!r} is not a binary number")
        return digits[::-1]
    if not re.fullmatch("[0-9a-fA-F]+", digits):
        raise InputError(f"{text[:20]!r} is not a hexadecimal number")
    if options.received and options.code is None and options.data_bits is None:
        raise InputError("a number does not show a word's length: give --code or --data-bits")
    return bit_string(int(digits, 16), 4 * len(digits))


def _as_numbers(code: Code, value: int, is_received: bool) -> str:
    if is_received:
        return f"As numbers, {value:#x} decodes to {code.decode_word(value).data:#x}."
    return f"As numbers, {value:#x} encodes to {code.encode_word(value):#x}."


def _choose_code(options: Namespace, length: int) -> Code:
    if options.code is not None:
        return load_code(options.code)
    if options.data_bits is not None:
        return Code.positional(options.data_bits)
    if not options.received:
        return Code.positional(length or 4)
    if length < 3:
        raise InputError(f"the shortest codeword has 3 bits, not {length}")
    # A plain code never ends in a check bit, so a power of two is the length of an extended one.
    extended = length.bit_count() == 1
    return Code.positional(length - length.bit_length(), extended=extended)


def _about_the_guess(code: Code) -> str:
    n, guess = code.n, f"The code positional-{code.n}-{code.k} is a guess from the word's length."
    if (n - 1).bit_count() == 1:  # no plain code has n - 1 bits
        return f"{guess} For another, give --code."
    other = f"paritylast-{n}-{n - 1 - (n - 1).bit_length()}"
    if code.distance == 4:
        return f"{guess}\nIts overall parity comes first. If yours comes last, give --code {other}."
    return f"{guess}\nIf your word ends in an overall parity bit, give --code {other}."


def _flipped_bits(options: Namespace, code: Code, random: Random) -> set[int]:
    flipped: set[int] = set()
    for position in options.flip:
        flipped ^= {coder_of(code).layout.bit_at(position)}
    others = [bit for bit in range(code.n) if bit not in flipped]
    if options.random_error and others:
        flipped.add(random.choice(others))
    return flipped
