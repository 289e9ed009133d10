"""Runs a whole image through a decoder or an encoder, in constant memory."""

from __future__ import annotations

import io

from .._backends import get_backend
from .._errors import InputError
from .._files.endpoints import Sink, Source
from .._files.progress import Progress
from .._parallel import parallel_map, thread_count
from .decoding import PageDecoder
from .detection import detect_layout, evidence
from .encoding import PageEncoder
from .geometries import Geometry
from .layout import Layout
from .sampling import Image

_PART = 384 << 10  # which stays in the cache from the read to the copy
_WRITE = 4 << 20


def the_layout_of(image: Image, geometry: Geometry | None = None) -> Layout:
    found = detect_layout(image.sample(), geometry)
    if not found.fits:
        raise InputError(f"no Hamming layout fits: {found.cause}")
    if not found.layout:
        raise InputError(
            f"several layouts fit, so give one: {'; or '.join(str(f.layout) for f in found.fits)}"
        )
    return found.layout


def is_an_image(file: io.FileIO, layout: Layout) -> bool:
    """Whether a file is an image of this layout, or of any that detection finds.

    One with no codes at all goes by its size.
    """
    file.seek(0)
    sample = Image(Source(file)).sample()
    own = evidence(sample, layout)[0] if layout.code_at else None
    if not (own and own.steps):
        return not (sample.size or 0) % (layout.page + layout.spare)
    return own.steps < 2 * own.matches or bool(detect_layout(sample).fits)


def convert(image: Image, sink: Sink, coder: PageDecoder | PageEncoder, progress: Progress) -> int:
    """Returns the bytes written. Some parts are written while the next are read and converted."""
    block, backend = coder.layout.block, get_backend()
    pages = block * max(1, _PART // (block * (coder.layout.page + coder.layout.spare)))
    parts = max(1, _WRITE // (pages * coder.out_size))
    taken = backend.memory.scratch(pages * coder.in_size)
    outputs = [backend.memory.scratch(parts * pages * coder.out_size) for _ in range(2)]
    # Only a regular file's write is sure to return, which a second thread's work must.
    threads = thread_count() if sink.replacement and backend.releases_gil else 1
    ready, total, has_ended = memoryview(b""), 0, False

    def work(item: int) -> int:
        nonlocal has_ended
        if item:
            sink.write(ready)
            return 0
        made = 0
        for _ in range(parts):
            progress(size := image.read_into(taken))
            made += coder.convert(taken[:size], outputs[0][made:])
            if has_ended := size < len(taken):
                break
        return made

    while not has_ended:
        made = parallel_map(work, range(2 if ready else 1), threads)[0]
        ready, total = outputs[0][:made], total + made
        outputs.reverse()
    sink.write(ready)
    return total
