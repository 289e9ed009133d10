"""pack and unpack: in memory beside ISA-L, and as whole processes beside dd and lz4."""

import filecmp
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._backends import get_backend
from hamming_fast._buffers import new_bytes

from damage import content_of, with_noise
from erasure_peers import zfec_parity
from helpers import flipped, peak_mib
from packed_damage import spliced
from release import RELEASE
from workloads import IN_CACHE, KIB, MIB, SCRIPTS, calls_into_arrays, process, repeated

SIZE = 512 * MIB
WORKS = ["pack", "unpack"]
SIZES = {"in_cache": IN_CACHE, "odd": 200_000, "7_mib": 7 * MIB, "256_mib": 256 * MIB}
# Against ISA-L: to pack, and to unpack.
TARGETS = {IN_CACHE: (1.2, 1.3), 200_000: (0.9, 0.9), 7 * MIB: (1.25, 1.3), 256 * MIB: (1.3, 1.5)}


def in_words(size):
    if size % KIB:
        return f"{size:,} bytes"
    return f"{size // MIB} MiB" if size >= MIB else f"{size // KIB} KiB"


@pytest.mark.parametrize("size", SIZES.values(), ids=SIZES)
@pytest.mark.parametrize("work", WORKS)
def test_against_isal(race, one_thread, isal, work, size):
    data, times = content_of(size, 1), max(1, 8 * MIB // size)
    theirs = isal.calls(data, np.zeros(size, np.uint8))[work == "unpack"]
    race(
        f"{work}_into, {in_words(size)}",
        repeated(calls_into_arrays(hf, work, data), times),
        {isal.name: (repeated(theirs, times), TARGETS[size][work == "unpack"])},
        size=size * times,
        rounds=15 if size > 8 * MIB else 200,
    )


@pytest.mark.parametrize("size", SIZES.values(), ids=str)
@pytest.mark.parametrize("work", WORKS)
@pytest.mark.parametrize("backend", hf.backends()[1:-3])
def test_narrower_back_ends(race, one_thread, monkeypatch, released, backend, work, size):
    monkeypatch.setenv("HAMMING_FAST_BACKEND", backend)
    data, times = content_of(size, 1), max(1, 8 * MIB // size)
    ours, old = (repeated(calls_into_arrays(each, work, data), times) for each in (hf, released))
    race(
        f"{size},{backend} {work}_into",
        ours,
        {RELEASE: (old, 1)},
        size=size * times,
        rounds=7 if size > 8 * MIB else 60,
        among=f"{work}_into on narrower back ends",
    )


@pytest.mark.parametrize(
    ("damage", "target"),
    [("one flip", 2.5), ("1 flip in 1,000", 3), ("3 flips in 1,000", 2.5), ("a 3 MiB hole", 3)],
)
def test_mending(race, one_thread, released, isal, damage, target):
    data = content_of(24 * MIB, 1)
    clean, out = hf.pack(data), np.zeros(len(data), np.uint8)
    if damage == "one flip":
        stream = flipped(clean, 4 * len(clean))
    elif "hole" in damage:
        stream = spliced(clean, [(9 * MIB, 3 * MIB, bytes(3 * MIB))])
    else:
        stream = with_noise(clean, int(damage[0]) / 1000, np.random.default_rng(1))
    stream, clean = (np.frombuffer(each, np.uint8).copy() for each in (stream, clean))
    rivals = {
        RELEASE: (lambda: released.unpack_into(stream, out), target),
        "clean": (lambda: hf.unpack_into(clean, out), None),
    }
    if "hole" in damage:
        rivals[f"{isal.name}, rebuilding 2 shards in 16"] = isal.mending(data, out), None
    label = f"unpack_into, 24 MiB with {damage}"
    race(label, lambda: hf.unpack_into(stream, out), rivals, size=len(data), rounds=30)
    assert out.tobytes() == data


@pytest.mark.parametrize(("place", "bit"), [("a cell", 8000), ("the first marker", 100)])
def test_mending_a_small_stream(race, released, place, bit):
    stream = flipped(hf.pack(content_of(1000, 1)), bit)
    rivals = {RELEASE: (repeated(lambda: released.unpack(stream), 10), 5)}
    ours = repeated(lambda: hf.unpack(stream), 10)
    race(f"10 x unpack, 1,000 bytes with a flip in {place}", ours, rivals, rounds=100)


def test_against_zfec(race, one_thread):
    data = content_of(7 * MIB, 1)
    rivals = {"zfec, parity alone": (zfec_parity(data), None)}
    race("hf.pack, 7 MiB", lambda: hf.pack(data), rivals, size=len(data), rounds=20)


@pytest.mark.parametrize(("work", "target"), [("pack", 0.5), ("unpack", 0.7)])
def test_against_a_copy(race, one_thread, work, target):
    data = content_of(256 * MIB, 1)
    given = data if work == "pack" else hf.pack(data)

    def copy():
        new_bytes(len(data), get_backend(), lambda new: new.__setitem__(slice(None), data))

    rivals = {"a copy into new huge pages": (copy, target)}
    race(f"hf.{work}, 256 MiB", lambda: getattr(hf, work)(given), rivals, size=len(data), rounds=7)


@pytest.mark.parametrize("work", WORKS)
def test_small_calls(race, work):
    data, call = content_of(4 * KIB, 1), getattr(hf, work)
    given = data if work == "pack" else hf.pack(data)
    rivals = {"zlib.compress(data, 1)": (repeated(lambda: zlib.compress(data, 1), 100), 3)}
    ours = repeated(lambda: call(given), 100)
    race(f"hf.{work}, 4 KiB", ours, rivals, size=100 * len(data), rounds=50)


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
    race(f"{command}, file to file", ours, rivals, size=SIZE, prepare=remove_output, rounds=11)
    assert filecmp.cmp("out", "packed" if command == "pack" else "data", False)
    note_memory(f"{command}, peak memory", peak_mib(command, source, "out"), 192)


@pytest.mark.parametrize("work", WORKS)
def test_against_lz4(race, packed, work):
    def through_pipes(command, source):
        line = f"set -o pipefail; cat {source} | {command} | cat >/dev/null"
        return lambda: subprocess.run(["bash", "-c", line], check=True)

    process("lz4", "-q", "-1", "data", "compressed")()
    lz4, ours, theirs = {
        "pack": ("lz4 -1", "data", "data"),
        "unpack": ("lz4 -d", "packed", "compressed"),
    }[work]
    race(
        f"{work}, pipe to pipe",
        through_pipes(f"'{SCRIPTS}/hamming-fast' {work}", ours),
        {lz4: (through_pipes(lz4, theirs), 1.0)},
        size=SIZE,
        rounds=7,
    )


def test_unpacking_noise(race, packed):
    Path("noisy").write_bytes(
        with_noise(Path("packed").read_bytes(), 1e-3, np.random.default_rng(1))
    )
    noisy, clean = (process("hamming-fast", "unpack", name, "out") for name in ("noisy", "packed"))
    race(
        "unpack, 1 bit in 1,000", noisy, {"clean": (clean, 0.25)}, size=SIZE, prepare=remove_output
    )
    assert filecmp.cmp("out", "data", False)


def test_seeking(race, packed):
    def read(offset, size):
        with hf.open_packed("packed") as file:
            file.seek(offset)
            while size > 0:
                size -= len(file.read(min(size, MIB)))

    rivals = {"reading up to there": (lambda: read(0, SIZE // 2 + 4 * KIB), None)}
    race("open_packed, 4 KiB from the middle", lambda: read(SIZE // 2, 4 * KIB), rivals)


@pytest.mark.parametrize(("size", "trials"), [(100, 2000), (256 * MIB, 1)])
def test_where_it_gives_out(note, size, trials):
    data, rng = content_of(size), np.random.default_rng(1)
    stream = hf.pack(data)
    for per_thousand in (2.5, 3, 3.5, 4, 4.5) if trials == 1 else (2, 4, 8, 16):
        damaged = (with_noise(stream, per_thousand / 1000, rng) for _ in range(trials))
        restored = sum(hf.unpack(each, strict=False).stats.ok for each in damaged)
        note(
            f"unpack {size:,} bytes, {per_thousand} bits in 1,000",
            f"restores {restored} of {trials}",
        )
