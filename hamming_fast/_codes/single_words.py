"""The C interface to the systematic (8,4) code: statuses in place of exceptions."""

from __future__ import annotations

from operator import index

from .._backends import get_backend
from .results import HAM_ERR, Status


def ham_init() -> Status:
    """Builds the tables that ham_encode and ham_decode need. Nothing else needs it."""
    return Status(get_backend().single_words.init())


def ham_destroy() -> None:
    """Makes ham_encode and ham_decode give HAM_ERR until the next ham_init."""
    get_backend().single_words.destroy()


def ham_encode(nibble: int) -> tuple[Status, int]:
    """The codeword of a value from 0 to 15. Any other value gives (HAM_ERR, 0)."""
    if not 0 <= index(nibble) <= 15:
        return HAM_ERR, 0
    status, codeword = get_backend().single_words.encode(index(nibble))
    return Status(status), codeword


def ham_decode(codeword: int) -> tuple[Status, int]:
    """The nibble in a byte: corrected with HAM_ERR_OK, as received with HAM_ERR."""
    if not 0 <= index(codeword) <= 255:
        return HAM_ERR, 0
    status, nibble = get_backend().single_words.decode(index(codeword))
    return Status(status), nibble
