"""The C interface to the systematic (8,4) code: statuses in place of exceptions."""

from __future__ import annotations

from operator import index

from .._backends import get_backend
from .._backends.fast_calls import fast_call
from .results import HAM_ERR, STATUSES, Status


def ham_init() -> Status:
    """Builds the tables that only ham_encode and ham_decode need. Returns HAM_OK or HAM_ERR."""
    return Status(get_backend().single_words.init())


def ham_destroy() -> None:
    """Makes ham_encode and ham_decode give HAM_ERR until the next ham_init."""
    get_backend().single_words.destroy()


@fast_call(STATUSES)
def ham_encode(nibble: int) -> tuple[Status, int]:
    """Encodes one (8,4) word, after ham_init.

    Args:
        nibble: From 0 to 15.

    Returns:
        HAM_OK and the codeword; or (HAM_ERR, 0) for any other integer, or before ham_init.
    """
    words, nibble = get_backend().single_words, index(nibble)
    status, codeword = words.encode(nibble) if 0 <= nibble <= 15 else (HAM_ERR, 0)
    return STATUSES[status + 1], codeword


@fast_call(STATUSES)
def ham_decode(codeword: int) -> tuple[Status, int]:
    """Corrects one (8,4) word, after ham_init.

    Args:
        codeword: From 0 to 255.

    Returns:
        A Status and the nibble: corrected with HAM_ERR_OK, and as received with HAM_ERR. For
            any other integer, or before ham_init, (HAM_ERR, 0).
    """
    words, codeword = get_backend().single_words, index(codeword)
    status, nibble = words.decode(codeword) if 0 <= codeword <= 255 else (HAM_ERR, 0)
    return STATUSES[status + 1], nibble
