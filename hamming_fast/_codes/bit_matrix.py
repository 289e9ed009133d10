"""A matrix over GF(2)."""

from __future__ import annotations

from operator import eq, index

from .._backends import get_backend
from .._errors import InputError
from .gf2 import bit_string

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from .._backends.protocols import Bits

_MOST_BITS = 1 << 30
_LONGEST_SIDE = 1 << 25


class BitMatrix:
    """A matrix of bits, all zero at first. `@` multiplies modulo 2, by a list or an array too.

    Args:
        rows, cols: Its size. Or give only `rows`, as lists or strings of 0s and 1s.

    Raises:
        ValueError: It would be empty, or have over 2**30 bits.

    >>> m = BitMatrix(2, 3)
    >>> m.set_bit(0, 2)
    >>> print(m)
    0 0 1
    0 0 0
    """

    __slots__ = ("_bits", "_cols", "_rows")
    _rows: int

    def __init__(self, rows: Any, cols: int | None = None) -> None:
        values = None
        if cols is None:
            from .check_matrix import rows_as_lists, rows_as_numbers

            lists = rows_as_lists(rows)
            rows, cols, values = len(lists), len(lists[0]), rows_as_numbers(lists)
        rows, cols = index(rows), index(cols)
        _check_size(rows, cols)
        self._rows, self._cols, self._bits = rows, cols, get_backend().matrix(rows, cols)
        if values:
            self._bits.fill(values)

    @property
    def rows(self) -> int:
        return self._rows

    @property
    def cols(self) -> int:
        return self._cols

    @property
    def shape(self) -> tuple[int, int]:
        return self._rows, self._cols

    @property
    def T(self) -> BitMatrix:
        return _holding(self.cols, self.rows, self._bits.transposed())

    def get_bit(self, row: int, col: int) -> int:
        """The bit, 0 or 1, at `row` and `col`. Both count from 0.

        Raises:
            IndexError: That is outside the matrix.
        """
        return self._bits.get(*self._checked(row, col))

    def set_bit(self, row: int, col: int) -> None:
        """Makes the bit at `row` and `col` 1.

        Raises:
            IndexError: That is outside the matrix.
        """
        self._bits.set(*self._checked(row, col), True)

    def clr_bit(self, row: int, col: int) -> None:
        """Makes the bit at `row` and `col` 0.

        Raises:
            IndexError: That is outside the matrix.
        """
        self._bits.set(*self._checked(row, col), False)

    def tolist(self) -> list[list[int]]:
        """A list of 0s and 1s for each row."""
        return [list(map(int, bit_string(row, self.cols))) for row in self._bits.rows()]

    def _checked(self, row: int, col: int) -> tuple[int, int]:
        if not (0 <= index(row) < self.rows and 0 <= index(col) < self.cols):
            raise IndexError(f"({row}, {col}) is outside a {self.rows} x {self.cols} matrix")
        return index(row), index(col)

    def __getitem__(self, at: tuple[int, int]) -> int:
        return self.get_bit(*_row_and_col(at))

    def __setitem__(self, at: tuple[int, int], bit: int) -> None:
        if bit not in (0, 1):
            raise InputError(f"a bit is 0 or 1, not {bit!r}")
        (self.set_bit if bit else self.clr_bit)(*_row_and_col(at))

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, list | tuple):
            return self._times_lists(other)
        if not isinstance(other, BitMatrix):  # an array comes back through __array_ufunc__
            return NotImplemented
        if self.cols != other.rows:
            raise InputError(
                f"cannot multiply {self.rows} x {self.cols} by {other.rows} x {other.cols}"
            )
        _check_size(self.rows, other.cols)
        left, right = self._bits, other._bits
        if type(left) is not type(right):  # the back end was changed between making the two
            left, right = (
                matrix_from_rows(m.rows, m.cols, m._bits.rows())._bits for m in (self, other)
            )
        return _holding(self.rows, other.cols, left.times(right))

    def __rmatmul__(self, other: Any) -> Any:
        if not isinstance(other, list | tuple):
            return NotImplemented
        is_vector = _is_vector(other)
        product = (BitMatrix([other] if is_vector else other) @ self).tolist()
        return product[0] if is_vector else product

    def _times_lists(self, other: Any) -> Any:
        if _is_vector(other):
            return (self @ BitMatrix([other]).T).T.tolist()[0]
        return (self @ BitMatrix(other)).tolist()

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """It acts as an array, except that a product of matrices is modulo 2."""
        if any(isinstance(out, BitMatrix) for out in options.get("out", ())):
            return NotImplemented
        arrays = [each.__array__() if isinstance(each, BitMatrix) else each for each in inputs]
        if isinstance(options.get("where"), BitMatrix):
            options["where"] = options["where"].__array__(bool)
        result = getattr(ufunc, method)(*arrays, **options)
        if ufunc.__name__ == "matmul":
            result %= 2
        return result

    def __eq__(self, other: object) -> bool:
        if isinstance(other, list):
            return self.tolist() == [r.tolist() if hasattr(r, "tolist") else r for r in other]
        if not isinstance(other, BitMatrix):
            return NotImplemented
        is_same_shape = (self._cols, self._rows) == (other._cols, other._rows)
        return is_same_shape and all(map(eq, self._bits.rows(), other._bits.rows()))

    def __reduce__(self) -> tuple[object, ...]:
        return matrix_from_rows, (self.rows, self.cols, list(self._bits.rows()))

    def __str__(self) -> str:
        return "\n".join(" ".join(bit_string(row, self.cols)) for row in self._bits.rows())

    def __repr__(self) -> str:
        return f"<BitMatrix {self.rows} x {self.cols}>"

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        import numpy

        if copy is False:
            raise InputError("a BitMatrix cannot become an array without a copy")
        size = (self.cols + 7) // 8
        packed = numpy.frombuffer(
            b"".join(r.to_bytes(size, "little") for r in self._bits.rows()), "u1"
        )
        bits = numpy.unpackbits(packed.reshape(-1, size), 1, self.cols, "little")
        return bits if dtype is None else bits.astype(dtype)


def _is_vector(values: Any) -> bool:
    return not (values and hasattr(values[0], "__len__"))


def _check_size(rows: int, cols: int) -> None:
    if rows < 1 or cols < 1:
        raise InputError(f"a matrix needs at least 1 row and 1 column, not {rows} x {cols}")
    if rows * cols > _MOST_BITS or max(rows, cols) > _LONGEST_SIDE:
        raise InputError(
            f"a {rows} x {cols} matrix is too big to hold: "
            "the limits are 2**30 bits and 2**25 to a side"
        )


def _holding(rows: int, cols: int, bits: Bits) -> BitMatrix:
    matrix = object.__new__(BitMatrix)
    matrix._rows, matrix._cols, matrix._bits = rows, cols, bits
    return matrix


def _row_and_col(at: tuple[int, int]) -> tuple[int, int]:
    if not isinstance(at, tuple) or len(at) != 2 or slice in map(type, at):
        raise TypeError("index a BitMatrix as m[row, col]; for slices, use numpy.array(m)")
    return at


def matrix_from_rows(rows: int, cols: int, values: Iterable[int]) -> BitMatrix:
    """Column 0 is bit 0. The size is checked before any value is drawn."""
    matrix = BitMatrix(rows, cols)
    matrix._bits.fill(values)
    return matrix
