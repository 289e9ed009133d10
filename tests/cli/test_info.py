"""What info says must be what then happens."""

import json
import os
from pathlib import Path
from random import Random

import pytest

import hamming_fast as hf
from hamming_fast._files import platform
from hamming_fast._packed.inputs import Input

from damage import content_of
from folders import SIZE, STORAGES, fill, protect, rot, snapshot, write
from helpers import flipped, needs_native
from in_process import run
from packed_damage import mixed_damage

pytestmark = needs_native
each_storage = pytest.mark.parametrize("storage", STORAGES.values(), ids=STORAGES)


@pytest.fixture(autouse=True)
def quick(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda fd: None)


def info(path):
    result = run("info", "--json", path)
    said = json.loads(result.out)
    assert (result.status, said["checked"], len(said["files"])) == (0, False, 1), result
    return said["files"][0]


def live(*pieces):
    with hf.open_packed("live", "wb", live=True) as file:
        for piece in pieces:
            file.write(piece)
            file.flush()
    return Path("live").read_bytes()


@pytest.mark.parametrize(
    ("make", "size", "streams", "percent", "version"),
    [
        (lambda: hf.pack(b""), 0, 1, 12.5, 1),
        (lambda: hf.pack(bytes(5000), redundancy=50), 5000, 1, 50, 2),
        (lambda: hf.pack(b"same") * 3, 12, 3, 12.5, 1),
        (lambda: live(b"a", b"bc", b"def") + hf.pack(b"g"), 7, 2, 12.5, 3),
        (lambda: flipped(hf.pack(bytes(5000)), 0, 100, 200), 5000, 1, 12.5, 1),
    ],
)
def test_a_packed_file(make, size, streams, percent, version):
    write("file", stream := make())
    assert info("file") == {
        "path": "file",
        "kind": "packed",
        "redundancy": percent,
        "data_bytes": size,
        "packed_bytes": len(stream),
        "streams": streams,
        "format": version,
        "notes": [],
    }


def test_only_the_markers_of_a_large_one_are_read(monkeypatch):
    write("file", hf.pack(bytes(80 << 20)))
    counts, salvage_at = [], Input.salvage_at
    monkeypatch.setattr(Input, "salvage_at", lambda *a: counts.append(n := salvage_at(*a)) or n)
    assert info("file")["data_bytes"] == 80 << 20
    assert 0 < sum(counts) < 1000


@pytest.mark.parametrize(
    "damage",
    [lambda s: s[300:], lambda s: s[:-300], lambda s: s[:7000] + s[7001:], lambda s: s + b"more"],
)
def test_a_packed_file_that_is_out_of_shape_gets_a_warning(damage):
    write("file", damage(hf.pack(bytes(20000))))
    facts = info("file")
    assert (facts["data_bytes"], facts["streams"]) == (20000, 1) and "unpack -t" in facts["notes"][
        0
    ]


def test_with_any_damage_a_size_without_a_warning_is_true():
    stream, told = hf.pack(content_of(3000)) + live(b"a" * 99, b"b" * 900), 0
    for seed in range(200):
        write("file", mixed_damage(stream, Random(seed)))
        for facts in json.loads(run("info", "--json", "file").out)["files"]:
            if facts["kind"] == "packed" and not facts["notes"]:
                told += 1
                assert facts["data_bytes"] == 3999
    assert told


@each_storage
@pytest.mark.parametrize("percent", [7, 12.5, 50])
def test_the_largest_hole_is_survived_and_a_larger_one_says_by_how_much(storage, percent):
    write("d/file", content := content_of(2 << 20), 10**18)
    protect(*storage, "--redundancy", percent, "d")
    facts = info("d")
    parity = [*Path("d").glob("*.ham"), *Path("d").glob(".hamming/volume-*")]
    assert (facts["data_bytes"], facts["parity_bytes"]) == (2 << 20, parity[0].stat().st_size)
    hole = facts["largest_hole"]
    for start in (0, 4095, 999999):
        rot("d/file", lambda c, at=start: c[:at] + content_of(hole, 5) + c[at + hole :])
        assert (run("repair", "d").status, Path("d/file").read_bytes()) == (0, content)
    size = -(-(hole + 8192) // 4096) * 4096
    rot("d/file", lambda c: content_of(size, 5) + c[size:])
    for command in ("verify", "repair"):
        said = run(command, "d").out
        assert "more than the longest hole" in said and "backup" in said


@each_storage
def test_each_file_that_could_not_be_rebuilt_is_listed_with_a_setting_that_would_do(storage):
    fill()
    write("d/big", content := content_of(10 * SIZE))
    protect(*storage, "d")
    path = "d" if storage else "d/big"
    (exposed,) = info(path)["cannot_be_rebuilt"]
    assert (exposed["path"], exposed["size"]) == ("d/big", 10 * SIZE)
    needed = exposed["redundancy_needed"]
    assert f"d/big cannot be rebuilt; protect --redundancy {needed:g} " in run("info", path).out
    protect("--redundancy", needed, "d")
    assert info(path)["cannot_be_rebuilt"] == []
    os.unlink("d/big")
    assert (run("repair", "d").status, Path("d/big").read_bytes()) == (0, content)


def test_a_part_of_an_archive_and_its_store_can_be_named():
    fill("d/sub")
    write("d/other", b"other")
    protect("--archive", "--store", "store", "d")
    counts = [info(path)["file_count"] for path in ("d", "d/sub", "d/sub/3", "store")]
    assert counts == [31, 30, 1, 31]


@each_storage
def test_it_reads_no_data_writes_nothing_and_says_so(storage, monkeypatch):
    write("d/file", content_of(4 << 20), 10**18)
    protect(*storage, "d")
    rot("d/file")
    counts, read_at, before = [], platform.read_at, snapshot()
    monkeypatch.setattr(platform, "read_at", lambda *a: counts.append(n := read_at(*a)) or n)
    result = run("info", "d")
    assert (result.status, snapshot()) == (0, before) and "Nothing was checked" in result.out
    assert 0 < sum(counts) < 10000


@each_storage
def test_parity_that_is_cut_short_gets_a_warning(storage):
    write("d/file", content_of(1 << 20))
    protect(*storage, "d")
    os.truncate("d/.hamming/volume-1.ham" if storage else "d/file.ham", 50000)
    assert "survives less" in info("d")["notes"][0]


def test_a_repair_file_stands_for_its_file():
    write("file", b"content")
    protect("file")
    assert info("file.ham") == info("file")


def test_what_it_cannot_describe_is_an_error_and_stops_nothing():
    fill()
    protect("--archive", "d")
    for name, content in (("d/new", b"new"), ("plain", b""), ("stub", hf.pack(b"")[:20])):
        write(name, content)
    os.mkdir("empty")
    result = run("info", "--json", "gone", "plain", "d/new", "empty", "stub", "d")
    assert result.status == 2 and len(result.err.splitlines()) == 5
    assert [each["kind"] for each in json.loads(result.out)["files"]] == [*["error"] * 5, "archive"]


def test_a_store_whose_parity_is_gone_covers_nothing():
    fill()
    protect("--archive", "d")
    os.unlink("d/.hamming/volume-1.ham")
    assert (info("d")["largest_hole"], len(info("d")["cannot_be_rebuilt"])) == (0, 30)
    protect("d")
    assert info("d")["cannot_be_rebuilt"] == []


def test_a_store_that_has_moved():
    fill()
    protect("--archive", "d")
    os.rename("d/.hamming", "backup")
    assert Path(info("backup")["path"]).name == "backup"
    assert "d: 30 files" in run("info", "--store", "backup", "d").out


def test_the_store_of_another_folder_gets_a_warning():
    fill()
    protect("--archive", "--store", "store", "d")
    write("other/file", b"other")
    assert "another folder" in run("info", "--store", "store", "other").out
    assert info("d")["notes"] == []
