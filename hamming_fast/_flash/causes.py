"""Says what an image probably is, when no layout fits it."""

from __future__ import annotations

from .sampling import Sample, is_constant

_COMPRESSORS = {
    b"\x1f\x8b\x08": "zcat",
    b"\xfd7zXZ": "xzcat",
    b"(\xb5/\xfd": "zstdcat",
    b"PK\3\4": "unzip -p",
}
PS2_SIGNATURE = b"Sony PS2 Memory Card Format"
_FEWEST_BYTES = 4096
_FEWEST_ERASED_BYTES = 4


def likely_cause(sample: Sample, geometries: list[tuple[int, int]]) -> str:
    if not sample.pieces:
        return "it is erased or empty, so no step can show a layout"
    for magic, program in _COMPRESSORS.items():
        if sample.start.startswith(magic):
            return f"it is compressed: pipe it through {program}"
    if shape := likely_shape(sample, geometries):
        (page, spare), random_bytes = shape
        pages, extra = f"its pages look like {page}+{spare}", (sample.size or 0) % (page + spare)
        if random_bytes < 3 * page / 512:
            return f"{pages}, with no code written in the spares"
        return (
            f"{pages}, with about {random_bytes} bytes of another code in each spare: "
            "probably BCH, which is not a Hamming code"
            + f"; or the {extra} bytes beyond whole pages are a header to cut off"
            * bool(extra)
        )
    if sample.start.startswith(PS2_SIGNATURE):
        return "it is a PS2 card with no spares: flash encode --layout ps2 adds them"
    if sum(len(content) - content.count(0xFF) for _, content in sample.pieces) < _FEWEST_BYTES:
        return "it holds too little data to show one, so give the layout"
    return (
        "it seems to have no spares: dump the chip again with them, as nanddump --noecc --oob does"
    )


def likely_shape(
    sample: Sample, geometries: list[tuple[int, int]], fewest_pages: int = 2
) -> tuple[tuple[int, int], int] | None:
    """The page and spare, and how many of a spare's bytes look random."""
    for geometry in sorted(geometries):
        spares = _spares_of_used_pages(sample, *geometry)
        columns = list(zip(*spares, strict=True))
        # Some byte of a real spare, if only the bad-block mark, is nearly always erased.
        erased = sum(len(c) for c in columns if c.count(0xFF) >= 0.9 * len(c))
        if len(spares) >= fewest_pages and erased >= _FEWEST_ERASED_BYTES:
            return geometry, sum(len(set(c)) > min(len(c), 200) / 2 for c in columns)
    return None


def _spares_of_used_pages(sample: Sample, page: int, spare: int) -> list[bytes]:
    """One for each different content. A page that ends erased may only be followed by padding."""
    size, spares = page + spare, {}
    for _, run in sample.pages(size):
        for at in range(0, len(run), size):
            data = run[at : at + page]
            if not is_constant(data) and not data.endswith(b"\xff" * 4):
                spares[data] = run[at + page : at + size]
    return list(spares.values())
