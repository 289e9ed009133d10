"""One word through encoding, damage and decoding, as lines of text."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from .._codes.code import Code, coder_of
from .._codes.gf2 import bit_string, from_bit_string
from .._codes.results import HAM_ERR, HAM_ERR_OK, HAM_OK, DecodedWord
from .._errors import InputError

_LONGEST_WORD = 4096
_LARGEST_MATRIX = 256
_WIDTH = 100
_LABEL = 14
_CHECK_COLOUR, _FLIP_COLOUR, _PLAIN = "\033[36m", "\033[1;31m", "\033[0m"


def check_showable(code: Code) -> None:
    if code.n > _LONGEST_WORD:
        raise InputError(f"{code.name} is too long to show: the limit is {_LONGEST_WORD} bits")


class Walkthrough:
    def __init__(self, code: Code, *, colour: bool, right_to_left: bool) -> None:
        check_showable(code)
        self._code, self._colour = code, colour
        self._order = slice(None, None, -1 if right_to_left else 1)
        self._first = coder_of(code).layout.first_position
        self._cell = len(str(self._first + code.n - 1)) + 1

    def of_message(self, message: int, flipped: Collection[int]) -> Iterator[str]:
        """`flipped` holds codeword bits, counted from 0."""
        sent = self._code.encode_word(message)
        received = sent ^ sum(1 << bit for bit in flipped)
        result = self._code.decode_word(received)
        rows = [
            ("Message", self._data_cells(message)),
            ("Sent", self._word_cells(sent)),
            ("Received", self._word_cells(received, flipped)),
            *self._marks("flipped", flipped),
        ]
        yield from self._table(rows, result)
        yield from self._summary(
            [("Message", message, self._code.k), ("Sent", sent, self._code.n)], received, result
        )
        yield self._line("Verdict", self._verdict_knowing(result, len(flipped), message))

    def of_received(self, received: int) -> Iterator[str]:
        result = self._code.decode_word(received)
        yield from self._table([("Received", self._word_cells(received))], result)
        yield from self._summary([], received, result)
        yield self._line("Verdict", self._verdict(result))

    def with_the_top_bit_first(self, value: int, *, is_received: bool) -> list[str]:
        """The other reading of a number, as homework has it."""
        code = self._code
        bits = f"{value:0{code.n if is_received else code.k}b}"
        start = f"With the top bit first, {value:#x} is {bits}, from the left."
        if not is_received:
            sent = bit_string(code.encode_word(from_bit_string(bits)), code.n)
            return [start, f"  That encodes to {sent}, or {int(sent, 2):#x}."]
        result = code.decode_word(from_bit_string(bits))
        data = bit_string(result.data, code.k)
        outcome = "" if result.status is HAM_ERR else f" decodes to {data}, or {int(data, 2):#x};"
        return [start, f"  That{outcome or ' is'} {self._verdict(result)}."]

    def matrices(self) -> list[str]:
        code = self._code
        if code.n > _LARGEST_MATRIX:
            raise InputError(
                f"--matrices shows codes of up to {_LARGEST_MATRIX} bits, not {code.n}"
            )
        g, h = code.generator_matrix, code.check_matrix
        product = h @ g.T
        is_zero = not any(map(any, product.tolist()))
        lines = []
        for title, matrix in (
            ("G, the generator matrix", g),
            ("H, the parity-check matrix", h),
            ("R, the recovery matrix", code.recovery_matrix),
            (f"H times G-transposed {'is' if is_zero else 'is NOT'} zero", product),
        ):
            lines += ["", f"{title} ({matrix.rows} x {matrix.cols}):"]
            lines += [f"  {row}" for row in str(matrix)[self._order].splitlines()]
        return lines

    def _table(self, rows: list[tuple[str, list[str]]], result: DecodedWord) -> Iterator[str]:
        code, checks = self._code, coder_of(self._code).layout.checks
        mended = [] if result.position is None else [result.position - self._first]
        rows = [
            ("Position", [self._paint(str(bit + self._first)) for bit in range(code.n)]),
            (
                "",
                [
                    self._paint("c", _CHECK_COLOUR) if bit in checks else self._paint("d")
                    for bit in range(code.n)
                ],
            ),
            *rows,
            ("Corrected", self._word_cells(result.codeword, mended)),
            *self._marks("changed", mended),
            ("Decoded", self._data_cells(result.data)),
        ]
        bits = f"{code.k} data bits (d), {len(checks)} check bits (c)"
        yield f"{code.name}: {bits}, distance {code.distance}"
        step = min(code.n, 8 * ((_WIDTH - _LABEL) // self._cell // 8))
        for start in range(0, code.n, step):
            yield ""
            for label, cells in rows:
                part = "".join(cells[self._order][start : start + step]).rstrip()
                if part or not label.startswith(" "):
                    yield f"{label:<{_LABEL + 1 - self._cell}}{part}".rstrip()

    def _summary(
        self, known: list[tuple[str, int, int]], received: int, result: DecodedWord
    ) -> Iterator[str]:
        code = self._code
        yield ""
        for label, value, width in [*known, ("Received", received, code.n)]:
            yield self._line(label, self._vector(value, width))
        checks = " ".join(self._vector(result.syndrome, code.n - code.k))
        target = "" if result.position is None else f", column {result.position} of H"
        yield self._line("Parity check", f"[{checks}]{target}")
        yield self._line("Corrected", self._vector(result.codeword, code.n))
        yield self._line("Decoded", self._vector(result.data, code.k))

    def _vector(self, value: int, width: int) -> str:
        return bit_string(value, width)[self._order]

    @staticmethod
    def _line(label: str, text: str) -> str:
        return f"{label + ':':<{_LABEL}}{text}"

    def _paint(self, text: str, colour: str = "") -> str:
        padding = " " * (self._cell - len(text))
        return padding + (f"{colour}{text}{_PLAIN}" if colour and self._colour else text)

    def _word_cells(self, word: int, marked: Collection[int] = ()) -> list[str]:
        colours = dict.fromkeys(coder_of(self._code).layout.checks, _CHECK_COLOUR) | dict.fromkeys(
            marked, _FLIP_COLOUR
        )
        return [
            self._paint(digit, colours.get(bit, ""))
            for bit, digit in enumerate(bit_string(word, self._code.n))
        ]

    def _data_cells(self, data: int) -> list[str]:
        digits = dict(
            zip(
                coder_of(self._code).layout.data_positions(),
                bit_string(data, self._code.k),
                strict=True,
            )
        )
        return [self._paint(digits.get(bit, " ")) for bit in range(self._code.n)]

    def _marks(self, label: str, bits: Collection[int]) -> list[tuple[str, list[str]]]:
        cells = [
            self._paint("^", _FLIP_COLOUR) if bit in bits else self._paint(" ")
            for bit in range(self._code.n)
        ]
        return [(f"  {label}", cells)] if bits else []

    @staticmethod
    def _verdict(result: DecodedWord) -> str:
        return {
            HAM_OK: "no error: every parity check holds",
            HAM_ERR_OK: f"corrected one flip, at position {result.position}",
            HAM_ERR: "uncorrectable: the parity check fits no position, so 2 or more bits flipped",
        }[result.status]

    def _verdict_knowing(self, result: DecodedWord, flips: int, message: int) -> str:
        if result.status is HAM_ERR or result.data == message:
            return self._verdict(result)
        if result.status is HAM_OK:
            return f"UNDETECTED: {flips} flips made another codeword, so the message is wrong"
        advice = "; a SECDED code would flag two" if flips == 2 else ""
        return (
            f"MISCORRECTED: {flips} flips look like one at position {result.position}, "
            f"so the message is wrong{advice}"
        )
