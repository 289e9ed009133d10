"""Arrays of bits and of words, as ham_arrays.h has them."""

from __future__ import annotations

import sys
from functools import lru_cache

from .bits import linear_table, nonzero_bytes, to_bytes, to_int
from .words import CORRECTED, UNCORRECTABLE, WordCoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..protocols import WordArray


def pack_bits(bits: memoryview, one: int) -> bytes | None:
    """None if an element is neither 0 nor `one`."""
    width, content = bits.itemsize, bytes(bits)
    pattern = one.to_bytes(width, sys.byteorder)
    digits = content[next(nonzero_bytes(pattern)) :: width].translate(b"0" + b"1" * 255)
    for at, byte in enumerate(pattern):
        if content[at::width] != digits.translate(bytes.maketrans(b"01", bytes([0, byte]))):
            return None
    return to_bytes(int(digits[::-1] or b"0", 2), (len(digits) + 7) // 8)


def unpack_bits(packed: bytearray, count: int) -> bytes:
    digits = format(to_int(packed), f"0{count}b").encode()[::-1][:count]
    return digits.translate(bytes.maketrans(b"01", b"\0\1"))


def _bytes_of(array: WordArray) -> memoryview:
    return array[0].cast("B") if array[0] else memoryview(bytearray())


def _offset(array: WordArray, byte: int) -> int:
    """Where a byte lies in an element, counting from its lowest."""
    _, width, is_big_endian = array
    return width - 1 - byte if is_big_endian else byte


@lru_cache(maxsize=16)
def _tables(coder: WordCoder) -> list[list[bytes]]:
    """For each byte of the check bits, what each byte of a word adds to it."""
    k = coder.layout.data_bits
    columns = [coder.syndrome(coder.spread(1 << bit)) if bit < k else 0 for bit in range(64)]
    by_byte = [linear_table(columns[at : at + 8]) for at in range(0, 64, 8)]
    return [
        [bytes(checks >> shift & 255 for checks in table) for table in by_byte]
        for shift in range(0, coder.layout.check_bits, 8)
    ]


def _check_bytes(coder: WordCoder, words: WordArray) -> list[int]:
    """Each byte of the check bits, for all of the words, as one integer."""
    content, width = bytes(words[0]), words[1]
    planes = [content[_offset(words, byte) :: width] for byte in range(width)]
    parts = []
    for part, tables in enumerate(_tables(coder)):
        total = to_int(bytes([coder.layout.inverted >> 8 * part & 255]) * len(planes[0]))
        for plane, table in zip(planes, tables, strict=False):
            total ^= to_int(plane.translate(table))
        parts.append(total)
    return parts


def check_words(coder: WordCoder, words: WordArray, checks: WordArray) -> None:
    out, width = _bytes_of(checks), checks[1]
    for byte, part in enumerate([*_check_bytes(coder, words), *[0] * width][:width]):
        out[_offset(checks, byte) :: width] = to_bytes(part, len(out) // width)


def correct_words(
    coder: WordCoder, words: WordArray, checks: WordArray, statuses: memoryview
) -> None:
    stored, used = bytes(checks[0]), (1 << coder.layout.check_bits) - 1
    syndromes: dict[int, int] = {}
    for byte, part in enumerate(_check_bytes(coder, words)):
        found = to_bytes(part ^ to_int(stored[_offset(checks, byte) :: checks[1]]), len(statuses))
        for word in nonzero_bytes(found):
            if bits := found[word] << 8 * byte & used:
                syndromes[word] = syndromes.get(word, 0) | bits
    for word, syndrome in syndromes.items():
        status, flip = coder.correction(syndrome)
        if flip >> 8 * words[1]:  # in a bit that these narrow words lack
            status = UNCORRECTABLE
        statuses[word] = status
        if status == CORRECTED:
            array, bit = words if flip else checks, (flip or syndrome).bit_length() - 1
            _bytes_of(array)[word * array[1] + _offset(array, bit // 8)] ^= 1 << bit % 8
