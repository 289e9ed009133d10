"""pack and unpack as whole processes on tmpfs, beside dd and Reed-Solomon of the same size."""

import filecmp
from pathlib import Path

import numpy as np
import pytest

import hamming_fast as hf

from damage import content_of, with_noise
from helpers import peak_mib
from peers import ReedSolomon
from workloads import MIB, process

SIZE = 512 * MIB


@pytest.fixture
def packed(tmpfs):
    Path("data").write_bytes(content_of(SIZE, 1))
    hf.pack_file("data", "packed")


def remove_output():
    Path("out").unlink(missing_ok=True)


@pytest.mark.parametrize(("command", "source"), [("pack", "data"), ("unpack", "packed")])
def test_against_dd(race, note_memory, packed, command, source):
    rivals = {"dd of the packed file": (process("dd", "bs=256k", "if=packed", "of=out"), 0.8)}
    ours = process("hamming-fast", command, source, "out")
    race(f"{command}, 512 MiB", ours, rivals, size=SIZE, prepare=remove_output, rounds=7)
    assert filecmp.cmp("out", "packed" if command == "pack" else "data", False)
    note_memory(f"{command}, peak memory", peak_mib(command, source, "out"), 192)


def test_unpacking_noise(race, packed):
    Path("noisy").write_bytes(
        with_noise(Path("packed").read_bytes(), 1e-3, np.random.default_rng(1))
    )
    noisy, clean = (process("hamming-fast", "unpack", name, "out") for name in ("noisy", "packed"))
    race(
        "unpack, 1 bit in 1,000", noisy, {"clean": (clean, 0.25)}, size=SIZE, prepare=remove_output
    )
    assert filecmp.cmp("out", "data", False)


@pytest.mark.parametrize(("work", "rate"), [("pack", 0), ("unpack", 0), ("unpack", 1e-3)])
def test_against_reed_solomon(race, work, rate):
    peer, rng, data = ReedSolomon(), np.random.default_rng(1), content_of(223 << 15)
    blocks = bytearray(np.pad(np.frombuffer(data, "u1").reshape(-1, 223), ((0, 0), (0, 32))))
    peer.encode(blocks)
    stream, received = (with_noise(each, rate, rng) for each in (hf.pack(data), blocks))
    if work == "pack":
        ours, theirs = lambda: hf.pack(data), lambda: peer.encode(blocks)
    else:
        ours, theirs = lambda: hf.unpack(stream), lambda: peer.decode(bytearray(received))
    label = f"hf.{work}, 7 MiB{', 1 bit in 1,000' * bool(rate)}"
    race(label, ours, {"libfec (255,223)": (theirs, None)}, size=len(data), rounds=3)


@pytest.mark.parametrize(("size", "trials"), [(100, 2000), (256 * MIB, 1)])
def test_where_it_gives_out(note, size, trials):
    data, rng = content_of(size), np.random.default_rng(1)
    stream = hf.pack(data)
    for per_thousand in (2, 2.5, 3, 3.5) if trials == 1 else (2, 4, 8, 16):
        damaged = (with_noise(stream, per_thousand / 1000, rng) for _ in range(trials))
        restored = sum(hf.unpack(each, strict=False).stats.ok for each in damaged)
        note(
            f"unpack {size:,} bytes, {per_thousand} bits in 1,000",
            f"restores {restored} of {trials}",
        )
