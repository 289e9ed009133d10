"""Every promise in docs/redundancy.md, at the size it is made for."""

import errno
import os
from collections import Counter

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._files import platform

from damage import Protected, content_of, with_noise, with_runs
from helpers import flipped, needs_native

MIB = 1 << 20


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(autouse=True)
def no_syncing(monkeypatch):
    """Thousands of syncs would take minutes, and no test here cuts the power."""
    monkeypatch.setattr(os, "fsync", lambda fd: None)
    monkeypatch.setattr(platform, "flush_pages", lambda fd: None)


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    protected = Protected(tmp_path_factory.mktemp("large"), content_of(256 * MIB))
    yield protected
    protected.path.unlink()


@needs_native
@pytest.mark.slow
class TestAt256MiB:
    def test_one_flip_in_ten_thousand(self, large, rng):
        large.assert_survives(
            with_noise(large.content, 1e-4, rng), with_noise(large.ham, 1e-4, rng)
        )

    @pytest.mark.parametrize("offset", [0, 61 * MIB + 17, 100 * MIB + 4095, 226 * MIB])
    def test_a_run_in_the_file(self, large, rng, offset):
        large.assert_survives(
            with_runs(large.content, [offset], 30 * MIB, rng if offset % 2 else None)
        )

    @pytest.mark.parametrize("offset", [0, 9 * MIB + 1, -6 * MIB])
    def test_a_run_in_the_repair_file(self, large, rng, offset):
        large.assert_survives(ham=with_runs(large.ham, [offset % len(large.ham)], 6 * MIB, rng))

    @pytest.mark.parametrize("run_in_repair_file", [False, True])
    def test_a_run_and_noise(self, large, rng, run_in_repair_file):
        both = [with_noise(content, 1e-6, rng) for content in (large.content, large.ham)]
        offset = 0 if run_in_repair_file else 77 * MIB + 5
        both[run_in_repair_file] = with_runs(both[run_in_repair_file], [offset], MIB, rng)
        large.assert_survives(*both)

    def test_a_hundred_lost_sectors_in_each(self, large, rng):
        def lose(content):
            return with_runs(content, 4096 * rng.choice(len(content) // 4096, 100, False), 4096)

        large.assert_survives(lose(large.content), lose(large.ham))

    def test_cut_off_ends(self, large):
        large.assert_survives(large.content[: -30 * MIB])
        large.assert_survives(flipped(large.content, 5), large.ham[: -6 * MIB])

    def test_ten_insertions_and_deletions_under_noise(self, large, rng):
        damaged = bytearray(with_noise(large.content, 1e-5, rng))
        for at in sorted(rng.integers(0, 256 * MIB, 10).tolist(), reverse=True):
            length = int(10 ** rng.uniform(0, 5))
            damaged[at : at + length * (at % 2)] = rng.bytes(length * (1 - at % 2))
        large.assert_survives(damaged)

    def test_beyond_its_strength_it_mends_the_rest(self, large):
        lost = [4 * MIB * row for row in range(9)]  # one stripe's
        large.rot(flipped(holed := with_runs(large.content, lost, 4096), 8 * 5000, 8 * 201 * MIB))
        report = hf.repair(large.path)
        assert (report.status, report.bad_ranges) == ("damaged", tuple((a, a + 4096) for a in lost))
        assert large.path.read_bytes() == holed


@pytest.mark.parametrize("size", [1, 2, 12, 100, 513, 4097, 70001, 262145, MIB + 1, 9 * MIB + 3])
def test_a_long_run_anywhere(folder, rng, size):
    protected, length = Protected(folder, content_of(size)), max(1, size * 118 // 1000)
    for fraction in (0, 0.37, 1):
        protected.assert_survives(
            with_runs(protected.content, [int(fraction * (size - length))], length, rng)
        )
        offset = int(fraction * (len(protected.ham) - length))
        protected.assert_survives(ham=with_runs(protected.ham, [offset], length, rng))
    protected.assert_survives(protected.content[:-length])


@pytest.mark.parametrize(
    "content", [b"x", bytes(90000), b"\xff" * 90000, b"abcd" * 22500], ids=range(4)
)
def test_tiny_and_repetitive_files(backend, folder, rng, content):
    protected = Protected(folder, content)
    protected.assert_survives(with_runs(content, [0], 5000, rng))
    protected.assert_survives(content[:-5000])
    protected.assert_survives(flipped(content, 3), with_noise(protected.ham, 1e-4, rng))


@pytest.mark.parametrize("size", [0, 1])
@pytest.mark.slow
def test_any_flipped_bit_of_either_header(folder, size):
    protected = Protected(folder, bytes(size))
    for bit in range(-8 * 72, 8 * 72):
        protected.assert_survives(b"\x01" * size, flipped(protected.ham, bit))


def test_the_first_4_kib_of_the_repair_file_zeroed_or_removed(folder):
    protected = Protected(folder, content_of(MIB))
    damaged = with_runs(protected.content, [5000], 9000)
    protected.assert_survives(damaged, bytes(4096) + protected.ham[4096:])
    protected.assert_survives(damaged, protected.ham[4096:])


def test_checksums_lost_from_both_copies(folder):
    protected = Protected(folder, content_of(4 * MIB))
    table_size = (len(protected.ham) - 144 - 4 * MIB // 8) // 2
    ham = with_runs(protected.ham, [72, len(protected.ham) - 72 - table_size], 3000)
    protected.assert_survives(flipped(protected.content, 5, 8 * 3 * MIB), ham)


def test_swapped_sectors(folder):
    protected = Protected(folder, content := content_of(MIB))
    protected.assert_survives(content[4096:8192] + content[:4096] + content[8192:])


@pytest.mark.parametrize("lone_flip", [[], [20000]])
def test_damage_that_fools_a_crc(backend, folder, lone_flip):
    """The CRC is blind to its own polynomial. With one flip more it looks like that flip."""
    protected = Protected(folder, content_of(3 << 18))
    polynomial = [bit for bit in range(33) if 0x105EC76F1 >> bit & 1]
    protected.assert_survives(flipped(protected.content, *polynomial, *lone_flip))


def test_the_digest_has_the_last_word(folder):
    """The same CRC-proof damage in four rows that cancel in every column."""
    protected = Protected(folder, content_of(3 << 18))
    bits = [
        8 * 3 * 4096 * row + bit
        for row in (0, 1, 2, 8)
        for bit in range(33)
        if 0x105EC76F1 >> bit & 1
    ]
    protected.rot(damaged := flipped(protected.content, *bits, 2_100_000))
    report = hf.repair("file")
    assert (report.status, report.bad_ranges) == ("damaged", ((0, 3 << 18),))
    assert protected.path.read_bytes() == damaged


@pytest.mark.parametrize("victim", ["file", "file.ham"])
def test_read_errors_count_as_lost_sectors(folder, monkeypatch, victim):
    protected = Protected(folder, content_of(9 * MIB))
    inode, bad_start, bad_end = os.stat(victim).st_ino, 4096 * 50, 4096 * 250
    read_at = platform.read_at

    def failing(fd, buffer, offset):
        if os.fstat(fd).st_ino == inode and offset < bad_end and offset + len(buffer) > bad_start:
            raise OSError(errno.EIO, "Input/output error")
        return read_at(fd, buffer[:100000], offset)  # short reads too

    monkeypatch.setattr(platform, "read_at", failing)
    report = hf.verify("file")
    assert (report.status, report.damaged_bytes) == (
        "repairable",
        (bad_end - bad_start) * (victim == "file"),
    )
    assert hf.repair("file", output="copy").ok
    assert (folder / "copy").read_bytes() == protected.content
    if victim == "file":
        with pytest.raises(OSError, match=f"cannot read offset {bad_start}"):
            hf.protect("file", force=True)
    assert hf.repair("file").status == "repaired"
    protected.assert_restored()


def random_damage(content, rng, strength):
    """At strength 1, each kind is near its limit."""
    kind, size = rng.integers(4), len(content)
    if kind == 0:
        return with_noise(content, 0.002 * strength, rng)
    if kind == 1:
        return content[: max(0, size - int(0.11 * size * strength))]
    count = 1 if kind == 2 else 5
    length = int(0.11 * size * strength / count**1.3) + 1
    return with_runs(
        content, rng.integers(0, size, count), length, rng if rng.integers(2) else None
    )


@needs_native
@pytest.mark.slow
def test_success_is_never_claimed_on_wrong_data(folder):
    outcomes = Counter()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        protected = Protected(folder, content_of(int(10 ** rng.uniform(2, 5.7)), seed), f"f{seed}")
        right = np.frombuffer(protected.content, "u1")
        for _ in range(100):
            damaged = random_damage(protected.content, rng, 4 ** rng.uniform(-1, 1))
            protected.rot(damaged, with_noise(protected.ham, rng.choice([0, 1e-4, 1e-3]), rng))
            try:
                forecast, report = hf.verify(protected.path), hf.repair(protected.path)
            except hf.ProtectionError:  # both headers were hit twice
                assert protected.path.read_bytes() == damaged
                continue
            outcomes[report.status] += 1
            protected.forget_repairs()
            assert forecast[2:] == report[2:]
            assert not forecast.ok or damaged == protected.content
            if report.ok:
                protected.assert_restored()
                continue
            now = np.frombuffer(protected.path.read_bytes(), "u1")
            wrong = np.flatnonzero(now != right[: len(now)])
            assert (now[wrong] == np.frombuffer(damaged, "u1")[wrong]).all()
            listed = np.zeros(len(right), bool)
            for start, end in report.bad_ranges:
                listed[start:end] = True
            assert listed[wrong].all()
            assert listed[len(now) :].all()
    assert min(outcomes["repaired"], outcomes["damaged"]) > 1000, outcomes
