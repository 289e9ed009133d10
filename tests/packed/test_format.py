import hashlib
import runpy
from collections import Counter
from pathlib import Path
from random import Random

import pytest
import xxhash

import hamming_fast as hf
from hamming_fast._backends import get_backend
from hamming_fast._backends.packing_protocol import SegmentLayout
from hamming_fast._packed.restoring import Restorer
from hamming_fast._packed.window import Window

from damage import content_of, with_runs
from helpers import flipped, needs_native, peak_mib

FIXTURES = Path(__file__).with_name("fixtures")
SECOND = runpy.run_path(FIXTURES / "make.py")
SEGMENT = 24 << 20


def test_the_frozen_version_1_stream_opens_and_is_written_again(backend):
    stored, parts = (
        (FIXTURES / "v1.hpk").read_bytes(),
        [SECOND["content"](), b"and a second stream\n"],
    )
    assert hashlib.sha256(stored).hexdigest().startswith("dfd35f18e9ed69dd8fb2bc4569bcccfb")
    assert hf.unpack(flipped(with_runs(stored, [0], 1500), 50000)).data == b"".join(parts)
    assert b"".join(map(hf.pack, parts)) == stored


@pytest.mark.parametrize("size", [0, 1, 64, 65, 16384, 16385, 100001])
def test_every_back_end_writes_what_the_format_page_says(backend, size):
    assert hf.pack(content_of(size)) == SECOND["segment"](content_of(size))


def test_every_length_of_hash_and_of_cell(backend):
    """The second writer takes its hashes from the xxhash package."""
    sizes = [
        *range(260),
        *range(1020, 1030),
        *range(300, 16384, 61 if backend != "python" else 997),
    ]
    for size in sizes:
        data = content_of(size, size)
        stream = hf.pack(data)
        assert stream.startswith(SECOND["marker"](0, *SECOND["describe"](data, 1, 0, 0)))
        assert hf.unpack(stream) == (data, (len(stream), size, 0, (), (), ()))


@pytest.mark.parametrize("data_rows", [1, 8, 13, 64, 119])
def test_back_ends_agree_on_any_shape(data_rows):
    random = Random(data_rows)
    for stripes, cell_size in [(1, 7), (3, 64), (5, 256), (6, 200), (17, 33), (23, 256)]:
        size = data_rows * stripes * cell_size - random.randrange(stripes * cell_size)
        layout, data = (
            SegmentLayout(size, data_rows, stripes, cell_size),
            memoryview(content_of(size)),
        )
        head, results = random.randbytes(36), set()
        for name in hf.backends():
            coder = get_backend(name).packing.coder(layout)
            stored, back = memoryview(bytearray(layout.stored_size)), memoryview(bytearray(size))
            assert coder.pack(head, data, stored) == xxhash.xxh3_128_digest(data)
            assert coder.unpack_in_place(stored[:56], stored, back) == 0 and back == data
            results.add(bytes(stored))
        assert len(results) == 1


@needs_native
@pytest.mark.parametrize(
    ("size", "count"), [(2 * SEGMENT - 1, 1), (2 * SEGMENT, 2), (3 * SEGMENT + 5, 3)]
)
def test_segments_are_cut_and_chained_as_the_format_page_says(size, count):
    data, link = content_of(size), 0
    stream = hf.pack(data)
    for number in range(count):
        last = number == count - 1
        part = data[number * SEGMENT : None if last else (number + 1) * SEGMENT]
        description = SECOND["describe"](part, last, number, link)
        assert stream.startswith(
            SECOND["marker"](0, *description), number * (72 * 1536 * 260 + 560)
        )
        link = int.from_bytes(description[-1][:8], "little")
    assert hf.unpack(stream).data == data


def test_the_size_is_at_most_115_percent_and_1_kib():
    for size in [*range(70000), *(16384 * n + 1 for n in range(3072))]:
        assert hf.packed_size(size) <= 1.15 * size + 1024


def test_a_newer_version_is_refused():
    with pytest.raises(hf.HammingError, match="version 4 needs a newer"):
        hf.unpack(SECOND["marker"](0, 1, 0, 0, 0, 0, bytes(16), version=4), strict=False)


FORGED = {
    "a huge segment": [(0, 1, 2 * SEGMENT - 1, 0, 0)],
    "its last marker": [(9, 1, 2 * SEGMENT - 1, 0, 0)],
    "both its ends": [(place, 1, 2 * SEGMENT - 1, 0, 0) for place in (0, 9)],
    "an impossible size": [(0, 1, 2**32 - 1, 0, 0)],
    "the last of 2^32": [(0, 1, SEGMENT, 2**32 - 1, 0)],
    "thousands of segments": [(n % 10, 0, SEGMENT, n, 0) for n in range(3000)],
}


@pytest.mark.parametrize("kind", FORGED)
@pytest.mark.slow
def test_no_marker_makes_much_of_a_small_input(folder, kind):
    forged = b"".join(SECOND["marker"](*fields, 0, bytes(16)) for fields in FORGED[kind])
    Path("in").write_bytes(stream := forged + hf.pack(b"more"))
    assert peak_mib("unpack", "in", "out", status=1) < 40
    assert Path("out").stat().st_size <= 32 * len(stream)


FORGERS = {
    "huge segments": lambda n: (n % 10, 0, SEGMENT, n, 0),
    "tiny segments": lambda n: (n % 9, 1, n % 50, 0, 0),
    "ends of tiny segments": lambda n: (8 + n % 2, 1, n % 50, 0, 0),
    "one marker": lambda n: (3, 1, 5000, 0, 0),
    "a chain that never comes": lambda n: (0, 0, SEGMENT, 2 * n, n),
}


@needs_native
@pytest.mark.parametrize("kind", FORGERS)
@pytest.mark.slow
def test_the_work_on_forged_markers_is_in_proportion_to_the_input(monkeypatch, kind):
    markers = (
        SECOND["marker"](*FORGERS[kind](n), 0, n.to_bytes(16, "little")) for n in range(5000)
    )
    stream, work = b"".join(markers), Counter()
    view, restore = Window.view, Restorer.restore

    def counted_view(*arguments):
        work["looks"] += 1
        work["bytes"] += len(found := view(*arguments))
        return found

    monkeypatch.setattr(Window, "view", counted_view)
    monkeypatch.setattr(
        Restorer, "restore", lambda *given: work.update(["mends"]) or restore(*given)
    )
    assert not hf.unpack(stream, strict=False).stats.ok
    assert work["looks"] < 80_000 and work["bytes"] < 64 << 20 and work["mends"] < 600
