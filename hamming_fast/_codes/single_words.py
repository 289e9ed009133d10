"""The C interface to the systematic (8,4) code: statuses in place of exceptions."""

from __future__ import annotations

from _thread import allocate_lock
from collections.abc import Iterable
from operator import index

from .._backends import get_backend
from .._backends.protocols import Backend
from .results import HAM_ERR, HAM_OK, Status

_Results = tuple[tuple[Status, int], ...]
_FAILED = HAM_ERR, 0
_lock = allocate_lock()
# What each ready back end answers to every nibble and byte. A look-up is quicker than a call.
_answers: dict[Backend, tuple[_Results, _Results]] = {}


def ham_init() -> Status:
    """Builds the tables that only ham_encode and ham_decode need. Returns HAM_OK or HAM_ERR."""
    backend = get_backend()
    words = backend.single_words
    with _lock:
        status = Status(words.init())
        if status is HAM_OK:
            encoded, decoded = map(words.encode, range(16)), map(words.decode, range(256))
            _answers[backend] = _as_results(encoded), _as_results(decoded)
    return status


def _as_results(pairs: Iterable[tuple[int, int]]) -> _Results:
    return tuple((Status(status), value) for status, value in pairs)


def ham_destroy() -> None:
    """Makes ham_encode and ham_decode give HAM_ERR until the next ham_init."""
    with _lock:
        _answers.pop(get_backend(), None)
        get_backend().single_words.destroy()


def ham_encode(nibble: int) -> tuple[Status, int]:
    """Encodes one (8,4) word, after ham_init.

    Args:
        nibble: From 0 to 15.

    Returns:
        HAM_OK and the codeword; or (HAM_ERR, 0) for any other integer, or before ham_init.
    """
    answers = _answers.get(get_backend())
    return answers[0][nibble] if 0 <= index(nibble) <= 15 and answers else _FAILED


def ham_decode(codeword: int) -> tuple[Status, int]:
    """Corrects one (8,4) word, after ham_init.

    Args:
        codeword: From 0 to 255.

    Returns:
        A Status and the nibble: corrected with HAM_ERR_OK, and as received with HAM_ERR. For
            any other integer, or before ham_init, (HAM_ERR, 0).
    """
    answers = _answers.get(get_backend())
    return answers[1][codeword] if 0 <= index(codeword) <= 255 and answers else _FAILED
