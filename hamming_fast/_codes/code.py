"""The class Code, and get_code."""

from __future__ import annotations

from functools import cached_property, lru_cache
from operator import index

from .._backends import backends, get_backend
from .._backends.fast_calls import make_methods_fast
from .._errors import InputError
from . import catalogue
from .bit_matrix import BitMatrix, matrix_from_rows
from .coder import Coder
from .layout import WordLayout, positional
from .results import DecodedWord

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from os import PathLike
    from typing import Any

    from .._backends.protocols import Backend


class Code:
    """A single-error-correcting code in one bit layout. Get one from get_code, Code.positional,
    a matrix or a polynomial. Codes with one layout are equal, whatever their back ends.

    >>> code = Code.positional(16)
    >>> code.name, hex(code.encode_word(0x1234))
    ('positional-21-16', '0x2a3a1')
    >>> code.decode_word(0x2A3A1 ^ 0b100).position
    3
    """

    name: str
    n: int
    k: int
    distance: int
    backend: str
    _coder: Coder

    def __init__(self, layout: WordLayout, backend: Backend | None = None) -> None:
        if not isinstance(layout, WordLayout) or backend is None:
            given = f"{layout},{backend}" if backend else "7,4"
            name = layout if isinstance(layout, str) else given
            raise TypeError(f'a Code is not made directly: write get_code("{name}")')
        vars(self).update(
            name=layout.name,
            n=layout.n,
            k=layout.k,
            distance=layout.distance,
            backend=backend.name,
            _coder=Coder(layout, backend),
        )

    @staticmethod
    def positional(data_bits: int, *, extended: bool = False) -> Code:
        """Hamming's own construction, with checks at the positions 1, 2, 4 and so on.

        Args:
            data_bits: From 1 to 2**24.
            extended: Add an overall parity bit, which makes it SECDED.

        Returns:
            A Code.

        Raises:
            ValueError: `data_bits` is out of range.
        """
        from .mistakes import warn_if_text_as_flag

        warn_if_text_as_flag("extended", extended)
        return get_code(positional(data_bits, extended).name)

    @staticmethod
    def from_polynomial(
        polynomial: int | str, *, data_bits: int | None = None, extended: bool = False
    ) -> Code:
        """The cyclic code of a generator polynomial of degree r.

        Bit i of a word is the coefficient of x^i, so a word is data << r | remainder.

        Args:
            polynomial: An integer such as 0b1011, or text such as "x^3 + x + 1".
            data_bits: Shortens the code. By default, a word has the least n bits for which the
                polynomial divides x^n + 1.
            extended: Add an overall parity bit, as the top bit.

        Returns:
            A Code, whose name get_code takes too.

        Raises:
            TypeError, ValueError: It is no polynomial, or cannot correct a flip at that length.

        >>> code = Code.from_polynomial("x^3 + x + 1")
        >>> code.name, bin(code.encode_word(0b1000))
        ('cyclic-7-4-x^3+x+1', '0b1000101')
        """
        from .polynomials import cyclic, parse_polynomial

        if extended not in (False, True):
            raise TypeError(f"extended is True or False, not {extended!r}")
        return code_with(cyclic(parse_polynomial(polynomial), data_bits, bool(extended)))

    @staticmethod
    def from_check_matrix(
        H: Any,
        *,
        check_bits: Iterable[int] | None = None,
        data_bits: int | None = None,
        inverted: int = 0,
        msb_first: bool | str = False,
        byte_aligned: bool = False,
    ) -> Code:
        """The code with this check matrix. It warns of a guess, and of a size that looks wrong.

        Args:
            H: A BitMatrix, an array, or rows of 0s and 1s as lists or strings. Column j is
                codeword bit j.
            check_bits: The columns that are check bits. By default the unit columns or, failing
                those, the lightest independent ones. Data fills the other bits in order.
            data_bits: How many the code must have. It confirms a code with many check bits.
            inverted: Bit j is set if check bit j is stored complemented.
            msb_first: In a stream, words and bytes start with their top bits. With "bytes", only
                bytes do, and column 0 is sent first.
            byte_aligned: In a stream, zeros above each word pad it to whole bytes.

        Returns:
            A Code.

        Raises:
            TypeError, ValueError: It cannot correct every flip, or the settings do not fit it.

        >>> Code.from_check_matrix(["1110100", "0111010", "0011101"], check_bits=[4, 5, 6]).name
        'custom-7-4'
        """
        from .check_matrix import with_settings
        from .reading import layout_of_argument

        doubts: list[str] = []
        layout = layout_of_argument(H, "H", check_bits, data_bits, inverted, doubts.append)
        return _with_warnings(with_settings(layout, inverted, msb_first, byte_aligned), doubts)

    @staticmethod
    def from_generator_matrix(
        G: Any,
        *,
        data_bits: int | None = None,
        inverted: int = 0,
        msb_first: bool | str = False,
        byte_aligned: bool = False,
    ) -> Code:
        """The code in which row i of G is the codeword of data bit i.

        Args:
            G, data_bits, inverted, msb_first, byte_aligned: As for from_check_matrix.

        Returns:
            A Code.

        Raises:
            TypeError, ValueError: Likewise; or the codewords do not hold the data bits in order.

        >>> Code.from_generator_matrix(["10110", "01011"]).encode_bits("11").tolist()
        [1, 1, 1, 0, 1]
        """
        from .check_matrix import with_settings
        from .reading import layout_of_argument

        doubts: list[str] = []
        layout = layout_of_argument(G, "G", None, data_bits, inverted, doubts.append)
        return _with_warnings(with_settings(layout, inverted, msb_first, byte_aligned), doubts)

    @staticmethod
    def from_file(path: str | bytes | PathLike[str] | PathLike[bytes]) -> Code:
        """The code in a text file, as `--code @FILE` reads it. It warns of what it has to guess.

        Args:
            path: A file with G or H, or with a mask for each check bit.

        Returns:
            A Code.

        Raises:
            ValueError: The file holds no such matrix. The message names the line.
            OSError: It cannot be read.
        """
        from .code_files import read_code

        doubts: list[str] = []
        return _with_warnings(read_code(path, doubts.append), doubts)

    @property
    def generator_matrix(self) -> BitMatrix:
        """G, k x n. A layout that inverts check bits does so after multiplying by it."""
        zero = self.encode_word(0)
        rows = (self.encode_word(1 << bit) ^ zero for bit in range(self.k))
        return matrix_from_rows(self.k, self.n, rows)

    @property
    def check_matrix(self) -> BitMatrix:
        """H, (n - k) x n. Row i gives bit i of a syndrome."""
        return matrix_from_rows(self.n - self.k, self.n, self._coder.layout.check_rows())

    @property
    def recovery_matrix(self) -> BitMatrix:
        """R, k x n, which picks the data out of a codeword."""
        return matrix_from_rows(
            self.k, self.n, (1 << bit for bit in self._coder.layout.data_positions())
        )

    def encoded_size(self, n_bytes: int) -> int:
        """The size of the stream that holds `n_bytes` of data.

        Raises:
            ValueError: It is negative.
        """
        return self._coder.encoded_size(_size(n_bytes))

    def decoded_size(self, n_bytes: int) -> int:
        """The size of the data in a stream of `n_bytes`. For a cut one, what its whole words hold.

        Raises:
            ValueError: It is negative.
        """
        return self._coder.decoded_size(_size(n_bytes))

    def encode_word(self, data: int) -> int:
        """Encodes one word.

        Args:
            data: An integer of up to k bits.

        Returns:
            The codeword, of n bits.

        Raises:
            TypeError, ValueError: It is no such integer.
        """
        return self._coder.words.encode(data)

    def decode_word(self, codeword: int) -> DecodedWord:
        """Corrects one flip in a word.

        Args:
            codeword: An integer of up to n bits.

        Returns:
            The `status`, `data`, corrected `codeword`, `syndrome`, and the flip's `position` or
                None. With HAM_ERR, data and codeword are as received.

        Raises:
            TypeError, ValueError: It is no such integer.
        """
        return self._coder.words.decode(codeword)

    def check_words(self, words: Any) -> Any:
        """The check bits of each of an array of data words, for a code of up to 64 data bits.

        Args:
            words: NumPy integers or floats, of any shape and byte order. Each counts by its bits.
                A type with fewer than k bits is a shortened word.

        Returns:
            The smallest unsigned integers that hold them, in that shape. Bit j is check bit j.

        Raises:
            TypeError, ValueError: They are neither, or do not fit k bits, or k is over 64.
        """
        return _word_arrays().check_words(self._coder, words)

    def correct_words(self, words: Any, checks: Any) -> Any:
        """Mends one flip in each data word or its check bits, in place.

        Args:
            words, checks: Writable NumPy arrays of one shape, as for check_words. The bits of
                `checks` that the code does not use are ignored.

        Returns:
            A Status for each word, as int8. One with HAM_ERR is left as it was.

        Raises:
            TypeError, ValueError: As for check_words; or they cannot be mended in place.
        """
        return _word_arrays().correct_words(self._coder, words, checks)

    def encode_bits(self, a: Any) -> Any:
        """Encodes words that have an array element for each bit. It needs NumPy.

        Args:
            a: 0s and 1s, (..., k); or one word as a string, such as "1011".

        Returns:
            The codewords: uint8, (..., n).

        Raises:
            TypeError, ValueError: They are not 0s and 1s, or the shape is wrong.
        """
        return _bit_arrays().encode_bits(self._coder.for_words, self.k, self.n, a)

    def decode_bits(self, a: Any) -> tuple[Any, Any]:
        """Corrects words that have an array element for each bit. It needs NumPy.

        Args:
            a: 0s and 1s, (..., n); or one word as a string.

        Returns:
            The data (uint8, (..., k)), and a Status for each word (int8, (...)).

        Raises:
            TypeError, ValueError: They are not 0s and 1s, or the shape is wrong.
        """
        data, statuses = _bit_arrays().decode_bits(self._coder.for_words, self.k, self.n, a)
        return data, statuses

    def decode_soft(self, llrs: Any) -> Any:
        """The data of the most likely codewords, for a code with up to 8 check bits.

        Args:
            llrs: Confidences, (..., n): positive for 0, negative for 1, and zero for an erasure.
                They may be infinite. int8, float32 and float64 are read without a copy.

        Returns:
            uint8 bits, (..., k). Of equally likely codewords, it takes the smallest as an integer.

        Raises:
            TypeError: They are unsigned, or no real numbers.
            ValueError: One is NaN, the shape is wrong, or the code has more check bits.

        >>> get_code("7,4").decode_soft([4, 5, -0.5, 3, -1, 6, 2]).tolist()
        [0, 0, 0, 0]
        """
        from .mistakes import warn_if_hard_bits
        from .soft import as_confidences, decode_soft

        bits = decode_soft(self._coder, confidences := as_confidences(llrs))
        warn_if_hard_bits(confidences)
        return bits

    # The fast calls look these two up by name.
    @cached_property
    def _stream_handle(self) -> object:
        return self._coder.for_streams.fast_handle()

    @cached_property
    def _word_handle(self) -> object:
        from .words import word_form

        return self._coder.for_words.fast_word_handle(word_form(self._coder.layout))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Code is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Code is immutable")

    def __eq__(self, other: object) -> bool:
        return (
            self._coder.layout == other._coder.layout if isinstance(other, Code) else NotImplemented
        )

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickle, (tuple(self._coder.layout), self.backend)

    def __repr__(self) -> str:
        return f"<Code {self.name} on {self.backend}>"


make_methods_fast(Code, "encode_word", "decode_word")


def code_with(layout: WordLayout) -> Code:
    return Code(layout, get_backend())


def _with_warnings(layout: WordLayout, doubts: list[str]) -> Code:
    import warnings

    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
    return code_with(layout)


def coder_of(code: Code) -> Coder:
    return code._coder


def _size(n_bytes: int) -> int:
    if (size := index(n_bytes)) < 0:
        raise InputError(f"a size cannot be negative: {size}")
    return size


def _unpickle(fields: tuple[Any, ...], backend: str) -> Code:
    # Another machine may lack the back end, and any other gives the same bytes.
    return Code(WordLayout(*fields), get_backend(backend if backend in backends() else None))


@lru_cache(maxsize=64)
def _named_code(name: str, backend: Backend) -> Code:
    return Code(catalogue.find_layout(name), backend)


def get_code(name: str | Code, *, backend: str | None = None) -> Code:
    """The code with a name.

    Args:
        name: One from `hamming-fast codes`, such as "7,4", or a polynomial such as "x^3+x+1".
            A Code passes through.
        backend: One of backends(). By default the fastest, or the one that a Code has.

    Returns:
        A Code.

    Raises:
        TypeError, ValueError: There is no such code, or that back end does not run here.
    """
    if isinstance(name, str):
        return _named_code(name, get_backend(backend))
    if not isinstance(name, Code):
        raise TypeError(f'a code is a Code or a name, such as "7,4", and not {type(name).__name__}')
    return (
        name if backend in (None, name.backend) else Code(name._coder.layout, get_backend(backend))
    )


@lru_cache(maxsize=1)
def _word_arrays() -> Any:
    """It needs NumPy, so it loads on first use. An import statement would slow every call."""
    from . import word_arrays

    return word_arrays


@lru_cache(maxsize=1)
def _bit_arrays() -> Any:
    from . import bit_arrays

    return bit_arrays
