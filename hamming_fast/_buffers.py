"""Users' buffers as flat byte views, and results that need no last copy."""

from __future__ import annotations

import io

from ._backends import get_backend
from ._errors import InputError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol, TypeAlias, TypeVar

    from ._backends.protocols import Backend

    class _BytesLike(Protocol):
        """collections.abc.Buffer, which needs Python 3.12."""

        def __buffer__(self, flags: int, /) -> memoryview: ...

    class _NumPyArray(Protocol):
        """NumPy's stubs have __buffer__ only from Python 3.12, and NumPy may not be installed."""

        @property
        def __array_struct__(self) -> object: ...

    Buffer: TypeAlias = _BytesLike | _NumPyArray
    Result = TypeVar("Result")

# These own their memory, so two of them cannot overlap.
_OWNERS = (bytes, bytearray)

_WORTH_NO_COPY = 1 << 13
_WORTH_A_MAP = 1 << 18
_WORTH_HUGE_PAGES = 4 << 20


def check_for_bits(data: Buffer, instead: str) -> None:
    """Warns of an array of bits, which `instead` would take as such."""
    if hasattr(data, "dtype"):
        from ._codes.mistakes import warn_if_bits

        warn_if_bits(data, instead)


def byte_view(buffer: Any, role: str = "data", *, writable: bool = False) -> memoryview:
    if type(buffer) is bytearray or (type(buffer) is bytes and not writable):
        return memoryview(buffer)
    if getattr(getattr(buffer, "dtype", None), "kind", None) in ("M", "m"):
        buffer = buffer.view("i8")  # NumPy exports no buffer for dates
    try:
        view = memoryview(buffer)
    except TypeError:
        advice = _advice_for(buffer)
        raise TypeError(f"{role} must be bytes-like, not {type(buffer).__name__}{advice}") from None
    with view:
        # Field names stand between colons.
        if "O" in "".join(view.format.split(":")[::2]):
            raise TypeError(f"{role} holds Python objects, not bytes")
        if writable and view.readonly:
            raise TypeError(f"{role} is read-only")
        if not view.nbytes:
            return memoryview(bytearray())
        if not view.c_contiguous:
            raise InputError(f"{role} is not C-contiguous; numpy.ascontiguousarray makes it so")
        return view.cast("B")


def _advice_for(given: object) -> str:
    if isinstance(given, str):
        return "; encode the text first, or for a path use a call that ends in _file"
    if hasattr(given, "read") or hasattr(given, "__fspath__"):
        return "; for a file, use a call that ends in _file"
    if hasattr(given, "stats"):
        return "; pass its .data"
    if isinstance(given, list | tuple | int):
        return (
            "; for bits, use a Code's encode_bits or decode_bits, and for byte values bytes([...])"
        )
    return ""


def check_room(size: int, out: memoryview) -> None:
    if len(out) < size:
        raise InputError(f"out is too short: it has {len(out)} bytes, and needs {size}")


def apart(source: memoryview, target: memoryview, backend: Backend | None = None) -> memoryview:
    """The source, copied if writing the target could change it."""
    one, other = source.obj, target.obj
    if one is not other and type(one) in _OWNERS and type(other) in _OWNERS:
        return source
    may_overlap = (backend or get_backend()).memory.may_overlap(source, target)
    return memoryview(bytes(source)) if may_overlap else source


def new_bytes(
    size: int, backend: Backend, fill: Callable[[memoryview], Result]
) -> tuple[bytes, Result]:
    """Bytes that `fill` wrote, and what it returned."""
    if size < _WORTH_NO_COPY:
        small = bytearray(size)
        result = fill(memoryview(small))
        return bytes(small), result
    # A BytesIO that holds the only reference lends its bytes for writing, then gives them back.
    holder = io.BytesIO(bytes(size))
    with holder.getbuffer() as view:
        expect_fill(view, backend)
        result = fill(view)
    return holder.getvalue(), result


def expect_fill(fresh: memoryview, backend: Backend | None = None) -> None:
    """Asks for huge pages, where the page faults would otherwise cost more than the work."""
    if len(fresh) >= _WORTH_HUGE_PAGES:
        (backend or get_backend()).memory.expect_fill(fresh)


def read_buffer(size: int) -> memoryview:
    return get_backend().memory.for_reading(size)


def fill_with_zeros(buffer: memoryview) -> None:
    step = 1 << 20
    for at in range(0, len(buffer), step):
        part = buffer[at : at + step]
        part[:] = bytes(len(part))


class Reused:
    """Working memory that is mapped once, since fresh pages cost more than most work on them."""

    def __init__(self, largest: int) -> None:
        self._largest, self._memory = largest, memoryview(b"")

    def of_size(self, size: int) -> memoryview:
        if size > len(self._memory):
            # Only the pages that are used cost anything, so a map never needs to grow.
            scratch, is_small = get_backend().memory.scratch, size < _WORTH_A_MAP
            self._memory = memoryview(bytearray(size)) if is_small else scratch(self._largest)
        return self._memory[:size]
