"""Says what an image probably is, when no layout fits it."""

from __future__ import annotations

from .._backends import get_backend
from .._codes.gf2 import transpose
from .geometries import Geometry, PageShape, likely_shape
from .sampling import Sample

_COMPRESSORS = {
    b"\x1f\x8b\x08": "zcat",
    b"\xfd7zXZ": "xzcat",
    b"(\xb5/\xfd": "zstdcat",
    b"PK\3\4": "unzip -p",
}
PS2_SIGNATURE = b"Sony PS2 Memory Card Format"
_FEWEST_BYTES = 4096
_PS2_PAGE = 512, 16
_FEWEST_PAGES, _MOST_PAGES = 24, 32  # for a bit of the spares to equal a parity beyond chance


def likely_cause(sample: Sample, geometries: list[Geometry]) -> str:
    if not sample.pieces:
        return "it is erased or empty, so no step can show a layout"
    for magic, program in _COMPRESSORS.items():
        if sample.start.startswith(magic):
            return f"it is compressed: pipe it through {program}"
    if is_a_ps2_card_with_spares(sample):
        return (
            "it is a PS2 card whose spares have no code written: flash encode --refresh --layout "
            f"ps2 writes the codes. {_how_to_strip(_PS2_PAGE)}"
        )
    if sample.start.startswith(PS2_SIGNATURE):
        return "it is a PS2 card with no spares: flash encode --layout ps2 adds them"
    if shape := likely_shape(sample, geometries):
        return _about_the_spares(sample, shape)
    for geometry in geometries:
        extra = (sample.size or 0) % sum(geometry)
        if extra and likely_shape(sample.after_a_header(extra), [geometry], fewest_pages=8):
            return header_cause(extra, "its pages look like {}+{}".format(*geometry))
    if sum(len(content) - content.count(0xFF) for _, content in sample.pieces) < _FEWEST_BYTES:
        return "it holds too little data to show one, so give the layout"
    if len(geometries) == 1:
        return "it shows no spares at {}+{}: try without --page".format(*geometries[0])
    return (
        "it seems to have no spares: dump the chip again with them, as nanddump --noecc --oob "
        "does. If it has them, give the sizes from the chip's data sheet, as in --page 8192+744"
    )


def header_cause(size: int, then: str) -> str:
    return (
        f"it has a header of {size} bytes, or of that and whole pages, after which {then}: "
        f"cut it off with tail -c +{size + 1}"
    )


def is_a_ps2_card_with_spares(sample: Sample) -> bool:
    """A card has a power of two of pages, so its size tells."""
    if not sample.start.startswith(PS2_SIGNATURE):
        return False
    pages, rest = divmod(sample.size or 0, sum(_PS2_PAGE))
    return (not rest and pages.bit_count() == 1) or bool(likely_shape(sample, [_PS2_PAGE], 8))


def _about_the_spares(sample: Sample, shape: PageShape) -> str:
    page, spare = shape.geometry
    found = "no code written in the spares"
    if step := _step_of_a_hamming_code(sample, page, spare):
        found = f"a Hamming code over steps of {step} bytes, in a bit order that no layout here has"
    elif shape.random_bytes >= 3 * page / 512:
        found = (
            f"about {shape.random_bytes} bytes of another code in each spare: probably BCH, which "
            "is not a Hamming code"
        )
    cause = f"its pages look like {page}+{spare}, with {found}. {_how_to_strip(shape.geometry)}"
    if extra := (sample.size or 0) % (page + spare):
        cause += f". The {extra} bytes beyond whole pages may be a header: "
        cause += f"cut it off first, with tail -c +{extra + 1}"
    return cause


def _how_to_strip(geometry: Geometry) -> str:
    return "To strip the spares, with no check: flash decode --layout none --page {}+{}".format(
        *geometry
    )


def _step_of_a_hamming_code(sample: Sample, page: int, spare: int) -> int | None:
    """Returns the step size if the spares hold a Hamming code, in whatever bit order.

    In any bit order, each parity of the first step equals some bit of the spare, or its complement,
    in page after page.
    """
    used = sample.used_pages(page, spare)
    for step in (512, 256, 128):
        with_data = [raw for raw in used if len(set(raw[:step])) > 8] if page % step == 0 else []
        # A flip spoils the comparison, so it gets a few tries.
        for first in range(
            0, min(len(with_data) - _FEWEST_PAGES + 1, 4 * _MOST_PAGES), _MOST_PAGES
        ):
            pages = with_data[first : first + _MOST_PAGES]
            ones = (1 << len(pages)) - 1
            stored = transpose([int.from_bytes(raw[page:], "little") for raw in pages], 8 * spare)
            sums = get_backend().flash.sums(memoryview(b"".join(raw[:step] for raw in pages)), step)
            parities = set(transpose(sums, 13)[: step.bit_length() + 2]) - {0, ones}
            either = {*stored, *(bits ^ ones for bits in stored)}
            if len(parities) > step.bit_length() + 1 and parities <= either:
                return step
    return None
