"""The Hamming codes in images of NAND flash and of PS2 memory cards.

>>> import io
>>> from hamming_fast import flash
>>> image, data = io.BytesIO(), io.BytesIO()
>>> flash.encode_file(io.BytesIO(b"A page of data"), image, "ps2")
528
>>> flash.decode_file(io.BytesIO(image.getvalue()), data).layout.name
'ps2'
"""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, cast

from ._backends import get_backend
from ._buffers import byte_view
from ._errors import InputError
from ._files.endpoints import Sink, Source, is_data
from ._files.progress import no_progress
from ._flash.decoding import PageDecoder
from ._flash.detection import detect_layout
from ._flash.encoding import PageEncoder
from ._flash.files import convert, the_layout_of
from ._flash.layout import Layout
from ._flash.precautions import doubt_about_encoding
from ._flash.results import DamageError, Detection, Event, Fit, Stats
from ._flash.sampling import Image
from ._flash.schemes import SCHEMES, step_code_of

if TYPE_CHECKING:
    from ._buffers import Buffer
    from ._files.endpoints import File

__all__ = [
    "DamageError",
    "Detection",
    "Event",
    "Fit",
    "Layout",
    "Stats",
    "decode_file",
    "detect",
    "encode_file",
    "step_code",
]


def step_code(data: Buffer, layout: str | Layout = "linux") -> bytes:
    """The code of one step, as that system stores it.

    Args:
        data: 128, 256 or 512 bytes.
        layout: A Layout, or just its name.

    Raises:
        ValueError: That system has no step of this size.

    >>> step_code(b"\\1" + bytes(255)).hex()
    'aaaaab'
    """
    name = _as_layout(layout).name
    if name not in SCHEMES:
        raise InputError(f"the layout {name} has no code")
    with byte_view(data) as step:
        if len(step) not in SCHEMES[name].steps:
            sizes = " or ".join(map(str, SCHEMES[name].steps))
            raise InputError(f"a {name} step has {sizes} bytes, not {len(step)}")
        (total,) = get_backend().flash.sums(step, len(step))
        return step_code_of(name, len(step)).of_sum(total)


def detect(src: File | Buffer) -> Detection:
    """Works out the layout of an image from its content.

    Args:
        src: A path, the image itself as bytes, or a binary file object. A file that can seek is
            left where it was.

    Returns:
        The layouts that fit, with their evidence, or else the likely cause.

    Raises:
        OSError: It cannot be read.
    """
    file = io.BytesIO(cast("bytes", src)) if is_data(src) else cast("File", src)
    with Source(file) as source:
        start = source.file.tell() if source.can_seek() else None
        found = detect_layout(Image(source).sample())
        if start is not None:
            with suppress(OSError):  # a GzipFile on a pipe only claims that it can
                source.file.seek(start)
        return found


def decode_file(
    src: File,
    dst: File,
    layout: str | Layout | None = None,
    *,
    keep_spare: bool = False,
    skip_bad_blocks: bool = False,
    strict: bool = True,
    on_event: Callable[[Event], object] | None = None,
) -> Stats:
    """Corrects an image's data.

    Args:
        src, dst: Paths or binary file objects. A path is replaced only by a complete output.
        layout: A Layout, or just its name. By default it is detected, and then nothing is
            corrected where the codes seem stale or blank.
        keep_spare: Write each page's spare too, as it was read.
        skip_bad_blocks: Leave out the blocks that are marked bad.
        strict: Raise if the output may be wrong.
        on_event: Called for each bad block, and each step that is neither clean nor erased.

    Returns:
        The layout and the counts.

    Raises:
        DamageError: With `strict`, once the output is written.
        ValueError: No layout was given, and none or several fit.
        OSError: A file cannot be read or written.
    """
    with Source(src) as source, Sink(dst, source) as sink:
        image = Image(source)
        decoder = PageDecoder(
            the_layout_of(image) if layout is None else _as_layout(layout),
            is_given=layout is not None,
            keep_spare=keep_spare,
            skip_bad_blocks=skip_bad_blocks,
            on_event=on_event,
        )
        convert(image, sink, decoder, no_progress)
    stats = decoder.stats()
    if strict and not stats.ok:
        raise DamageError(stats)
    return stats


def encode_file(src: File, dst: File, layout: str | Layout, *, refresh: bool = False) -> int:
    """Makes an image of data. The last page is padded with FF.

    Pages of only FF stay erased; on a PS2 card, only whole blocks of them.

    Args:
        src, dst, layout: As for decode_file.
        refresh: `src` is an image already: write its codes again, and keep the rest of its spares.

    Returns:
        The bytes written.

    Raises:
        ValueError: With `refresh`, the pages are of another size, or the last is cut short.
        OSError: A file cannot be read or written.
    """
    encoder = PageEncoder(_as_layout(layout), refresh=refresh)
    with Source(src) as source, Sink(dst, source) as sink:
        image = Image(source)
        if doubt := doubt_about_encoding(image, encoder.layout, refresh=refresh):
            warnings.warn(f"the input: {doubt}", stacklevel=2)
        return convert(image, sink, encoder, no_progress)


def _as_layout(layout: str | Layout) -> Layout:
    if isinstance(layout, Detection | Fit):
        raise TypeError(f"give the .layout of a {type(layout).__name__}")
    return layout if isinstance(layout, Layout) else Layout(layout)
