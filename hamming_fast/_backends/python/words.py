"""One word of any length, as an integer whose bit i is slot i."""

from __future__ import annotations

from ..protocols import StreamLayout

CORRECTED, UNCORRECTABLE = 1, -1


class WordCoder:
    def __init__(self, layout: StreamLayout) -> None:
        self.layout = layout
        columns = layout.columns
        if columns:
            self._gaps = [(s, column) for s, column in enumerate(columns) if column.bit_count() < 2]
            self._rows = [
                int("".join("01"[column >> i & 1] for column in reversed(columns)), 2)
                for i in range(layout.check_bits)
            ]
            data_columns = (column for column in columns if column.bit_count() > 1)
            self._data_bit_of = {column: bit for bit, column in enumerate(data_columns)}
        else:
            self._extended = 1 << (layout.check_bits - 1) >= layout.slots
            self._position_bits = layout.check_bits - self._extended
            self._gaps = [(0, 1 << self._position_bits)] * self._extended + [
                ((1 << i) - 1 + self._extended, 1 << i) for i in range(self._position_bits)
            ]

    def encode(self, data: int, present: int) -> int:
        """A word of `present` data bits: shortened, if that is fewer than the code has."""
        spread = self.spread(data)
        checks = self.syndrome(spread) ^ self.layout.inverted
        for index, (slot, column) in enumerate(self._gaps):
            if checks & column:
                spread |= 1 << min(slot, present + index)
        return spread

    def decode(self, word: int, present: int) -> tuple[int, int]:
        """The status and the data."""
        if present < self.layout.data_bits:
            word = self._lengthen(word, present)
        data = self.gather(word)
        syndrome = self.syndrome(word) ^ self.layout.inverted
        if not syndrome:
            return 0, data
        status, flip = self.correction(syndrome)
        return (UNCORRECTABLE, data) if flip >> present else (status, data ^ flip)

    def correction(self, syndrome: int) -> tuple[int, int]:
        """The status for a non-zero syndrome, and what to XOR into the data."""
        if syndrome.bit_count() == 1:
            return CORRECTED, 0
        if self.layout.columns:
            bit = self._data_bit_of.get(syndrome, self.layout.data_bits)
        elif self._extended and syndrome.bit_count() % 2 == 0:
            return UNCORRECTABLE, 0
        else:
            position = syndrome % (1 << self._position_bits)
            bit = position - position.bit_length() - 1
        return (CORRECTED, 1 << bit) if bit < self.layout.data_bits else (UNCORRECTABLE, 0)

    def syndrome(self, word: int) -> int:
        if self.layout.columns:
            return sum(((word & row).bit_count() & 1) << i for i, row in enumerate(self._rows))
        # The upper half of the positions have the top bit set. Fold it onto the lower, and repeat.
        word <<= not self._extended
        syndrome = 0
        for i in reversed(range(self._position_bits)):
            upper = word >> (1 << i)
            syndrome |= (upper.bit_count() & 1) << i
            word = word & ((1 << (1 << i)) - 1) ^ upper
        if self._extended:
            syndrome |= (word ^ syndrome.bit_count() & 1) << self._position_bits
        return syndrome

    def gather(self, word: int) -> int:
        data = start = 0
        for index, (slot, _) in enumerate(self._gaps):
            if slot > start:
                data |= (word & ((1 << slot) - 1)) >> start << (start - index)
            start = slot + 1
        return data | word >> start << (start - len(self._gaps))

    def spread(self, data: int) -> int:
        word = start = 0
        for index, (slot, _) in enumerate(self._gaps):
            end = slot - index
            if end > start:
                word |= (data & ((1 << end) - 1)) >> start << (start + index)
            start = end
        return word | data >> start << (start + len(self._gaps))

    def _lengthen(self, word: int, present: int) -> int:
        """Moves the gaps that closed up behind the last data bit back to their slots."""
        moved = [(present + i, s) for i, (s, _) in enumerate(self._gaps) if s > present + i]
        if not moved:
            return word
        kept = word & ((1 << moved[0][0]) - 1)
        return kept | sum((word >> now & 1) << slot for now, slot in moved)
