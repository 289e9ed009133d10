"""A code as data: its check matrix, where its bits lie, and how its words are packed."""

from __future__ import annotations

from collections import namedtuple
from operator import index

from .._backends.protocols import StreamLayout
from .._errors import InputError
from .gf2 import Basis, transpose

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

MOST_DATA_BITS = 1 << 24
# For a layout that lists its columns.
MOST_ROWS, MOST_COLUMNS = 32, 1 << 16
MOST_GENERATOR_ROWS = 2048


class WordLayout(
    namedtuple(
        "Layout",
        "name n distance checks columns inverted first_position "
        "msb_first byte_aligned bit_zero_first",
        defaults=(0, 0, False, False, False),
    )
):
    """Bits are those of a codeword as an integer. Data fills the ones that are not checks."""

    __slots__ = ()
    name: str
    n: int
    distance: int
    checks: tuple[int, ...]
    columns: tuple[int, ...] | None  # of H, top row in bit 0; None for a positional code
    inverted: int  # bit i complements checks[i]
    first_position: int  # what the code's users call bit 0
    msb_first: bool  # for the bits of a word, and of a byte
    byte_aligned: bool  # zeros above bit n - 1 pad a word to whole bytes
    bit_zero_first: bool  # msb_first is then for the bits of a byte alone

    @property
    def k(self) -> int:
        return self.n - len(self.checks)

    @property
    def slots(self) -> int:
        return (self.n + 7) // 8 * 8 if self.byte_aligned else self.n

    def column(self, bit: int) -> int:
        if self.columns:
            return self.columns[bit]
        overall_parity = 0 if self.first_position else 1 << len(self.checks) - 1
        return bit + self.first_position | overall_parity

    def bit_at(self, position: int) -> int:
        """The codeword bit that the code's users call `position`."""
        first = self.first_position
        if not first <= index(position) < first + self.n:
            raise InputError(
                f"{self.name} has positions {first} to {first + self.n - 1}, not {position}"
            )
        return index(position) - first

    def data_positions(self) -> Iterator[int]:
        checks = set(self.checks)
        return (bit for bit in range(self.n) if bit not in checks)

    def check_rows(self) -> list[int]:
        if self.columns:
            return transpose(self.columns, len(self.checks))
        everything = (1 << self.n) - 1
        rows = [
            _positions_with_bit(i, self.n + 1) >> self.first_position & everything
            for i in range(len(self.checks) - 1 + self.first_position)
        ]
        return rows if self.first_position else [*rows, everything]

    def with_odd_parity(self) -> WordLayout:
        """Returns this layout with check bits complemented, so that each check has odd parity."""
        columns = tuple(map(self.column, range(self.n)))
        inverted = Basis(columns[bit] for bit in self.checks).express((1 << len(self.checks)) - 1)
        return self._replace(
            name=f"{self.name} with odd parity", columns=columns, inverted=inverted or 0
        )

    def for_words(self) -> StreamLayout:
        """Bare words, bit 0 first. Back ends want H in the form where checks have unit columns."""
        columns = self.columns
        if columns and any(columns[bit] != 1 << i for i, bit in enumerate(self.checks)):
            basis = Basis(columns[bit] for bit in self.checks)
            columns = tuple(basis.express(column) or 0 for column in columns)
        return StreamLayout(self.k, len(self.checks), self.n, columns, self.inverted, False)

    def unit_columns(self) -> Sequence[int]:
        """H in that form, for a positional code too."""
        if columns := self.for_words().columns:
            return columns
        spread, top = map(self.column, range(self.n)), len(self.checks) - 1
        # An extended code's last row has every bit, so the other rows are added to it.
        return [c if self.first_position else c ^ (c.bit_count() - 1) % 2 << top for c in spread]

    def for_streams(self) -> StreamLayout:
        words = self.for_words()
        if not words.columns:
            return words
        columns = words.columns + (0,) * (self.slots - self.n)
        in_order = columns[::-1] if self.msb_first and not self.bit_zero_first else columns
        return words._replace(slots=self.slots, columns=in_order, msb_first=self.msb_first)


def _positions_with_bit(bit: int, at_least: int) -> int:
    """A mask of the positions that have this bit set."""
    run = 1 << bit
    mask, length = ((1 << run) - 1) << run, 2 * run
    while length < at_least:
        mask |= mask << length
        length *= 2
    return mask


def fewest_check_bits(k: int) -> int:
    """How many it takes to correct a flip in a word with k data bits."""
    r = 2
    while (1 << r) - 1 < k + r:
        r += 1
    return r


def positional(data_bits: int, extended: bool) -> WordLayout:
    k = index(data_bits)
    if not 1 <= k <= MOST_DATA_BITS:
        raise InputError(f"a positional code has 1 to {MOST_DATA_BITS} data bits, not {k}")
    r = fewest_check_bits(k)
    first_position = 0 if extended else 1
    checks = (*((1 << i) - first_position for i in range(r)), *([0] if extended else []))
    n = k + len(checks)
    distance = 4 if extended else 3
    return WordLayout(f"positional-{n}-{k}", n, distance, checks, None, 0, first_position)


def from_masks(
    name: str, k: int, distance: int, checks: Sequence[int], masks: Sequence[int]
) -> WordLayout:
    """Codeword bit checks[i] is the parity of data & masks[i]."""
    columns = transpose(masks, k)
    for i, bit in sorted(enumerate(checks), key=lambda check: check[1]):
        columns.insert(bit, 1 << i)
    return WordLayout(name, len(columns), distance, tuple(checks), tuple(columns))
