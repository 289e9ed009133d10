"""What decoding returns and raises."""

from __future__ import annotations

from enum import IntEnum

from .named_tuple import NamedTuple


class Status(IntEnum):
    """The verdict on one word."""

    HAM_ERR = -1
    HAM_OK = 0
    HAM_ERR_OK = 1


HAM_ERR, HAM_OK, HAM_ERR_OK = Status.HAM_ERR, Status.HAM_OK, Status.HAM_ERR_OK
STATUSES = HAM_ERR, HAM_OK, HAM_ERR_OK  # by their value plus 1


class Stats(NamedTuple):
    """Encoded bytes read, words corrected and not, and where in the input the trouble starts."""

    total_bytes: int = 0
    corrected: int = 0
    uncorrected: int = 0
    first_bad_offset: int | None = None
    truncated: bool = False

    @property
    def error_rate(self) -> float:
        return self.uncorrected / self.total_bytes if self.total_bytes else 0.0


def join_stats(earlier: Stats, later: Stats) -> Stats:
    """The stats of two consecutive parts of a stream."""
    first_bad = earlier.first_bad_offset
    if first_bad is None and later.first_bad_offset is not None:
        first_bad = earlier.total_bytes + later.first_bad_offset
    return Stats(
        earlier.total_bytes + later.total_bytes,
        earlier.corrected + later.corrected,
        earlier.uncorrected + later.uncorrected,
        first_bad,
        later.truncated,
    )


class Decoded(NamedTuple):
    data: bytes
    stats: Stats


class DecodedWord(NamedTuple):
    """`position` is that of the corrected bit, as the code counts, or None."""

    status: Status
    data: int
    codeword: int
    syndrome: int
    position: int | None


class HammingError(Exception):
    """The base of this package's own errors."""


class DamageError(HammingError):
    """Carries `stats`, the first bad `offset`, and the best-effort `data` (None for a file)."""

    def __init__(self, stats: Stats, data: bytes | None = None) -> None:
        super().__init__(stats)
        self.stats = stats
        self.offset = stats.first_bad_offset
        self.data = data


class UncorrectableError(DamageError):
    """Some words have more flips than the code corrects."""

    def __str__(self) -> str:
        count = self.stats.uncorrected
        return f"{count} uncorrectable word{'s' * (count != 1)}, the first at offset {self.offset}"


class TruncatedError(DamageError):
    """No data encodes to the input's length."""

    def __str__(self) -> str:
        return (
            f"truncated, or has bytes added: no data encodes to {self.stats.total_bytes} bytes, "
            "so only the whole words were decoded"
        )


def raise_for_damage(stats: Stats, data: bytes | memoryview | None = None) -> None:
    if stats.first_bad_offset is not None:
        error = UncorrectableError if stats.uncorrected else TruncatedError
        raise error(stats, None if data is None else bytes(data))
