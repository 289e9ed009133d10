"""What a packed file object keeps in memory: segments while it is open, and nothing once closed."""

import io
import mmap
import os
import weakref
from contextlib import suppress
from random import Random

import pytest

import hamming_fast as hf

from damage import content_of, with_runs
from helpers import flipped, needs_native
from packed_damage import SEGMENT, STORED, Disk, mixed_damage

pytestmark = needs_native
MIB = 1 << 20


def read_at(file, offset, size):
    file.seek(offset)
    return file.read(size)


@pytest.fixture
def mapped(monkeypatch):
    """Gives the size of all the maps that are still alive."""
    alive = weakref.WeakSet()

    class Watched(mmap.mmap):
        def __init__(self, *_, **__):
            alive.add(self)

    monkeypatch.setattr(mmap, "mmap", Watched)
    return lambda: sum(map(len, alive))


@pytest.fixture(scope="module")
def seven():
    data = content_of(7 * SEGMENT)
    return data, hf.pack(data)


@pytest.mark.slow
class TestOfSevenSegments:
    @pytest.mark.parametrize(
        "places", [(3 * SEGMENT, 0), (SEGMENT - 150, 0), (4 * SEGMENT, 3 * SEGMENT, SEGMENT, 0)]
    )
    def test_reads_that_alternate_soon_cost_no_segment(self, seven, places):
        with hf.open_packed(disk := Disk(seven[1])) as file:
            for turn in range(9):
                if turn == 2:
                    disk.bytes_read = 0
                for at in places:
                    assert read_at(file, at + turn, 200) == seven[0][at + turn : at + turn + 200]
        assert disk.bytes_read < 99999

    def test_only_going_back_keeps_segments_and_at_most_96_mib(self, seven, mapped):
        with hf.open_packed(io.BytesIO(seven[1])) as file:
            file.seek(0, os.SEEK_END)
            read_at(file, 0, SEGMENT + 1)
            in_order = mapped()
            read_at(file, 3 * SEGMENT, 3 * SEGMENT + 1)
            assert mapped() == in_order
            for number in (5, 4, 3, 2, 1, 0, 6, 2):
                at = number * SEGMENT
                assert read_at(file, at, 9) == seven[0][at : at + 9]
                assert in_order < mapped() <= in_order + 96 * MIB
        assert mapped() == 0

    def test_a_kept_segment_counts_once(self, seven):
        """One flip in each of two cells of 260 bytes."""
        stream = flipped(seven[1], 8 * 9999, 8 * (2 * STORED + 9999))
        with hf.open_packed(io.BytesIO(stream)) as file:
            for at in (2 * SEGMENT, 0) * 3:
                read_at(file, at, 1)
            assert read_at(file, 0, -1) == seven[0]
        assert file.stats == (len(stream), len(seven[0]), 2 * 260, (), (), ())


def test_kept_segments_change_neither_data_nor_statistics(monkeypatch):
    monkeypatch.setattr("hamming_fast._packed.seeking._BOOKMARKS_APART", 3000)

    def history(seed):
        random = Random(seed)
        records = [random.randbytes(random.randrange(30000)) for _ in range(8)]
        streams = [hf.pack(record) + b"junk" * (random.random() < 0.2) for record in records]
        for index in random.sample(range(8), random.randrange(4)):
            streams[index] = mixed_damage(streams[index], random)
        with hf.open_packed(disk := Disk(b"".join(streams)), strict=False) as file:
            seen = [
                (read_at(file, random.randrange(130000), random.choice([1, 40000])), file.stats[1:])
                for _ in range(30)
            ]
        return seen, disk.bytes_read

    kept = list(map(history, range(40)))
    monkeypatch.setattr("hamming_fast._packed.cache.SegmentCache.keep", lambda *_: None)
    for seed, (seen, cost) in enumerate(kept):
        seen_without, cost_without = history(seed)
        assert seen == seen_without and cost <= cost_without, seed


@pytest.mark.parametrize("mode", ["rb", "rt"])
def test_a_closed_reader_holds_no_map(mapped, mode):
    stream = with_runs(hf.pack(b"a" * (8 * MIB)), [9999], 9999)
    with hf.open_packed(io.BytesIO(stream), mode) as file:
        assert len(file.read(5)) == 5 and mapped()
        binary = getattr(file, "buffer", file)
    assert mapped() == 0 and binary.stats.data_bytes == 8 * MIB and binary.stats.mended_bytes
    for call in (file.read, binary.raw.readall, lambda: file.seek(0)):
        with pytest.raises(ValueError, match="closed"):
            call()
    file.close()


def test_nor_does_one_whose_close_raises(mapped, monkeypatch):
    def fail(_):
        raise OSError("no way")

    file = hf.open_packed(io.BytesIO(hf.pack(bytes(MIB))))
    assert file.read(1) == b"\0" and mapped()
    with monkeypatch.context() as patch, pytest.raises(OSError, match="no way"):
        patch.setattr("hamming_fast._files.endpoints.Source.close", fail)
        file.close()
    assert mapped() == 0


class FullDisk(io.BytesIO):
    def write(self, _):
        raise OSError("full")


@pytest.mark.parametrize("mode, data", [("wb", b"data"), ("wt", "data")])
@pytest.mark.parametrize("ending", ["well", "the block raises", "close raises"])
def test_a_closed_writer_holds_no_map(mapped, mode, data, ending):
    out = FullDisk() if ending == "close raises" else io.BytesIO()
    with suppress(OSError), hf.open_packed(out, mode) as file:
        assert file.write(data) == 4 and mapped()
        if ending == "the block raises":
            raise OSError
    assert mapped() == 0 and out.getvalue() == (hf.pack(b"data") if ending == "well" else b"")
    with pytest.raises(ValueError, match="closed"):
        file.write(data)
    file.close()
