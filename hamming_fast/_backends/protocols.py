"""What a back end provides: one small protocol for each job, met in native/ and in python/.
The C headers in csrc/include state each contract in full.

Buffers are flat byte views of the right size: callers check that, and back ends rely on it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import namedtuple

from .._errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    from .flash_protocol import Flash
    from .mending_protocols import Deltas, Mending, Parity
    from .packing_protocol import Packing

    # Corrected words, uncorrected words, and the first of those (meaningless if there is none).
    Counts = tuple[int, int, int]
    # ham_word_array: a flat view of any format, an element's width, and whether it is big-endian.
    WordArray = tuple[memoryview, int, bool]
    # Flips bits in place, carrying on from the last call, and returns how many.
    Noise = Callable[[memoryview], int]


class StreamLayout(
    namedtuple("StreamLayout", "data_bits check_bits slots columns inverted msb_first")
):
    """How a word lies in a stream: ham_layout in ham_code.h."""

    __slots__ = ()
    data_bits: int
    check_bits: int
    slots: int
    columns: tuple[int, ...] | None
    inverted: int
    msb_first: bool


class StreamCoder(ABC):
    """One layout, ready to run."""

    @abstractmethod
    def encode(self, data: memoryview, stream: memoryview, data_bits: int) -> None: ...

    @abstractmethod
    def decode(
        self,
        stream: memoryview,
        data: memoryview,
        data_bits: int,
        statuses: memoryview | None = None,
    ) -> Counts:
        """`statuses`, if given, is zeroed and receives a signed byte for each word."""

    @abstractmethod
    def code_bit_array(
        self, bits: memoryview, one: int, out: memoryview, statuses: memoryview | None = None
    ) -> bool:
        """ham_encode_bit_array or, given zeroed `statuses`, ham_decode_bit_array.

        `bits` is a flat view of aligned, unsigned elements. False if one is neither 0 nor `one`.
        """

    @abstractmethod
    def check_words(self, words: WordArray, checks: WordArray) -> None: ...

    @abstractmethod
    def correct_words(self, words: WordArray, checks: WordArray, statuses: memoryview) -> None:
        """`statuses` is zeroed, and has signed bytes."""

    def fast_handle(self) -> object:
        """What the fast calls take for this coder, or None if it is not the C core's."""
        return None

    def fast_word_handle(self, form: WordForm) -> object:
        """The same for single words, or None if they are too long."""
        return None

    def word_tables(self, form: WordForm) -> WordTables | None:
        """A quicker way than buffers for single words, where there is no fast call."""
        return None


class WordForm(namedtuple("WordForm", "check_columns first_position result_type statuses")):
    """What the result of decoding one word looks like."""

    __slots__ = ()
    check_columns: tuple[int, ...]  # the syndrome that the user expects of each check bit
    first_position: int
    result_type: type[Any]  # a named tuple: status, data, codeword, syndrome and position
    statuses: tuple[int, int, int]  # from HAM_ERR on


class WordTables(ABC):
    """Callers check that an integer fits."""

    @abstractmethod
    def encode(self, data: int) -> int: ...

    @abstractmethod
    def decode(self, codeword: int) -> Any: ...


class FileCoder(StreamCoder):
    """A stream coder that has its own file loops."""

    @abstractmethod
    def convert_range(
        self, encoding: bool, source: tuple[int, int], size: int, target: tuple[int, int]
    ) -> tuple[int, Counts]:
        """Converts between (descriptor, offset) pairs. Returns the bytes read and the counts.

        An OSError has the descriptor that failed as its filename.
        """


class Memory(ABC):
    """What only a back end can know or ask about a buffer."""

    @abstractmethod
    def may_overlap(self, first: memoryview, second: memoryview) -> bool:
        """True unless it can tell that they do not."""

    @abstractmethod
    def expect_fill(self, buffer: memoryview) -> None:
        """A hint that fresh memory is about to be written."""

    def for_reading(self, size: int) -> memoryview:
        """Zeroed memory that the system can copy a file's pages into at full speed."""
        return memoryview(bytearray(size))

    def scratch(self, size: int, small_start: int = 0) -> memoryview:
        """Zeroed memory that goes straight back to the system when it is dropped.

        `small_start` keeps that much in small pages, where often no more is used.
        """
        import mmap

        memory = memoryview(mmap.mmap(-1, size, access=mmap.ACCESS_COPY))
        self.expect_fill(memory[small_start:])
        return memory


class Bits(ABC):
    """The storage of a matrix: bitmatrix.h. Callers check indices and shapes, and pair only those
    of one back end. As an integer, a row has column 0 in bit 0."""

    @abstractmethod
    def get(self, row: int, col: int) -> int: ...

    @abstractmethod
    def set(self, row: int, col: int, bit: bool) -> None: ...

    @abstractmethod
    def rows(self) -> Iterator[int]: ...

    @abstractmethod
    def fill(self, rows: Iterable[int]) -> None: ...

    @abstractmethod
    def times(self, other: Bits) -> Bits: ...

    @abstractmethod
    def transposed(self) -> Bits: ...


class SingleWords(ABC):
    """hamming.h. A result is a status, or a status and a value."""

    @abstractmethod
    def init(self) -> int: ...

    @abstractmethod
    def destroy(self) -> None: ...

    @abstractmethod
    def encode(self, nibble: int) -> tuple[int, int]: ...

    @abstractmethod
    def decode(self, codeword: int) -> tuple[int, int]: ...


def check_rate(rate: float) -> None:
    if not 0 <= rate <= 1:
        raise InputError(f"a flip rate is a probability from 0 to 1, not {rate}")


class Channel(ABC):
    """ham_channel.h"""

    @abstractmethod
    def noise(self, rate: float, seed: int) -> Noise: ...

    @abstractmethod
    def audit(
        self, sent: memoryview, decoded: memoryview, word_bits: int, statuses: memoryview
    ) -> tuple[int, int, int, int]:
        """Words miscorrected, words undetected, wrong bits, and their squares summed by word."""


class Backend(ABC):
    """One implementation of every job."""

    name: str
    releases_gil: bool
    memory: Memory

    @abstractmethod
    def stream_coder(self, layout: StreamLayout) -> StreamCoder: ...

    @abstractmethod
    def matrix(self, rows: int, cols: int) -> Bits:
        """Returns a bit matrix of zeros."""

    @abstractmethod
    def decode_soft(
        self, columns: bytes, inverted: int, confidences: memoryview, bits: memoryview
    ) -> bool:
        """ham_decode_soft. The confidences are a flat view of the format b, f or d."""

    @property
    @abstractmethod
    def single_words(self) -> SingleWords: ...

    @property
    @abstractmethod
    def channel(self) -> Channel: ...

    @property
    @abstractmethod
    def parity(self) -> Parity: ...

    @property
    @abstractmethod
    def deltas(self) -> Deltas: ...

    @property
    @abstractmethod
    def mending(self) -> Mending: ...

    @property
    @abstractmethod
    def packing(self) -> Packing: ...

    @property
    @abstractmethod
    def flash(self) -> Flash: ...
