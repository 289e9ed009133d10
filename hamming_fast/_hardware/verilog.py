"""A code's encoder and decoder as Verilog-2005."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator

from .._codes.bit_text import rising_runs
from .._codes.gf2 import transpose
from .._codes.layout import WordLayout
from .._errors import InputError
from .expressions import Expression, joined
from .recognizer import recognizer
from .xor_tree import shared_tree

MOST_BITS = 8192
_LONGEST_PREFIX = 100  # with a suffix, Verilator would shorten one of over 127


def check(layout: WordLayout, prefix: str) -> None:
    if layout.n > MOST_BITS:
        raise InputError(f"Verilog is for codes of up to {MOST_BITS} bits, not {layout.n}")
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", prefix) or len(prefix) > _LONGEST_PREFIX:
        raise InputError(
            f"a prefix is up to {_LONGEST_PREFIX} ASCII letters, digits and _, "
            f"and starts with no digit, unlike {prefix!r}"
        )


def heading(layout: WordLayout, what: str) -> str:
    name = re.sub(r"[^A-Za-z0-9-]", "_", layout.name)
    return f"// {what} for {name}: {layout.k} data bits in {layout.n}. Made by hamming-fast.\n"


def statement(text: str) -> str:
    return textwrap.fill(
        text,
        100,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def modules(layout: WordLayout, prefix: str) -> str:
    check(layout, prefix)
    parts = (part(layout, prefix) for part in (_parity, _encoder, _decoder))
    return (
        heading(layout, "Encoder and decoder")
        + "// Both are combinational. Bit i of a port is bit i of the word as an integer.\n\n"
        + "/* verilator lint_off DECLFILENAME */\n\n"
        + "\n".join(parts)
        + "\n/* verilator lint_on DECLFILENAME */\n"
    )


def _module(about: str, name: str, ports: list[tuple[str, int, str]], body: Iterable[str]) -> str:
    declared = [
        f"    {way:<6} wire {f'[{width - 1}:0] ' * bool(width)}{port}" for way, width, port in ports
    ]
    lines = map(statement, body)
    comment = textwrap.fill(about, 100, initial_indent="// ", subsequent_indent="// ")
    return "\n".join(
        [comment, f"module {name} (", ",\n".join(declared), ");", *lines, "endmodule\n"]
    )


def _data_columns(layout: WordLayout) -> list[int]:
    return [column for column in layout.unit_columns() if column.bit_count() > 1]


def _selection(vector: str, bits: Iterable[int]) -> str:
    """An expression for some bits of a signal as one value, with the first of them lowest."""
    runs = rising_runs(bits)
    parts = [f"{vector}[{high}{f':{low}' * (high > low)}]" for low, high in reversed(runs)]
    return parts[0] if len(parts) == 1 else "{" + ", ".join(parts) + "}"


def _parity(layout: WordLayout, prefix: str) -> str:
    k, r = layout.k, len(layout.checks)
    tree = shared_tree([*_data_columns(layout), *(1 << row for row in range(r))], r)
    names = [
        *(f"data[{i}]" for i in range(k)),
        *(f"offset[{i}]" for i in range(r)),
        *(f"sum{i}" for i in range(len(tree.sums))),
    ]

    def xor(signals: list[int]) -> str:
        return joined("^", (Expression(names[s], tree.depths[s]) for s in signals)).text

    return _module(
        "The one XOR tree: the check bits of some data, plus an offset.",
        f"{prefix}_parity",
        [("input", k, "data"), ("input", r, "offset"), ("output", r, "parity")],
        [
            *(f"wire sum{i} = {xor(signals)};" for i, signals in enumerate(tree.sums)),
            *([""] if tree.sums else []),
            *(f"assign parity[{i}] = {xor(signals)};" for i, signals in enumerate(tree.rows)),
        ],
    )


def _inversion(layout: WordLayout) -> str:
    return f"{len(layout.checks)}'h{layout.inverted:x}"


def _encoder(layout: WordLayout, prefix: str) -> str:
    return _module(
        "The codeword of some data."
        + (" The offset inverts check bits." if layout.inverted else ""),
        f"{prefix}_encode",
        [("input", layout.k, "data"), ("output", layout.n, "codeword")],
        [
            f"wire [{len(layout.checks) - 1}:0] checks;",
            f"{prefix}_parity tree (.data(data), .offset({_inversion(layout)}), .parity(checks));",
            "",
            f"assign {_selection('codeword', layout.data_positions())} = data;",
            f"assign {_selection('codeword', layout.checks)} = checks;",
        ],
    )


class _Predecoder:
    """Wires that say whether some bits of `differs` have a value. Each is made of two halves."""

    def __init__(self) -> None:
        self._wires: dict[tuple[int, int, int], str] = {}

    def test(self, width: int, low: int, value: int) -> str:
        if width == 1:
            return _literal(low, value).text
        half = width // 2
        parts = [(width - half, low + half, value >> half), (half, low, value % (1 << half))]
        return " & ".join(self._wire(*part) for part in parts)

    def _wire(self, width: int, low: int, value: int) -> str:
        if width == 1:
            return self.test(width, low, value)
        if (width, low, value) not in self._wires:
            self._wires[width, low, value] = self.test(width, low, value)
        return self._name(width, low, value)

    @staticmethod
    def _name(width: int, low: int, value: int) -> str:
        return f"d{low + width - 1}_{low}_is_{value:0{width}b}"

    def declarations(self) -> Iterator[str]:
        return (f"wire {self._name(*key)} = {test};" for key, test in sorted(self._wires.items()))


def _literal(bit: int, value: int) -> Expression:
    return Expression(f"{'' if value else '~'}differs[{bit}]")


def _decoder(layout: WordLayout, prefix: str) -> str:
    k, r, columns, predecoder = layout.k, len(layout.checks), _data_columns(layout), _Predecoder()
    mends = [
        f"assign data[{i}] = received[{i}] ^ ({predecoder.test(r, 0, column)});"
        for i, column in enumerate(columns)
    ]
    is_clean = predecoder.test(r, 0, 0)
    checks = _selection("codeword", layout.checks)
    if layout.inverted:
        checks += f" ^ {_inversion(layout)}"
    return _module(
        "One flip is corrected. With any other syndrome the data passes as received.",
        f"{prefix}_decode",
        [
            ("input", layout.n, "codeword"),
            ("output", k, "data"),
            ("output", r, "syndrome"),
            ("output", 0, "corrected"),
            ("output", 0, "uncorrectable"),
        ],
        [
            f"wire [{k - 1}:0] received = {_selection('codeword', layout.data_positions())};",
            f"wire [{r - 1}:0] checks = {checks};",
            f"wire [{r - 1}:0] differs;  // which check bits are not those of the data",
            f"{prefix}_parity tree (.data(received), .offset(checks), .parity(differs));",
            *_syndrome(layout),
            "",
            "// Predecoding: d3_2_is_01 says that differs[3:2] is 2'b01.",
            *predecoder.declarations(),
            "",
            *mends,
            "",
            *_flags([*columns, *(1 << row for row in range(r))], r, is_clean),
        ],
    )


def _syndrome(layout: WordLayout) -> Iterator[str]:
    """An expression for the syndrome, by the rows of the code's own H."""
    r = len(layout.checks)
    rows = transpose([layout.column(bit) for bit in layout.checks], r)
    if rows == [1 << i for i in range(r)]:
        yield "assign syndrome = differs;"
        return
    for i, row in enumerate(rows):
        terms = (_literal(bit, 1) for bit in range(r) if row >> bit & 1)
        yield f"assign syndrome[{i}] = {joined('^', terms).text};"


def _flags(columns: list[int], width: int, is_clean: str) -> list[str]:
    is_odd = all(column.bit_count() % 2 for column in columns)
    known = recognizer(columns, width, _literal, odd_only=is_odd).text
    if not is_odd:
        return [
            "// `known` says that no flip or one flip gives this syndrome.",
            f"wire known = {known};",
            f"assign corrected = known & ~({is_clean});",
            "assign uncorrectable = ~known;",
        ]
    return [
        "// One flip gives an odd syndrome and two an even one. `known` is false for the odd ones",
        "// that take three or more.",
        "wire odd = ^differs;",
        f"wire known = {known};",
        "assign corrected = odd & known;",
        f"assign uncorrectable = ~known | (~odd & ~({is_clean}));",
    ]
