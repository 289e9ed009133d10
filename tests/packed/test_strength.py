"""Every promise for packed files in docs/redundancy.md, at the size it is made for."""

import os
from collections import Counter
from random import Random

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of, with_noise, with_runs
from helpers import flipped, needs_native
from packed_damage import SEGMENT, STORED, mixed_damage, spliced

KIB, MIB = 1 << 10, 1 << 20


@pytest.fixture
def rng():
    return np.random.default_rng(7)


class Packed:
    def __init__(self, size):
        self.data = content_of(size)
        self.stream = hf.pack(self.data)

    def assert_survives(self, damaged):
        data, stats = hf.unpack(damaged)
        assert (data == self.data, stats.mended_bytes > 0) == (True, damaged != self.stream)

    def best_effort(self, damaged):
        """Checks that it fails, and that all the bytes that it does not list are right."""
        with pytest.raises(hf.UnpackError) as caught:
            hf.unpack(damaged)
        data, start = memoryview(caught.value.data), 0
        for end, following in [*caught.value.stats.lost_ranges, (len(data), None)]:
            assert self.data.startswith(data[start:end], min(start, len(self.data)))
            start = following
        return caught.value.stats


def sectors_of_packed_files(count):
    return b"".join(hf.pack(content_of(500, seed)).ljust(4096, b"\0") for seed in range(count))


@pytest.fixture(scope="module")
def large():
    return Packed(256 * MIB)


@pytest.fixture(scope="module")
def three():
    return Packed(3 * SEGMENT + 5)


@needs_native
@pytest.mark.slow
class TestAt256MiB:
    @pytest.mark.parametrize("rate", [1e-3, 2e-3])
    def test_random_flips(self, large, rng, rate):
        large.assert_survives(with_noise(large.stream, rate, rng))

    @pytest.mark.parametrize("garbage", [False, True])
    def test_runs_of_3_mib(self, large, rng, garbage):
        offsets = [
            0,
            2 * STORED - MIB,
            3 * STORED + 1000,
            5 * STORED + 7 * MIB + 1,
            len(large.stream) - 3 * MIB,
        ]
        large.assert_survives(with_runs(large.stream, offsets, 3 * MIB, rng if garbage else None))

    def test_a_hundred_lost_sectors(self, large, rng):
        sectors = rng.choice(len(large.stream) // 4096, 100, False)
        large.assert_survives(with_runs(large.stream, 4096 * sectors, 4096))

    @pytest.mark.parametrize("within", [STORED, 10 * STORED])
    def test_ten_drops_and_insertions_under_noise(self, large, rng, within):
        places = [20, STORED - 20, *rng.integers(0, within, 7).tolist(), len(large.stream) - 20]
        changes = [
            (at, 64 * KIB, b"") if i % 2 and i < 9 else (at, 0, rng.bytes(64 * KIB))
            for i, at in enumerate(places)
        ]
        damaged = spliced(large.stream, changes)
        damaged[100 * KIB : -100 * KIB] = with_noise(damaged[100 * KIB : -100 * KIB], 1e-5, rng)
        large.assert_survives(damaged)


@needs_native
@pytest.mark.slow
class TestOfThreeSegments:
    @pytest.mark.parametrize("at", [4096, 5 * MIB, STORED - MIB, STORED, 2 * STORED - 4096])
    def test_a_run_of_other_packed_files(self, three, at):
        run = sectors_of_packed_files(500)
        three.assert_survives(spliced(three.stream, [(at, len(run), run)]))

    def test_a_cut_off_end(self, three):
        three.assert_survives(three.stream[: -3 * MIB])

    def test_a_drop_and_an_insertion_that_cancel_between_two_markers(self, three):
        changes = [
            (4 * MIB, 999, b""),
            (6 * MIB, 0, bytes(999)),
            (12 * MIB, 2 * MIB, bytes(2 * MIB)),
        ]
        three.assert_survives(spliced(three.stream, changes))

    def test_misplaced_sectors_with_markers_in_them(self, three):
        foreign = three.stream[STORED : STORED + 4096]
        three.assert_survives(spliced(three.stream, [(0, 4096, foreign), (9 * MIB, 4096, foreign)]))

    @pytest.mark.parametrize(
        ("order", "lost"),
        [("0", []), ("01", []), ("12", [0]), ("02", [1]), ("0112", []), ("0012", []), ("102", [0])],
    )
    def test_missing_repeated_or_swapped_segments(self, three, order, lost):
        parts = three.stream[:STORED], three.stream[STORED : 2 * STORED], three.stream[2 * STORED :]
        stats = three.best_effort(b"".join(parts[int(number)] for number in order))
        assert stats.lost_ranges == tuple((n * SEGMENT, (n + 1) * SEGMENT) for n in lost)

    def test_a_segment_of_another_stream(self, three):
        other = hf.pack(flipped(three.data, 8 * SEGMENT))
        with pytest.raises(hf.UnpackError, match="another stream"):
            hf.unpack(three.stream[: 2 * STORED] + other[2 * STORED :])

    @pytest.mark.parametrize("filler", [b"", bytes(10 * MIB)], ids=["dropped", "zeroed"])
    def test_later_data_keeps_its_offset(self, three, filler):
        stats = three.best_effort(spliced(three.stream, [(STORED + 5 * MIB, 10 * MIB, filler)]))
        assert stats.data_bytes == len(three.data)
        assert sum(end - start for start, end in stats.lost_ranges) < 10 * MIB


@needs_native
def test_one_flip_in_a_thousand_on_100_bytes(rng):
    packed = Packed(100)
    for _ in range(2000):
        packed.assert_survives(with_noise(packed.stream, 1e-3, rng))


@needs_native
@pytest.mark.parametrize("size", [56000, 64 * KIB, 65537, 300001, 5 * MIB + 3, 32 * MIB])
def test_a_run_or_a_cut_of_nine_percent(rng, size):
    packed = Packed(size)
    length = len(packed.stream) * 9 // 100
    for fraction in (0, 0.06, 0.37, 0.999, 1):
        offset = int(fraction * (len(packed.stream) - length))
        packed.assert_survives(
            with_runs(packed.stream, [offset], length, rng if offset % 2 else None)
        )
    packed.assert_survives(packed.stream[:-length])


@needs_native
def test_one_byte_dropped_or_inserted_anywhere():
    packed = Packed(100)
    for at in range(len(packed.stream) + 1):
        packed.assert_survives(spliced(packed.stream, [(at, 1, b"")]))
        packed.assert_survives(spliced(packed.stream, [(at, 0, b"x")]))


@needs_native
def test_a_cut_at_any_length_is_mended_or_fails():
    packed, verdicts = Packed(1000), []
    for length in range(len(packed.stream)):
        data, stats = hf.unpack(packed.stream[:length], strict=False)
        assert stats.ok == (data == packed.data)
        verdicts.append(stats.ok)
    assert verdicts == sorted(verdicts) and 0.09 < sum(verdicts) / len(verdicts) < 0.16


@needs_native
def test_a_second_stream_that_is_cut_or_wiped_is_missed():
    for second in (b"first", b"second"):
        one, two = hf.pack(b"first"), hf.pack(second)
        for length in range(1, len(two)):
            data, stats = hf.unpack(one + two[:length], strict=False)
            assert not stats.ok or data == b"first" + second
        for start in (0, len(one) - 56, len(one)):
            wiped = with_runs(one + two + one, [start], len(two))
            data, stats = hf.unpack(wiped, strict=False)
            assert not stats.ok or data == b"first" + second + b"first"


def test_a_packed_stream_inside_is_not_taken_for_the_outer_one():
    inner = hf.pack(b"inner") * 20
    outer = hf.pack(inner)
    assert hf.unpack(with_runs(outer, [0, outer.index(outer[:8], 1)], 56)).data == inner


@needs_native
@pytest.mark.slow
def test_success_is_never_claimed_on_wrong_data():
    """PACK_TRIALS makes a longer run."""
    outcomes, trials = Counter(), int(os.environ.get("PACK_TRIALS", "3000"))
    for seed in range(trials // 20):
        random = Random(seed)
        data = random.randbytes(int(10 ** random.uniform(0, 4.6)))
        data = data if seed % 5 else data[:1] * len(data)
        stream = hf.pack(data)
        for _ in range(20):
            found, stats = hf.unpack(mixed_damage(stream, random), strict=False)
            assert not stats.ok or found == data, seed
            outcomes[stats.ok] += 1
    print(outcomes)
    assert min(outcomes.values()) > trials / 10, outcomes


def test_every_back_end_gives_the_same_bytes_and_verdicts(monkeypatch):
    for seed in range(60):
        random, results = Random(seed), set()
        damaged = mixed_damage(hf.pack(random.randbytes(random.choice([10, 900, 17000]))), random)
        for backend in hf.backends():
            monkeypatch.setenv("HAMMING_FAST_BACKEND", backend)
            results.add(hf.unpack(damaged, strict=False))
        assert len(results) == 1
        monkeypatch.setenv("HAMMING_FAST_BACKEND", hf.backends()[0])


@needs_native
def test_a_wiped_stream_is_not_taken_for_an_insertion_into_a_marker():
    one, two = hf.pack(b"first"), hf.pack(b"second")
    for start in range(60):
        for end in range(0, 60, 3):
            data, stats = hf.unpack(
                with_runs(one + two, [start], len(one) + end - start), strict=False
            )
            assert not stats.ok or data == b"firstsecond"


@needs_native
def test_a_small_stream_that_lands_inside_another():
    packed, small = Packed(MIB), hf.pack(b"foreign")
    for at in (4096, packed.stream.index(small[:8], 1) - 100):
        for dropped in (0, len(small)):
            packed.assert_survives(spliced(packed.stream, [(at, dropped, small)]))
    assert not hf.unpack(small + packed.stream[len(small) :], strict=False).stats.ok


@needs_native
def test_stale_sectors_that_pass_their_crcs_are_listed():
    packed = Packed(MIB)
    stale = hf.pack(packed.data[:4096] + content_of(MIB - 4096, 1))[409600:475136]
    assert packed.best_effort(spliced(packed.stream, [(409600, len(stale), stale)])).lost_ranges


@needs_native
def test_a_repeated_scrap_is_an_insertion(three):
    three.assert_survives(
        spliced(three.stream, [(STORED, 0, three.stream[STORED - 64 * KIB : STORED])])
    )
    assert three.best_effort(three.stream + three.stream[-56:]).lost_ranges == ()


def test_a_cut_that_is_mended_is_mentioned():
    assert "cut off" in hf.unpack(hf.pack(b"data")[:-60]).stats.notes[0]


@needs_native
@pytest.mark.parametrize("kind", ["small files", "a big file", "from mid-file"])
def test_other_packed_files_are_garbage_like_any_other(kind):
    packed = Packed(1_000_000)
    other = hf.pack(content_of(200_000, 1))
    run = {
        "small files": sectors_of_packed_files(12),
        "a big file": other[: 48 * KIB],
        "from mid-file": other[20 * KIB : 68 * KIB],
    }[kind]
    last = len(packed.stream) - len(run)
    for at in [*range(0, last, 5 * 4096), 100, last - 1, last]:
        packed.assert_survives(spliced(packed.stream, [(at, len(run), run)]))
    for at in (4096, 500_000):
        packed.assert_survives(spliced(packed.stream, [(at, 0, run)]))


@needs_native
def test_any_three_lost_sectors_are_survived_but_not_any_four():
    packed = Packed(4 * MIB)
    row = 256 * 260

    def without(rows):
        starts = [(56 * (number // 8 + 1) + number * row + 30000) // 4096 * 4096 for number in rows]
        return with_runs(packed.stream, starts, 4096)

    for seed in range(20):
        packed.assert_survives(without(Random(seed).sample(range(72), 3)))
    # These rows are x^8 + x^2 + x + 1 times a power of x, which is a codeword.
    assert packed.best_effort(without([20, 21, 22, 28])).lost_ranges
