"""Whole processes on tmpfs, beside par2cmdline-turbo at the same redundancy."""

import os
import random
from pathlib import Path
from subprocess import CalledProcessError

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of, poke, put, with_noise, with_runs
from helpers import flipped, peak_mib
from workloads import MIB, par2, process

SIZE = 256 * MIB


@pytest.fixture
def content(tmpfs):
    put("file", content := content_of(SIZE, 1))
    return content


@pytest.fixture
def protected(content):
    hf.protect("file")
    par2("create", "-r13", "file")()
    return content


def remove(pattern):
    for path in Path().glob(pattern):
        path.unlink()


def test_protect(race, note_memory, content):
    rivals = {"par2-turbo": (par2("create", "-r13", "file"), 10)}
    ours = process("hamming-fast", "protect", "file")
    race("protect, 256 MiB", ours, rivals, prepare=lambda: remove("file.*"))
    note_memory("protect, peak memory", peak_mib("protect", "--force", "file"), 256)


def test_verify(race, note_memory, protected):
    rivals = {"par2-turbo": (par2("verify", "file.par2"), 5)}
    race(
        "verify, 256 MiB",
        process("hamming-fast", "verify", "file"),
        rivals,
        rounds=9,
    )
    note_memory("verify, peak memory", peak_mib("verify", "file"), 256)


def test_repair_of_200_flips(race, note_memory, protected):
    damaged = flipped(protected, *random.Random(1).sample(range(8 * SIZE), 200))
    race(
        "repair, 200 flips",
        process("hamming-fast", "repair", "file"),
        {"par2-turbo": (par2("repair", "file.par2"), 10)},
        prepare=lambda: (remove("file.1"), remove("*.undo*"), put("file", damaged)),
    )
    assert Path("file").read_bytes() == protected
    put("file", damaged)
    note_memory("repair of 200 flips, peak memory", peak_mib("repair", "file"), 256)


def test_repair_at_one_bit_in_ten_thousand(race, note_memory, content):
    hf.protect("file")
    rng, ham = np.random.default_rng(1), Path("file.ham").read_bytes()
    put("intact", content)
    put("intact.ham", ham)
    damaged = {"file": with_noise(content, 1e-4, rng), "file.ham": with_noise(ham, 1e-4, rng)}

    def rot():
        for name, rotten in damaged.items():
            put(name, rotten)

    rivals = {"our verify": (process("hamming-fast", "verify", "intact"), 0.1)}
    race("repair, 1 bit in 10,000", process("hamming-fast", "repair", "file"), rivals, prepare=rot)
    assert Path("file").read_bytes() == content
    rot()
    note_memory("repair, peak memory", peak_mib("repair", "file"), 256)


@pytest.mark.parametrize("command", ["protect", "verify", "repair"])
def test_ten_times_the_size(race, note_memory, content, command):
    with open("large", "wb") as file:
        file.writelines([content] * 10)
    for name in ("file", "large"):
        hf.protect(name)

    def once(name):
        """A repair has one flip in each 64 MiB to mend, so every segment is solved."""
        if command == "repair":
            for offset in range(0, os.path.getsize(name), 64 * MIB):
                poke(name, offset, bytes([content[offset % SIZE] ^ 1]))
        return [command, *["--force"] * (command == "protect"), name]

    rivals = {
        "10 runs of 256 MiB": (
            lambda: [process("hamming-fast", *once("file"))() for _ in range(10)],
            1,
        )
    }
    race(f"{command}, 2.5 GiB", lambda: process("hamming-fast", *once("large"))(), rivals, rounds=2)
    note_memory(f"{command}, 2.5 GiB, peak memory", peak_mib(*once("large")), 256)


def scattered(count):
    return lambda content, rng: flipped(content, *rng.integers(0, 8 * SIZE, count).tolist())


DAMAGE = {
    "200 flips": scattered(200),
    "500 flips": scattered(500),
    "1 bit in 10,000": lambda content, rng: with_noise(content, 1e-4, rng),
    "3 bits in 10,000": lambda content, rng: with_noise(content, 3e-4, rng),
    "1 bit in 1,000": lambda content, rng: with_noise(content, 1e-3, rng),
    "100 lost sectors": lambda c, rng: with_runs(
        c, 4096 * rng.integers(0, SIZE // 4096, 100), 4096
    ),
    "1,000 lost sectors": lambda c, rng: with_runs(
        c, 4096 * rng.integers(0, SIZE // 4096, 1000), 4096
    ),
    "a 7 MiB hole": lambda content, rng: with_runs(content, [70 * MIB + 1], 7 * MIB),
    "a 30 MiB hole": lambda content, rng: with_runs(content, [70 * MIB + 1], 30 * MIB),
    "a 33 MiB hole": lambda content, rng: with_runs(content, [70 * MIB + 1], 33 * MIB),
    "one byte deleted": lambda content, rng: content[:1000] + content[1001:],
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_what_each_survives(note, protected, kind):
    damaged = DAMAGE[kind](protected, np.random.default_rng(1))
    outcomes = []
    for repair in (process("hamming-fast", "repair", "file"), par2("repair", "file.par2")):
        put("file", damaged)
        try:
            repair()
        except CalledProcessError:
            outcomes.append("fails")
        else:
            assert Path("file").read_bytes() == protected
            outcomes.append("restores")
    note(f"256 MiB with {kind}", outcomes[0], f"par2-turbo: {outcomes[1]}")
