"""Redundancy is parity as a percentage of the data. It sets a segment's count of data rows."""

from __future__ import annotations

from .._backends.mending_protocols import PARITY_ROWS
from .._errors import InputError

LEAST_PERCENT, MOST_PERCENT = 7, 100
USUAL_DATA_ROWS = 64
# The code has room for 119, which is what the formats allow.
POSSIBLE_DATA_ROWS = range(PARITY_ROWS, 120)


def data_rows_for(redundancy: float | str | None) -> int:
    """The geometry that comes nearest, with no more parity than that. None is the usual 12.5."""
    if redundancy is None:
        return USUAL_DATA_ROWS
    try:
        percent = float(redundancy.removesuffix("%") if isinstance(redundancy, str) else redundancy)
    except (ValueError, OverflowError):
        percent = 0
    except TypeError:
        raise TypeError(
            f"the redundancy must be a number, not {type(redundancy).__name__}"
        ) from None
    if not LEAST_PERCENT <= percent <= MOST_PERCENT:
        raise InputError(
            f"{redundancy}: the redundancy must be a percentage from {LEAST_PERCENT} to "
            f"{MOST_PERCENT}, such as 25"
        )
    # The allowance is for rounding: 100 / 3 means 24 rows.
    return -int(-100 * PARITY_ROWS / (percent + 1e-9) // 1)


def percent_in_words(data_rows: int) -> str:
    """The redundancy of a geometry, as a user would type it.

    It is rounded up, so that giving it as the redundancy leads to the same geometry.
    """
    hundredths = -(-10_000 * PARITY_ROWS // data_rows)
    return f"{hundredths / 100:g}"
