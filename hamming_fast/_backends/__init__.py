"""Chooses a back end. All of them give the same bytes and the same counts."""

from __future__ import annotations

import os

from .._errors import InputError
from .protocols import Backend
from .setting import SETTING_KEY, SETTINGS, VARIABLE

_native_backends: dict[str, Backend] = {}
_load_error: ImportError | None = None
try:
    # The core imports this from C, where PyInstaller and its like cannot see it.
    import _cffi_backend  # noqa: F401

    from .native import available_backends
except ImportError as error:
    _load_error = error.with_traceback(None)
else:
    _native_backends = available_backends()
_has_warned = False

_ALL_NAMES = ("avx512", "avx512bw", "avx2", "ssse3", "neon", "portable", "reference", "python")


def backends() -> list[str]:
    """The back ends that run here, fastest first."""
    return [*_native_backends, "python"]


_by_setting: dict[object, Backend] = {}


def get_backend(name: str | None = None) -> Backend:
    """Returns the back end with that name.

    By default the one that HAMMING_FAST_BACKEND names, or else the fastest.
    """
    if name is not None:
        return _named(name, "back end")
    if (key := SETTINGS.get(SETTING_KEY)) not in _by_setting:
        _by_setting[key] = _named(os.environ.get(VARIABLE) or _fastest(), VARIABLE)
    return _by_setting[key]


def _named(name: str, source: str) -> Backend:
    if name in _native_backends:
        return _native_backends[name]
    if name == "python":
        from .python import BACKEND

        return BACKEND
    if name not in _ALL_NAMES:
        problem = "is unknown"
    elif _load_error:
        from .fallback import diagnose

        problem = f"needs the C extension, but {diagnose(_load_error)[0]}"
    else:
        problem = "cannot run on this CPU"
    raise InputError(f"{source} {name!r} {problem}; choose from {', '.join(backends())}")


def _fastest() -> str:
    global _has_warned
    if _load_error and not _has_warned:
        import warnings

        from .fallback import diagnose

        _has_warned = True
        reason, cure = diagnose(_load_error)
        warnings.warn(
            f"hamming_fast is using its slow pure-Python back end: {reason}. "
            f"{cure}, or set HAMMING_FAST_BACKEND=python to accept that.",
            RuntimeWarning,
            stacklevel=2,
        )
    return next(iter(_native_backends), "python")
