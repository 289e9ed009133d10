"""Writes a layout as C, for the C library's ham_code_create."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .layout import WordLayout

_COLUMNS_A_LINE = 8


def c_source(layout: WordLayout) -> str:
    """C that defines `static const ham_layout layout`, whose streams are those of `encode`."""
    stream = layout.for_streams()
    fields = {
        "data_bits": str(stream.data_bits),
        "check_bits": str(stream.check_bits),
        "slots": str(stream.slots),
        "columns": "layout_columns" if stream.columns else "NULL",
        "inverted": f"0x{stream.inverted:X}",
        "msb_first": "true" if stream.msb_first else "false",
    }
    width = max(map(len, fields.values())) + 1
    lines = [
        f"/* {layout.name}: {layout.k} data bits in {layout.n}, distance {layout.distance}.",
        " * Written by `hamming-fast codes --c`. Pass &layout to ham_code_create. */",
        '#include "ham_code.h"',
        "",
        *(_column_array(stream.columns, stream.check_bits) if stream.columns else []),
        "static const ham_layout layout = {",
        # C++ has no designated initializers before C++20.
        *(f"    {value + ',':<{width}} /* {name} */" for name, value in fields.items()),
        "};",
    ]
    return "\n".join(lines)


def _column_array(columns: Sequence[int], check_bits: int) -> list[str]:
    digits = (check_bits + 3) // 4
    cells = [f"0x{column:0{digits}X}," for column in columns]
    rows = (cells[at : at + _COLUMNS_A_LINE] for at in range(0, len(cells), _COLUMNS_A_LINE))
    return [
        "/* In the order of the stream: 1 << i is check bit i, 0 is padding, the rest is data. */",
        f"static const uint32_t layout_columns[{len(columns)}] = {{",
        *(f"    {' '.join(row)}" for row in rows),
        "};",
        "",
    ]
