"""--dry-run, --max-changes, --part, and a store alone."""

import os
import shutil
from collections import Counter
from pathlib import Path

import pytest

import hamming_fast as hf

from folders import SIZE, STORAGES, advice_in, fill, original, protect, rot, snapshot, write
from in_process import run

each_storage = pytest.mark.parametrize("storage", STORAGES.values(), ids=STORAGES)


@pytest.fixture(autouse=True)
def filled(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda fd: None)
    fill()


@pytest.mark.parametrize("storage", [[], ["--archive"], ["--store", "store"]])
def test_a_first_dry_run_names_each_file_and_makes_nothing(storage):
    before = snapshot()
    result = run("protect", "--dry-run", *storage, "d")
    assert (result.status, result.out.count("protected (dry run)"), snapshot()) == (0, 30, before)
    assert "nothing was checked" in run("verify", "d").err


def test_dry_runs_from_python():
    assert (hf.protect("d/1", dry_run=True).status, os.path.exists("d/1.ham")) == (
        "protected",
        False,
    )
    protect("--archive", "d")
    rot("d/7")
    before = snapshot()
    assert hf.repair("d/7", dry_run=True).status == "repaired"
    assert all(
        hf.Archive("d").repair(dry_run=True) + hf.Archive("d").protect(force=True, dry_run=True)
    )
    with pytest.raises(ValueError, match="dry run"):
        hf.repair("d/7", undo=True, dry_run=True)
    assert snapshot() == before


@each_storage
@pytest.mark.parametrize(
    ("most", "refuses"), [("2", True), ("3", False), ("9.9%", True), ("10%", False)]
)
def test_too_many_changes_are_refused(storage, most, refuses):
    protect(*storage, "d")
    for name in ("1", "2", "new"):
        write(f"d/{name}", name.encode())
    os.unlink("d/3")
    os.rename("d/4", "d/moved")
    os.utime("d/5")
    before = snapshot()
    result = run("protect", "--prune", "--max-changes", most, "d")
    assert (result.status, snapshot() == before) == (2 * refuses, refuses)
    if refuses:
        assert "3 of 30" in result.err
        assert run(*advice_in(result.err)[0], "--json").statuses["d/1"] == "modified"


def test_max_changes_from_python():
    protect("--archive", "d")
    write("d/1", b"edited")
    with pytest.raises(hf.ProtectionError, match="1 of 30"):
        hf.Archive("d").protect(max_changes=0)
    assert all(hf.Archive("d").protect(max_changes="5%"))


@pytest.mark.parametrize(
    "arguments",
    [
        *(["protect", f"--max-changes={most}", "d"] for most in ("", "-1", "1.5", "101%", "all")),
        *(["verify", f"--part={part}", "d"] for part in ("", "0/7", "8/7", "1", "1/0")),
        ["verify"],
        ["repair", "--dry-run", "-o", "copy", "d/1"],
    ],
    ids=" ".join,
)
def test_bad_values_are_refused(arguments):
    protect("d")
    result = run(*arguments)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)


def parts(count):
    return [run("verify", "--json", "--part", f"{n + 1}/{count}", "d") for n in range(count)]


@each_storage
def test_the_parts_cover_each_file_once_and_missing_ones_always(storage):
    protect(*storage, "d")
    first = [set(result.files) for result in parts(4)]
    rot("d/7")
    os.unlink("d/8")
    write("d/new", original(99))
    run("protect", "d")
    later = parts(4)
    seen = Counter(name for result in later for name in result.files)
    assert seen == {f"d/{name}": 1 for name in (*range(30), "new")} | {"d/8": 4}
    assert [set(r.files) - {"d/8", "d/new"} for r in later] == [each - {"d/8"} for each in first]
    assert [r.statuses["d/7"] for r in later if "d/7" in r.files] == ["repairable"]


@each_storage
def test_a_part_does_not_depend_on_where_the_folder_is(storage, monkeypatch):
    protect(*storage, "d")
    here = [set(result.files) for result in parts(4)]
    shutil.copytree("d", "elsewhere/d")
    monkeypatch.chdir("elsewhere")
    assert [set(result.files) for result in parts(4)] == here


@each_storage
def test_a_part_reads_only_its_files_and_may_be_empty(storage, monkeypatch):
    protect(*storage, "d")
    counts = []
    monkeypatch.setattr(
        "hamming_fast.cli.progress.ProgressBar.__call__", lambda _, n: counts.append(n)
    )
    assert {result.status for result in parts(50)} == {0}
    assert sum(counts) == 30 * SIZE


def test_one_part_finds_damage_in_the_store():
    protect("--archive", "d")
    rot("d/.hamming/volume-1.ham")
    assert sorted(result.status for result in parts(3)) == [0, 0, 3]


@pytest.mark.parametrize("name", ["volume-1.ham", "index-1a", "z-index-1b.ham"])
@pytest.mark.parametrize("accident", [rot, os.unlink])
def test_a_store_alone(name, accident):
    protect("--store", "store", "d")
    shutil.copytree("store", "copy")
    os.rename("d", "away")
    assert run("verify", "--store", "copy") == (0, "copy: intact\n1 file: 1 intact\n", "")
    accident(f"copy/{name}")
    result = run("verify", "--store", "copy")
    os.rename("away", "d")
    assert (result.status, run(*advice_in(result.out)[0]).status) == (1, 0)
    assert run("verify", "--store", "copy").status == 0


@pytest.mark.parametrize("path", ["nowhere", "empty", "d"])
def test_what_is_no_store_is_not_called_intact(path):
    Path("empty").mkdir()
    assert run("verify", "--store", path).status == 2


@each_storage
def test_the_way_past_max_changes_keeps_the_other_options(storage):
    write("d/scratch.tmp", b"scratch")
    protect(*storage, "--exclude", "*.tmp", "d")
    os.unlink("d/3")
    refusal = run("protect", "--exclude", "*.tmp", "--prune", "--max-changes", 0, "d")
    statuses = run(*advice_in(refusal.err)[-1], "--json").statuses
    assert "pruned" in statuses.values() and "d/scratch.tmp" not in statuses


@each_storage
def test_every_part_warns_when_most_files_have_changed(storage):
    protect(*storage, "d")
    for number in range(20):
        write(f"d/{number}", original(100 + number))
    assert all("20 of 30" in result.err for result in parts(3))


@pytest.mark.parametrize("command", ["protect", "verify", "repair"])
def test_a_store_whose_folder_has_gone_leads_to_rebuilding_it(command):
    protect("--store", "store", "--redundancy", 100, "d")
    shutil.rmtree("d")
    before = snapshot()
    result = run(command, "--store", "store", "d")
    assert (result.status, snapshot()) == (2, before) and "is not there" in result.err
    os.mkdir("d")
    assert advice_in(run(command, "--store", "store", "d").err)[0] == advice_in(result.err)[0]
    assert run(*advice_in(result.err)[0]).status == 0
    assert [Path(f"d/{n}").read_bytes() for n in range(30)] == list(map(original, range(30)))


@each_storage
def test_the_ignore_file_holds_lasting_excludes(storage):
    write("d/.hammingignore", b"\xef\xbb\xbf*.tmp\r\n\n  # 7\ncache/\n.#*\nd/*\n")
    for name in ("a.tmp", "sub/cache/b", ".#c", "# 7"):
        write(f"d/{name}", b"content", 10**18)
    protect(*storage, "--exclude", "1*", "d")
    protect("d")
    result = run("verify", "--json", "d")
    assert result.statuses == {f"d/{n}": "intact" for n in (*range(30), ".hammingignore", "# 7")}
    assert '"excluded file": 2' in result.out


@each_storage
def test_an_ignore_file_that_is_no_text_is_refused(storage):
    write("d/.hammingignore", "*.tmp".encode("utf-16"))
    result = run("protect", *storage, "d")
    assert result.status == 2 and "UTF-8" in result.err


def test_starting_an_archive_with_excludes_mentions_the_ignore_file():
    runs = [run("protect", "--archive", "--exclude", "7", "d") for _ in range(2)]
    assert [".hammingignore" in result.err for result in runs] == [True, False]


def test_the_functions_say_that_a_file_is_ignored():
    write("d/.hammingignore", b"7", 10**18)
    protect("--archive", "d")
    with pytest.raises(hf.ProtectionError, match="excludes it"):
        hf.verify("d/7")
