"""Flash images: the codes beside memcpy, and whole processes on tmpfs beside dd."""

import filecmp
from pathlib import Path

import pytest

from hamming_fast import flash
from hamming_fast._backends import get_backend
from hamming_fast._flash.layout import for_back_ends

from damage import content_of
from flash_images import encoded
from helpers import peak_mib
from workloads import IN_CACHE, MIB, copier, process

SIZE = 512 * MIB


@pytest.mark.parametrize("name", ["linux", "omap", "ps2"])
def test_codes_in_cache(race, name):
    layout, backend = flash.Layout(name), get_backend().flash
    image = memoryview(bytearray(encoded(content_of(IN_CACHE), layout)))
    before, pages = bytes(image), for_back_ends(layout)
    race(
        f"flash codes, {layout.step}-byte steps, 256 KiB",
        lambda: backend.write_codes(pages, image),
        {"memcpy": (copier(image), 0.5)},
        size=IN_CACHE,
        rounds=3000,
    )
    assert image == before


@pytest.mark.parametrize("name", ["linux", "ps2"])
def test_decoding_against_dd(race, note_memory, tmpfs, name):
    Path("data").write_bytes(content_of(SIZE))
    flash.encode_file("data", "image", name)
    race(
        f"flash decode, {name} detected, 512 MiB",
        process("hamming-fast", "flash", "decode", "image", "out"),
        {"dd of the image": (process("dd", "bs=256k", "if=image", "of=out"), 0.8)},
        size=SIZE,
        prepare=lambda: Path("out").unlink(missing_ok=True),
    )
    assert filecmp.cmp("out", "data", False)
    note_memory(
        f"flash decode, {name}, peak memory", peak_mib("flash", "decode", "image", "out"), 64
    )
