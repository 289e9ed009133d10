"""Archives as whole processes on tmpfs, beside par2cmdline-turbo."""

import os
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from damage import MTIME_NS, content_of
from helpers import peak_mib
from workloads import MIB, par2, process, seconds

PAR2_CREATE = ("create", "-r13", "-b16000", "-R", "set.par2", "tree")


def forget():
    shutil.rmtree("tree/.hamming", ignore_errors=True)
    for path in Path().glob("set*.par2"):
        path.unlink()


@pytest.fixture
def packages(tmpfs):
    """Two real ones, with some thousands of files."""
    for package in (np, matplotlib):
        source = Path(package.__file__).parent
        for folder in source.parent.glob(f"{source.name}*"):
            shutil.copytree(folder, Path("tree", folder.name))
    sizes = [path.stat().st_size for path in Path("tree").rglob("*") if path.is_file()]
    return f"{len(sizes):,} files of {sum(sizes) / 1e6:.0f} MB", sum(sizes)


def test_protect(race, note, note_memory, packages):
    ours = process("hamming-fast", "protect", "--archive", "tree")
    rivals = {"par2-turbo": (par2(*PAR2_CREATE), 10)}
    race(f"protect --archive, {packages[0]}", ours, rivals, prepare=forget, rounds=3)
    stored = sum(path.stat().st_size for path in Path("tree/.hamming").iterdir())
    note("the store's size", f"{stored / packages[1]:.1%} of the data")
    forget()
    note_memory("its peak memory", peak_mib("protect", "--archive", "tree"), 512)


def test_verify(race, note_memory, packages):
    par2(*PAR2_CREATE)()
    process("hamming-fast", "protect", "--archive", "tree")()
    rivals = {"par2-turbo": (par2("verify", "set.par2"), 1.5)}
    race(
        f"verify, {packages[0]}",
        process("hamming-fast", "verify", "tree"),
        rivals,
        rounds=9,
    )
    note_memory("its peak memory", peak_mib("verify", "tree"), 512)


def add_files(top, count, size):
    content = content_of(size + count)
    for number in range(count):
        path = Path(top, str(number // 100), f"file-{number}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content[number : number + size])
        os.utime(path, ns=(0, MTIME_NS + number * 10**6))


@pytest.mark.parametrize("count", [2000, 20000])
def test_adding_one_percent(race, tmpfs, count):
    add_files("tree", count, 2048 * MIB // count)
    protect = process("hamming-fast", "protect", "--archive", "tree")
    first_run = min(forget() or seconds(protect) for _ in range(2))
    rounds = iter(range(99))
    race(
        f"adding 1% to 2 GiB in {count:,} files",
        protect,
        {"the first run": (first_run, 10)},
        prepare=lambda: add_files(f"tree/new{next(rounds)}", count // 100, 2048 * MIB // count),
        rounds=3,
    )


@pytest.mark.parametrize("command", ["protect", "verify"])
def test_ten_times_the_files(race, note_memory, tmpfs, command):
    def afresh(top):
        if command == "verify":
            return command, top
        shutil.rmtree(f"{top}/.hamming")
        return command, "--archive", top

    def once(top):
        process("hamming-fast", *afresh(top))()

    for top, count in (("small", 20_000), ("tree", 200_000)):
        add_files(top, count, 2000)
        process("hamming-fast", "protect", "--archive", top)()
    rivals = {"10 runs of 20,000": (lambda: [once("small") for _ in range(10)], 0.8)}
    race(f"{command}, 200,000 files", lambda: once("tree"), rivals, rounds=1, prepare=lambda: None)
    note_memory(f"{command}, 200,000 files, peak memory", peak_mib(*afresh("tree")), 512)
