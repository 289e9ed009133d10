"""Streams in a row, and what may follow the last one."""

import io
import os
from collections import Counter
from contextlib import suppress
from random import Random

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of, with_noise, with_runs
from helpers import needs_native
from packed_damage import Disk, alike_records, damage_in_place, mixed_damage

DATA = content_of(30000)
STREAM = hf.pack(DATA)


@needs_native
@pytest.mark.slow
def test_streams_that_are_alike_are_never_merged():
    """PACK_TRIALS makes a longer run."""
    outcomes, trials = Counter(), int(os.environ.get("PACK_TRIALS", "3000"))
    for seed in range(trials // 10):
        random = Random(seed)
        records = alike_records(random)
        stream = b"".join(map(hf.pack, records))
        for _ in range(10):
            found, stats = hf.unpack(damage_in_place(stream, random), strict=False)
            assert not stats.ok or found == b"".join(records), seed
            outcomes[stats.ok] += 1
    print(outcomes)
    assert min(outcomes.values()) > trials / 10, outcomes


@needs_native
@pytest.mark.parametrize("rate", [0.005, 0.01, 0.015])
@pytest.mark.parametrize("record", [b"ok\n", bytes(300)], ids=["short", "zeros"])
def test_equal_streams_survive_whatever_each_survives_alone(rate, record):
    rng, restored = np.random.default_rng(1), 0
    for _ in range(100):
        noisy = [with_noise(hf.pack(record), rate, rng) for _ in range(3)]
        found, stats = hf.unpack(b"".join(noisy), strict=False)
        assert stats.ok or not all(hf.unpack(each, strict=False).stats.ok for each in noisy)
        assert not stats.ok or found == 3 * record
        restored += stats.ok
    assert restored > 50


@needs_native
def test_files_pipes_and_buffers_give_the_same():
    for seed in range(150):
        random = Random(seed)
        stream = bytes(mixed_damage(b"".join(map(hf.pack, alike_records(random))), random))
        stats = hf.unpack_file(Disk(stream), out := io.BytesIO(), strict=False)
        assert (out.getvalue(), stats) == hf.unpack(stream, strict=False), seed
        stats = hf.unpack_file(Disk(stream, can_seek=False), out := io.BytesIO(), strict=False)
        assert (out.getvalue(), stats) == hf.unpack(stream, strict=False), seed


@pytest.mark.parametrize("zeros", [1, 55, 919, 920, 65536])
def test_zeros_at_the_end_are_padding(zeros):
    stream = STREAM + bytes(zeros)
    assert hf.unpack(stream) == (DATA, (len(stream), len(DATA), 0, (), (), ()))


def test_padding_may_have_flips_and_may_follow_damage():
    assert hf.unpack(with_noise(STREAM + bytes(9000), 1e-3, np.random.default_rng(1))).data == DATA
    assert hf.unpack(with_runs(STREAM + bytes(9000), [len(STREAM) - 2000], 2000)).data == DATA


def test_much_padding_is_mentioned():
    assert hf.unpack(STREAM + bytes(2 << 20)).stats.notes == (
        "took the 2097152 zeros at the end for padding",
    )


@pytest.mark.parametrize(
    "rest",
    [STREAM[:3] + bytes(5000), bytes(5000) + STREAM[-20:], bytes(5000) + STREAM, b"a\0" * 500],
    ids=["a start", "an end", "a stream", "text"],
)
def test_zeros_with_anything_else_may_be_a_lost_stream(rest):
    data, stats = hf.unpack(STREAM + rest, strict=False)
    assert data.startswith(DATA) and "may be missing" in stats.faults[0]


@needs_native
def test_a_stream_that_is_added_after_a_cut_is_kept():
    more = hf.pack(b"more")
    for cut in (1, 56, 500, 919, 921, 2500):
        assert hf.unpack(STREAM[:-cut] + more).data == DATA + b"more"
    # This is also what a run of garbage over the end looks like.
    data, stats = hf.unpack(STREAM[: -len(more)] + more, strict=False)
    assert (data, stats.ok) == (DATA + b"more", False)


@pytest.mark.parametrize("size", [7, 2100, 8000])
@pytest.mark.parametrize("then", ["padding", "another stream"])
def test_a_stray_sector_over_a_streams_end_is_never_taken_for_data(size, then):
    data = content_of(100_000)
    stream = hf.pack(data) + (hf.pack(data[::-1]) if then == "another stream" else bytes(9000))
    right = data + data[::-1] * (then == "another stream")
    for into_the_sector in range(100, 4096, 400):
        at = hf.packed_size(len(data)) - into_the_sector
        sector = hf.pack(b"F" * size)[:4096].ljust(4096, b"\0")
        damaged = stream[:at] + sector + stream[at + 4096 :]
        result = hf.unpack(damaged, strict=False)
        assert result.data == right or not result.stats.ok
        with hf.open_packed(io.BytesIO(damaged)) as file, suppress(hf.UnpackError):
            file.seek(150_000)
            assert file.read(20) == right[150_000:150_020]


@needs_native
@pytest.mark.parametrize("sizes", [[30000], [49 << 20], [30000, 500, 40000]], ids=str)
def test_a_transfer_that_starts_again_is_not_taken_for_more_data(sizes):
    whole = b"".join(hf.pack(content_of(size)) for size in sizes)
    stats = hf.unpack(whole[:-2000] + whole, strict=False).stats
    assert "may be a repeat" in stats.faults[0]


@needs_native
def test_a_part_that_comes_twice_is_counted_once():
    stream = hf.pack(content_of(2_000_000))
    stats = hf.unpack(stream[:800_000] + stream[700_000:]).stats
    assert 100_000 <= stats.mended_bytes < 220_000
