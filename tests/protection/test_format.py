import hashlib
import runpy
from pathlib import Path

import pytest

import hamming_fast as hf
from hamming_fast._protection.geometry import Geometry

from damage import MTIME_NS, Protected, content_of, put, with_runs
from helpers import flipped, needs_native

FIXTURES = Path(__file__).with_name("fixtures")
second_writer = runpy.run_path(FIXTURES / "make_v1.py")["repair_file"]


def test_the_frozen_version_1_file_repairs_and_is_written_again(backend, folder):
    content, ham = ((FIXTURES / name).read_bytes() for name in ("v1.txt", "v1.txt.ham"))
    assert hashlib.sha256(ham).hexdigest().startswith("524a31f1b19ee2c7e92391ebf020c8e4")
    put("v1.txt", flipped(with_runs(content, [1000], 400), 9, 30000))
    put("v1.txt.ham", flipped(ham, 100, 101))
    assert hf.repair("v1.txt").status == "repaired"
    assert (Path("v1.txt").read_bytes(), Path("v1.txt.ham").read_bytes()) == (content, ham)


@pytest.mark.parametrize("size", [0, 1, 513, 2**18, 2**18 + 1, 700001])
def test_every_back_end_writes_what_the_format_page_says(backend, folder, size):
    content = content_of(size)
    assert Protected(folder, content).ham == second_writer(content, "file", MTIME_NS)


@needs_native
@pytest.mark.parametrize("size", [2**23 - 1, 2**23 + 1, 2**27 + 5])
def test_sector_cells_and_unequal_segments(folder, size):
    content = content_of(size)
    assert Protected(folder, content).ham == second_writer(content, "file", MTIME_NS)


def test_the_size_limit_and_the_segments_at_any_size():
    near_stripes = [n * 2**18 + extra for n in range(600) for extra in (0, 1, 2**17)]
    for size in [*range(2000), *near_stripes, 10**10 + 1, 10**12]:
        geometry = Geometry(size)
        assert geometry.sidecar_size <= 0.135 * size + 4096
        end = 0
        for segment in map(geometry.segment, range(geometry.segment_count)):
            assert segment.start == end < segment.end <= end + 2**27
            end = segment.end
        assert end == size
