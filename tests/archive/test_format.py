import hashlib
import os
import runpy
import shutil
from pathlib import Path

import pytest
import xxhash

import hamming_fast as hf
from hamming_fast._protection.archive.planning import Planner

from damage import poke, put

FIXTURES = Path(__file__).with_name("fixtures")
SECOND = runpy.run_path(FIXTURES / "make.py")
MIB = 1 << 20


@pytest.mark.parametrize(
    ("version", "digest"),
    [("v1", "1e679225bbe985b31af75e9596b9783c"), ("v2", "460e0e2dced0d7d2e902a588b4e78b75")],
)
def test_each_frozen_store_opens_mends_and_updates(backend, folder, version, digest):
    frozen = b"".join(path.read_bytes() for path in sorted((FIXTURES / version).iterdir()))
    assert hashlib.sha256(frozen).hexdigest().startswith(digest)
    shutil.copytree(FIXTURES / version, ".hamming")
    os.mkdir("sums")
    for name, content in SECOND["FILES"].items():
        put(name, content)
    assert {report.status for report in hf.Archive(".").verify()} == {"intact"}
    os.unlink("sums/3.txt")
    assert all(hf.Archive(".").repair())
    poke("sums/9.txt", 0, b"8")
    put("more", b"new")
    assert [report.status for report in hf.Archive(".").repair()].count("repaired") == 1
    assert all(hf.Archive(".").protect())
    assert [path.name[-1] for path in sorted(Path(".hamming").glob("*index*[ab]"))] == ["a", "b"]
    assert max(os.listdir(".hamming")).startswith("z-index")
    assert {name: Path(name).read_bytes() for name in SECOND["FILES"]} == SECOND["FILES"]


@pytest.mark.parametrize(
    "name", ["../out", "a/../../out", "{top}/out", "", "a//b", ".", ".hamming/lock"]
)
def test_no_path_leads_outside_the_folder(folder, name):
    SECOND["write_store"](
        Path("tree/.hamming"), {name.format(top=folder.as_posix().removeprefix(folder.drive)): b"x"}
    )
    with pytest.raises(hf.ProtectionError, match="outside the folder"):
        hf.Archive("tree").repair()
    assert (os.listdir(), os.listdir("tree")) == (["tree"], [".hamming"])


def test_a_newer_version_is_refused_even_with_force(folder):
    SECOND["write_store"](Path(".hamming"), version=3)
    with pytest.raises(hf.ProtectionError, match="version 3 needs a newer"):
        hf.Archive(".").protect(force=True)


@pytest.mark.parametrize(
    "sizes",
    [
        [MIB] * 1000,
        [MIB] * 900 + [99 * MIB],
        [30 * MIB] * 50 + [5000] * 999,
        [500 * MIB, *[MIB] * 300],
    ],
    ids=range(4),
)
def test_every_file_of_up_to_100_mib_is_planned_to_be_rebuildable(sizes):
    plans = Planner(sizes, [], 64).volumes()
    assert sorted(i for plan in plans for i in plan.files) == list(range(len(sizes)))
    for plan in plans:
        largest = max(sizes[i] for i in plan.files)
        assert plan.size == sum(sizes[i] for i in plan.files)
        if largest > 100 * MIB:
            assert len(plan.files) == 1
        else:
            assert largest <= 0.118 * plan.size and plan.size < 3 * max(128 * MIB, largest / 0.118)


def test_an_index_that_claims_a_terabyte_of_padding_is_not_believed(folder):
    Path("d").mkdir()
    Path("d/file").write_bytes(b"x" * 5000)
    hf.Archive("d").protect()
    for path in Path("d/.hamming").glob("*index-*[ab]"):
        body = bytearray(path.read_bytes()[:-16])
        body[36 + 16 : 36 + 24] = (1 << 40).to_bytes(8, "little")  # the first volume's size
        path.write_bytes(body + xxhash.xxh3_128_digest(body))
    assert not all(hf.Archive("d").verify())
