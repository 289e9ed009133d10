import gzip
import io
import json
from pathlib import Path
from random import Random

import pytest

from hamming_fast import flash
from hamming_fast.flash import Layout

from flash_images import LAYOUTS, decoded, encoded, payload
from helpers import assert_refused, cli, flipped, needs_native, peak_mib, random_bytes

FIXTURES = Path(__file__).parent / "fixtures"
EVERY = None
# For each damaged page: the verdict, and on how many steps.
KERNEL_VERDICTS = {
    2: ("corrected", 1),  # a data bit
    3: ("corrected", 1),  # a code bit
    4: ("failed", 1),  # two data bits
    5: ("corrected", 1),  # a bit of an erased page
    6: ("failed", 1),  # two
    7: ("corrected", EVERY),  # a bit in each step
    8: ("corrected", 1),  # a filler bit
    9: ("corrected", 1),  # a data bit and a filler bit
    10: ("corrected", 1),  # three data bits, taken for one
    11: ("failed", EVERY),  # data and spare all zero
}
SMALL = Layout("linux", page="512+16")


@pytest.mark.parametrize("is_given", [False, True])
@pytest.mark.parametrize("page", ["512+16", "2048+64"])
def test_bytes_and_verdicts_are_the_kernels(backend, page, is_given):
    image, layout = FIXTURES / f"nandsim-{page}-damaged.raw", Layout("linux", page=page)
    data, stats, events = decoded(image.read_bytes(), layout if is_given else None)
    assert data == image.with_suffix(".kernel-read").read_bytes()
    assert [(event.page, event.kind) for event in events] == [
        (number, kind)
        for number, (kind, steps) in KERNEL_VERDICTS.items()
        for _ in range(steps or layout.page // 256)
    ]
    assert (stats.layout, stats.ok, stats.doubtful) == (layout, False, 0)


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
@pytest.mark.parametrize("is_erased", [False, True])
def test_every_single_flip_of_a_step(layout, is_erased):
    size, code_size = layout.page + layout.spare, len(layout.code_at) * layout.step // layout.page
    page = b"\xff" * size if is_erased else encoded(payload(layout.page), layout)
    in_code = [8 * (layout.page + at) + i for at in layout.code_at[:code_size] for i in range(8)]
    bits = [*range(0, 8 * layout.step, 1 if layout.page <= 512 else 7), *in_code]
    data, stats, _ = decoded(b"".join(flipped(page, bit) for bit in bits), layout)
    assert data == page[: layout.page] * len(bits)
    assert (stats.corrected, stats.failed, stats.ok) == (len(bits), 0, True)


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_two_flips_fail_and_pass_through(layout):
    page, random = encoded(payload(layout.page), layout), Random(1)
    pages = [flipped(page, *random.sample(range(8 * layout.step), 2)) for _ in range(100)]
    data, stats, _ = decoded(b"".join(pages), layout, keep_spare=True)
    assert (data, stats.failed, stats.corrected) == (b"".join(pages), 100, 0)


@pytest.mark.parametrize("kind", ["stale", "blank"])
@pytest.mark.parametrize("layout", [Layout("linux"), SMALL, Layout("ps2")], ids=str)
def test_stale_and_blank_codes_correct_nothing_unless_the_layout_is_given(layout, kind):
    size, image = layout.page + layout.spare, bytearray(encoded(payload(90 * layout.page), layout))
    for page in range(40, 70):
        image[page * size : page * size + layout.page] = random_bytes(layout.page, page)
        if kind == "blank":
            image[page * size + layout.page : (page + 1) * size] = b"\xff" * layout.spare
    data, stats, _ = decoded(image, keep_spare=True)
    assert (data == image, stats.corrected, stats.ok) == (True, 0, False)
    assert "stale or blank" in stats.warnings[0]
    stats = decoded(image, layout)[1]
    assert stats.corrected == stats.doubtful > 0
    assert "stale or blank" in " ".join(stats.warnings)


def test_the_wrong_byte_order_is_pointed_out():
    stats = decoded(encoded(payload(1 << 16), "linux"), Layout("smartmedia", page="2048+64"))[1]
    assert "flash detect" in stats.warnings[0] and not stats.ok


def test_the_checksum_that_pcsx2_keeps_in_a_card_is_left_alone():
    for seed in range(8):
        data = b"Sony PS2 Memory Card Format ".ljust(1024, b"\0") + payload(5120)
        card = bytearray(encoded(data, "ps2"))
        card[0x210:0x218] = random_bytes(8, seed)
        found, stats, _ = decoded(card, keep_spare=True)
        assert found == card and stats.ok and "PCSX2" in stats.warnings[0]


@pytest.mark.parametrize(("layout", "mark"), [(SMALL, 517), (Layout("linux"), 2048)], ids=str)
def test_bad_blocks(layout, mark):
    block, size = layout.block * layout.page, layout.block * (layout.page + layout.spare)
    data, bad = random_bytes(150 * block), [0, 2, 3, 127, 149]
    image = bytearray(encoded(data, layout))
    for number in bad:
        image[number * size + mark] = 0
    image[2 * size + 9 * size // layout.block + mark] ^= (
        1  # a flip there in another page is no mark
    )
    kept, stats, events = decoded(image)
    assert (kept == data, stats.bad_blocks) == (True, len(bad))
    assert [event.page for event in events] == [number * layout.block for number in bad]
    good = b"".join(data[i * block :][:block] for i in range(150) if i not in bad)
    assert decoded(image, skip_bad_blocks=True)[0] == good


@pytest.mark.parametrize("pages", [2, 100])
def test_a_byte_that_every_spare_has_is_no_mark(pages):
    image = bytearray(encoded(payload(pages * 512), SMALL))
    image[517::528] = bytes(pages)
    data, stats, _ = decoded(image, skip_bad_blocks=True)
    assert data == payload(pages * 512) and "none are taken for bad" in stats.warnings[0]


@pytest.mark.parametrize("cut", [1, 15, 16, 17, 527])
def test_a_cut_last_page_is_kept_and_reported(cut):
    data = payload(20 * 512)
    found, stats, _ = decoded(encoded(data, SMALL)[:-cut])
    assert found == data[: len(data) - max(0, cut - 16)]
    assert (stats.pages, stats.cut_bytes, stats.ok) == (19, 528 - cut, False)


def test_strict_raises_once_the_output_is_written(folder):
    with pytest.raises(flash.DamageError, match="1 steps failed") as caught:
        flash.decode_file(io.BytesIO(flipped(encoded(payload(9000), SMALL), 1, 2)), "out")
    assert caught.value.stats.failed == 1
    assert Path("out").read_bytes()[1:9000] == payload(9000)[1:]


def test_a_refusal_leaves_the_old_output(folder):
    Path("in").write_bytes(random_bytes(50_000))
    Path("out").write_bytes(b"good")
    assert_refused(cli("flash", "decode", "in", "out"), "in: no Hamming layout", "no spares")
    assert_refused(cli("flash", "encode", "--layout", "ps2", "--refresh", "in", "out"), "whole")
    assert_refused(cli("flash", "encode", "--layout", "ps2", "in", "in"))
    assert Path("out").read_bytes() == b"good" and len(Path("in").read_bytes()) == 50_000


def test_reports():
    image = (FIXTURES / "nandsim-512+16-damaged.raw").read_bytes()
    result = cli("flash", "decode", "--json", data=image)
    report = json.loads(result.stderr)
    assert result.returncode == 1
    assert [report[key] for key in ("clean", "corrected", "failed", "erased")] == [10, 8, 4, 2]
    assert report["events"][0] == {
        "page": 2,
        "step": 0,
        "kind": "corrected",
        "detail": "byte 37, bit 4",
    }
    assert b"page 4, step 0: failed" in cli("flash", "decode", "-v", data=image).stderr
    quiet = cli("flash", "decode", "-q", *report["layout"]["flags"].split(), data=image)
    assert (quiet.stderr, quiet.stdout) == (b"", result.stdout)
    assert json.loads(cli("flash", "decode", "--json", data=image[:1056]).stderr)["events"] == []


@needs_native
def test_a_nearly_erased_dump_that_can_be_read_only_once(folder):
    data = b"\xff" * (20 << 20) + payload(6144) + b"\xff" * (1 << 20)
    image = encoded(data, "linux")
    assert cli("flash", "decode", data=image).stdout == data
    with gzip.open(io.BytesIO(gzip.compress(image, 1))) as source:
        assert flash.decode_file(source, "out").clean == 24
    assert Path("out").read_bytes() == data


@needs_native
def test_memory_does_not_grow_with_the_image(folder):
    Path("image").write_bytes(encoded(random_bytes(1 << 20), "linux") * 200)
    assert peak_mib("flash", "decode", "image", "/dev/null") < 64


@pytest.mark.parametrize("seed", range(8))
def test_one_step_that_was_written_without_its_code(seed):
    image = bytearray(encoded(payload(20 * 2048), "linux"))
    image[256:512], image[2048 + 43 : 2048 + 46] = random_bytes(256, seed), b"\xff" * 3
    data, stats, _ = decoded(image, keep_spare=True)
    assert data == image and not stats.ok


def test_sparse_pages_without_codes_are_left_alone():
    image = encoded(payload(20 * 2048), "linux") + b"\1".ljust(256, b"\0") * 8 + b"\xff" * 64
    data, stats, _ = decoded(image, keep_spare=True)
    assert (data == image, stats.stale) == (True, 8)


@pytest.mark.parametrize("pattern", [b"\0\0\0\0", b"\xde\xad\xbe\xef"])
def test_a_flip_is_corrected_where_the_true_code_looks_blank(pattern):
    data = pattern * 512 + payload(20 * 2048)
    found, stats, _ = decoded(flipped(encoded(data, "linux"), 77))
    assert found == data and stats.ok
