import subprocess
import sys
from pathlib import Path

import pytest

from hamming_fast import flash
from hamming_fast.flash import Layout

from flash_images import LAYOUTS, decoded, encoded, payload
from helpers import flipped, random_bytes

# As printed by Linux 6.1, mymcplus, writeloader, wiinandfuse and op1dumps, for: constant data;
# byte 0 = 01; byte 37 = 10; the last byte = 80; the payload.
VECTORS = {
    ("linux", 256): "ffffff aaaaab a6996b 555557 c0fcff",
    ("linux", 512): "ffffff aaaaaa a6996a 555555 a59969",
    ("smartmedia", 256): "ffffff aaaaab 99a66b 555557 fcc0ff",
    ("smartmedia", 512): "ffffff aaaaaa 99a66a 555555 99a569",
    ("ps2", 128): "777f7f 70007f 34255a 077f00 442626",
    ("omap", 512): "000000 ff000f d32c1e 00fff0 53ac96",
    ("wii", 512): "00000000 ff0f0000 d30e2c01 0000ff0f 5306ac09",
    ("blackfin", 256): "0000c0 00f8ff 2c99f6 ff07c0 8843dc",
}


@pytest.mark.parametrize(("name", "step"), VECTORS)
def test_the_codes_that_other_programs_print(backend, name, step):
    zeros, expected = bytes(step), VECTORS[name, step].split()
    single = [flipped(zeros, bit) for bit in (0, 37 * 8 + 4, 8 * step - 1)]
    steps = [b"\xff" * step, zeros, *single, payload(step)]
    assert [flash.step_code(data, name).hex() for data in steps] == [expected[0], *expected]


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_codes_go_to_their_places(backend, layout):
    data = random_bytes(19 * layout.page - 5)
    image, padded, size = encoded(data, layout), data + b"\xff" * 5, layout.page + layout.spare
    assert len(image) == 19 * size
    for i in range(19):
        page = padded[i * layout.page :][: layout.page]
        steps = (page[at : at + layout.step] for at in range(0, layout.page, layout.step))
        spare = bytearray((b"\0" if layout.name == "ps2" else b"\xff") * layout.spare)
        codes = b"".join(flash.step_code(step, layout) for step in steps)
        for at, byte in zip(layout.code_at, codes, strict=True):
            spare[at] = byte
        assert image[i * size :][:size] == page + spare


@pytest.mark.parametrize("page", ["512+16", "2048+64"])
def test_pages_are_those_that_the_kernel_wrote(backend, page):
    layout = Layout("linux", page=page)
    theirs = (Path(__file__).parent / f"fixtures/nandsim-{page}-damaged.raw").read_bytes()
    size = layout.page + layout.spare
    pages = theirs[: layout.page] + theirs[size : size + layout.page]
    assert encoded(pages, layout) == theirs[: 2 * size]


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_unused_blocks_stay_erased(layout):
    assert set(encoded(b"\xff" * layout.page * layout.block, layout)) == {0xFF}


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_refresh_writes_only_the_codes(backend, layout):
    size, old, new = layout.page + layout.spare, random_bytes(layout.page), payload(layout.page)
    free = layout.page + min(set(range(layout.spare)) - set(layout.code_at))
    edited, expected = (bytearray(encoded(data, layout) + b"\xff" * size) for data in (old, new))
    edited[: layout.page] = new
    edited[free] = expected[free] = 0x5A
    assert encoded(edited, layout, refresh=True) == expected
    with pytest.raises(ValueError, match="whole pages"):
        encoded(edited[:-1], layout, refresh=True)


@pytest.mark.parametrize("has_codes", [True, False])
def test_refresh_refuses_pages_of_another_size(has_codes):
    data = payload(64 * 512)
    bare = b"".join(data[at : at + 512] + b"\xff" * 16 for at in range(0, len(data), 512))
    image = encoded(data, Layout("linux", page="512+16"))
    with pytest.raises(ValueError, match=r"512\+16.*overwrite data"):
        encoded(image if has_codes else bare, "linux", refresh=True)
    assert encoded(bare, Layout("linux", page="512+16"), refresh=True) == image


def test_an_input_that_is_not_what_was_said_is_mentioned():
    card = encoded(payload(9000), "ps2")
    with pytest.warns(UserWarning, match="spares and codes already"):
        encoded(card, "ps2")
    with pytest.warns(UserWarning, match="--layout ps2"):
        encoded(card, "smartmedia", refresh=True)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("xbox", {}, "unknown flash layout"),
        ("linux", {"page": "2048"}, "2048\\+64"),
        ("linux", {"page": "2048+32"}, "--code-at"),
        ("linux", {"page": "1000+16"}, "whole steps"),
        ("linux", {"page": (1 << 20, 64)}, "up to"),
        ("linux", {"step": 128}, "256 or 512"),
        ("linux", {"code_at": 41}, "do not fit"),
        ("linux", {"code_at": "40-50"}, "24 different"),
        ("linux", {"code_at": "forty"}, "such as"),
        ("linux", {"block": 0}, "a block is"),
    ],
)
def test_impossible_layouts(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        Layout(name, **options)


def test_a_card_from_mymcplus_converts_both_ways(folder):
    pytest.importorskip("mymcplus")

    def mymcplus(*arguments):
        program = Path(sys.executable).with_name("mymcplus")
        return subprocess.run([program, *arguments], check=True, capture_output=True).stdout

    save = random_bytes(20_000) + b"\xff" * 3000
    Path("save").write_bytes(save)
    for arguments in (["format"], ["mkdir", "game"], ["add", "-d", "game", "save"]):
        mymcplus("card.ps2", *arguments)
    card = Path("card.ps2").read_bytes()
    data, stats, _ = decoded(flipped(card, 8 * 528 * 100 + 3))
    assert (stats.layout.name, stats.corrected, stats.ok, len(data)) == ("ps2", 1, True, 8 << 20)
    assert encoded(data, "ps2") == card
    Path("card.bin").write_bytes(data)
    mymcplus("card.bin", "extract", "-o", "copy", "game/save")
    assert Path("copy").read_bytes() == save
