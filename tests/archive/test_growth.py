"""A file's cover does not depend on the day when it was added."""

import json
import os
from pathlib import Path
from random import Random

import pytest

from hamming_fast._protection.archive import planning
from hamming_fast._protection.archive.index import Volume
from hamming_fast._protection.archive.planning import Planner

from damage import content_of
from folders import FIRST_MTIME, fill, protect, snapshot, write
from helpers import needs_native
from in_process import run

KIB, MIB = 1 << 10, 1 << 20


@pytest.fixture(autouse=True)
def quick(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda fd: None)


def add(name, size):
    write(f"d/{name}", content_of(size, len(os.listdir("d"))), FIRST_MTIME)


def come_back(*names):
    contents = [Path("d", name).read_bytes() for name in names]
    for name in names:
        os.unlink(f"d/{name}")
    return run("repair", "d").status == 0 and contents == [Path("d", n).read_bytes() for n in names]


def protect_as_release_0_3_did(monkeypatch):
    """Its new volumes were only large enough to lose one file."""
    with monkeypatch.context() as old:
        old.setattr(planning, "_USUAL_SIZE", 1)
        old.setattr(Planner, "volumes", lambda self: [planning.Planned([0, 1, 2, 3, 4], 42400)])
        protect("d")


@needs_native
@pytest.mark.parametrize("size", [1, 500, 5000, 14000])
def test_all_the_small_files_of_a_second_day_can_be_lost(size):
    fill()
    protect("--archive", "d")
    for name in "abcde":
        add(name, size)
    protect("d")
    assert come_back(*"abcde")


@needs_native
def test_a_weak_volume_is_put_right_by_the_next_protect_and_then_left_alone(monkeypatch):
    fill()
    protect("--archive", "d")
    for name in "abcde":
        add(name, 5000)
    protect_as_release_0_3_did(monkeypatch)
    assert json.loads(run("info", "--json", "d").out)["files"][0]["largest_hole"] < 6000
    protect("d")
    before = snapshot()
    protect("d")
    assert snapshot() == before and come_back(*"abcde")


@needs_native
def test_a_file_that_was_too_big_is_covered_once_the_archive_has_grown():
    fill()
    add("big", 100000)
    assert "too big" in run("protect", "--archive", "d").out
    for day in range(10):
        add(f"day{day}", 20000)
        protect("d")
    assert come_back("big")


def update(volumes, added, data_rows):
    """Plans an update of {volume: sizes}. Returns the bytes of old files that it reads."""
    shared = {volume: sizes for volume, sizes in volumes.items() if max(sizes) <= 100 * MIB}
    absorbed = Planner(added, list(volumes), data_rows).volumes_to_absorb(shared)
    number = max((volume.number for volume in volumes), default=0)
    sizes = added + [size for volume in absorbed for size in volumes.pop(volume)]
    for plan in Planner(sizes, list(volumes), data_rows).volumes():
        own, number = [sizes[i] for i in plan.files], number + 1
        volumes[Volume(number, sum(own), plan.size, b"")] = own
    return sum(volume.used for volume in absorbed)


@pytest.mark.parametrize("data_rows", [114, 64, 16])
@pytest.mark.parametrize("largest", [10 * KIB, MIB, 14 * MIB, 100 * MIB, 300 * MIB])
def test_a_year_of_additions_is_covered_like_a_first_run_at_a_bounded_cost(largest, data_rows):
    random, volumes, share = Random(largest), {}, 0.118 * 64 / data_rows
    for _ in range(365):
        added = [1 + int(largest * random.random() ** 4) for _ in range(random.randint(1, 6))]
        read = update(volumes, added, data_rows)
        assert read < 4 * max(128 * MIB, min(largest, 100 * MIB) / share)
        data = sum(volume.used for volume in volumes)
        shared = sum(size for sizes in volumes.values() for size in sizes if size <= 100 * MIB)
        assert sum(volume.size for volume in volumes) <= 1.074 * data + 8 * KIB
        for volume, sizes in volumes.items():
            hole_in_a_first_run = share * min(shared, 128 * MIB)
            is_alone = max(sizes) > 100 * MIB
            assert is_alone or share * volume.size >= min(volume.used, hole_in_a_first_run)
            assert share * volume.size >= max(sizes) or max(sizes) > min(share * shared, 100 * MIB)
        assert update(dict(volumes), [], data_rows) == 0  # so that a run with no news is quick


def test_many_weak_volumes_are_put_right_a_few_at_a_time():
    volumes = {Volume(n, 40 * MIB, 40 * MIB, b""): [MIB] * 40 for n in range(1, 101)}
    reads = list(iter(lambda: update(volumes, [], 64), 0))
    assert 0 < max(reads) <= 256 * MIB
    assert min(volume.size for volume in volumes) >= 128 * MIB
