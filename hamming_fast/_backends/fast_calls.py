"""Puts the C of csrc/python in front of the public calls that are often small.

A fast call does the usual case itself. It passes anything else to the Python function that it
stands in for, its general path. Without the C core, that function is all there is.
"""

from __future__ import annotations

from .setting import SETTING_KEY, SETTINGS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    Function = TypeVar("Function", bound=Callable[..., Any])

try:
    from ._core import make_function, make_method
except ImportError:
    make_function = make_method = None


def fast_call(*parts: object) -> Callable[[Function], Function]:
    """A decorator. `parts` are what the C of the same name lists from FIRST_OWN_PART on."""

    def decorate(general: Function) -> Function:
        if not make_function or type(SETTINGS) is not dict:
            return general
        every_part = general, SETTINGS, SETTING_KEY, *parts
        fast: Function = make_function(
            general.__name__, _signature_and_doc(general), general.__module__, every_part
        )
        return fast

    return decorate


def make_methods_fast(owner: type, *names: str) -> None:
    """Does the same for methods. The general path of NAME becomes the method _general_NAME."""
    for name in names if make_method else ():
        setattr(owner, f"_general_{name}", general := getattr(owner, name))
        setattr(owner, name, make_method(name, _signature_and_doc(general), owner))


def _signature_and_doc(function: Any) -> str:
    """The docstring of a built-in, from which `help` and `inspect.signature` read the signature."""
    code = function.__code__
    names, count = code.co_varnames, code.co_argcount
    defaults = dict(zip(names[:count][::-1], (function.__defaults__ or ())[::-1], strict=False))
    defaults.update(function.__kwdefaults__ or {})
    shown = [
        f"{name}={defaults[name]!r}" if name in defaults else "$self" if name == "self" else name
        for name in names[: count + code.co_kwonlyargcount]
    ]
    if code.co_kwonlyargcount:
        shown.insert(count, "*")
    return f"{function.__name__}({', '.join(shown)})\n--\n\n{function.__doc__ or ''}"
