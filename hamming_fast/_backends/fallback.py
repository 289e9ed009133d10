"""Says why the C core did not load."""

from __future__ import annotations

import os
import sys

_FOLDER = os.path.dirname(__file__)


def diagnose(error: ImportError) -> tuple[str, str]:
    """The reason, and what would cure it."""
    if not isinstance(error, ModuleNotFoundError):
        return f"the core cannot be loaded ({error})", "Remove that cause"
    if getattr(sys, "frozen", False):
        return f"{error.name} was left out of this frozen program", "Add it as a hidden import"
    if error.name == "_cffi_backend":
        return "cffi is not installed for this Python", "Install cffi"
    if error.name != f"{__name__.rpartition('.')[0]}._core":
        return f"{error.name} is missing", "Reinstall hamming-fast"
    try:
        files = sorted(os.listdir(_FOLDER))
    except OSError:
        return "the core cannot be loaded from inside an archive", "Unpack the package"
    for name in files:
        if name.startswith("_core.") and name.endswith((".so", ".pyd")):
            return f"{name} was built for another Python", "Reinstall hamming-fast with this one"
    return f"the core was not built in {_FOLDER}", "Reinstall hamming-fast with a C compiler"
