"""Where calls look for HAMMING_FAST_BACKEND, which may change between any two of them."""

from __future__ import annotations

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any

VARIABLE = "HAMMING_FAST_BACKEND"


def _mapping_and_key() -> tuple[Mapping[Any, object], object]:
    """The dict inside os.environ, if it has one.

    os.environ.get takes longer than a small call. So can C's getenv, in a large environment, and
    it is not safe while another thread sets a variable.
    """
    inner, encode_key = getattr(os.environ, "_data", None), getattr(os.environ, "encodekey", None)
    if type(inner) is dict and encode_key:
        return inner, encode_key(VARIABLE)
    return os.environ, VARIABLE


SETTINGS, SETTING_KEY = _mapping_and_key()
