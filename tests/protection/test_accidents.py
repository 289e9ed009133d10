"""One table of what can happen to a protected folder, run against both kinds of storage."""

import errno
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from accidents import (
    ACCIDENTS,
    GONE,
    RIGHT,
    garbage,
    neighbours_deleted,
)

import hamming_fast as hf
from hamming_fast._protection import repairing
from hamming_fast._protection.storage import Storage
from hamming_fast._protection.undo.record import Record

from damage import content_of
from folders import FIRST_MTIME, STORAGES, advice_in, fill, protect, rot, snapshot, write
from helpers import needs, needs_long_paths, needs_native, needs_symlinks
from in_process import run

pytestmark = needs_native

each_accident = pytest.mark.parametrize("accident", ACCIDENTS.values(), ids=ACCIDENTS)


@pytest.fixture(params=STORAGES)
def pick(request, folder, monkeypatch):
    """Protects the folder, and gives the half of an expected pair that applies."""
    monkeypatch.setattr(os, "fsync", lambda fd: None)
    for home in ("HOME", "USERPROFILE"):  # where advice puts a copy
        monkeypatch.setenv(home, str(folder))
    fill()
    protect(*STORAGES[request.param], "d")
    return lambda value: value[request.param == "archive"] if type(value) is tuple else value


def report_of(name, command="verify"):
    """An archive may also report another file that had this name as missing."""
    reports = json.loads(run(command, "--json", "d").out)["files"]
    own = [report for report in reports if report["path"] == name]
    if not own:  # which is right only once the file is gone and forgotten
        assert not os.path.lexists(name) and not os.path.lexists(f"{name}.ham")
        return {"ok": True}
    return min(own, key=lambda r: "missing" in r["status"] + r.get("error", ""))


def status_of(name):
    return report_of(name)["status"]


def content(name):
    return Path(name).read_bytes() if os.path.exists(name) else GONE


@each_accident
def test_what_verify_says_and_repair_does(pick, accident):
    accident.happen()
    before, name = content(accident.name), accident.name
    assert status_of(name) == pick(accident.status)
    run("repair", "d")
    expected = pick(accident.after_repair)
    assert content(name) == (before if expected == "as it was" else expected)
    if content(name) != before:
        assert run("repair", "--undo", name).status == 0
        assert content(name) == before


@each_accident
def test_protect_never_costs_a_way_back(pick, accident):
    accident.happen()
    exits = [run("protect", "d").status for _ in range(2)]
    if not pick(accident.protect_exits):
        assert (exits, run("verify", "d").status) == ([0, 0], 0)
        return
    # An archive's protect does not read a file whose size and mtime are as they were.
    assert exits == [2, 2] or pick((False, accident.is_unread))
    assert status_of(accident.name) == pick(accident.status)


@each_accident
@pytest.mark.parametrize("command", ["verify", "protect"])
def test_each_piece_of_advice_names_the_file_and_settles_it(pick, accident, command, monkeypatch):
    accident.happen()
    name = accident.name
    report = report_of(name, command)
    advised = advice_in(report.get("note", "") + report.get("error", ""))
    assert report["ok"] or advised or report["status"] in ("repairable", "damaged")
    here = os.getcwd()
    for number, arguments in enumerate(advised):
        shutil.copytree(f"{here}/d", f"{here}/{number}/d")
        monkeypatch.chdir(f"{here}/{number}")
        assert arguments[-1] == name
        run(*arguments)
        assert report_of(name)["ok"]


@each_accident
@pytest.mark.parametrize("command", [["protect", "--prune"], ["repair", "--force"]], ids=" ".join)
def test_a_dry_run_writes_nothing_and_foretells_the_run(pick, accident, command):
    accident.happen()
    before = snapshot()
    foretold = run(*command, "--dry-run", "--json", "d")
    assert snapshot() == before
    done = run(*command, "--json", "d")
    expected = foretold.status, foretold.statuses
    if command[0] == "protect" and pick((False, accident.shows_in_new_parity)):
        assert foretold.statuses[accident.name] == "up-to-date"
        expected = 2, foretold.statuses | {accident.name: "error"}
    assert (done.status, done.statuses) == expected


@needs_symlinks
@pytest.mark.parametrize("keeps_mtime", [False, True])
@pytest.mark.parametrize("options", [[], ["--force"], ["--undo"]], ids=str)
def test_a_walk_writes_through_no_link(pick, options, keeps_mtime):
    rot("d/7")
    if options == ["--undo"]:
        assert run("repair", "d").status == 0
    os.mkdir("outside")
    os.rename("d/7", "outside/7")
    os.symlink("../outside/7", "d/7")
    if not keeps_mtime:
        os.utime("outside/7")
    before = snapshot("outside")
    result = run("repair", *options, "d")
    assert snapshot("outside") == before
    assert "d/7" in result.out + result.err or options == ["--undo"]
    assert "d/7" not in list(hf.walk("d"))


@needs_symlinks
def test_a_link_that_is_named_is_followed_and_keeps_its_repair_file(folder):
    fill(count=2)
    write("outside", RIGHT, FIRST_MTIME // 2)
    os.symlink("../outside", "d/link")
    protect("d", "d/link")
    rot("outside")
    assert "checked only if named" in run("protect", "-q", "--prune", "d").err
    assert run("repair", "d/link").status == 0
    assert content("outside") == RIGHT


@pytest.fixture
def videos(pick):
    """Two files that are too large for the parity to give back."""
    contents = {f"d/video{number}": content_of(400000, 50 + number) for number in (1, 2)}
    for number, (name, video) in enumerate(contents.items()):
        write(name, video, FIRST_MTIME // 2 + number * 10**10)
    protect("d")
    return list(contents.values())


@pytest.mark.parametrize("fails", [False, True])
def test_a_twin_is_reverted_only_after_it_has_served(videos, fails, monkeypatch):
    write("d/spare", RIGHT)
    write("d/7", videos[0])
    os.unlink("d/video1")
    assert run("repair", "--force", "--dry-run", "d").status == 0
    if fails:

        def no_room(*_):
            raise OSError(errno.ENOSPC, "no room")

        monkeypatch.setattr(repairing, "record_rebuilding", no_room)
    assert run("repair", "--force", "d").status == (2 if fails else 0)
    expected = (videos[0], GONE) if fails else (RIGHT, videos[0])
    assert (content("d/7"), content("d/video1")) == expected


def test_files_that_hold_each_others_content_are_left_alone(videos, pick):
    write("d/video1", videos[1])
    write("d/video2", videos[0])
    foretold, done = (run("repair", "--force", "--json", *dry, "d") for dry in (["--dry-run"], []))
    assert (foretold.status, foretold.statuses) == (pick((0, 1)), done.statuses)
    assert [content("d/video2"), content("d/video1")] == videos


@pytest.mark.parametrize("before", [b"", bytes(9000), RIGHT + bytes(99)], ids=len)
def test_more_zeros_after_all_that_was_protected_are_an_edit(pick, before):
    write("d/padded", before, FIRST_MTIME // 2)
    protect("d")
    write("d/padded", before + bytes(500))
    assert run("protect", "d").status == 0


@pytest.mark.parametrize("back_in", ["d", "d/found"])
def test_damage_mends_once_pruned_files_are_back(pick, back_in):
    shutil.copytree("d", "trash")
    neighbours_deleted()
    rot("d/7", lambda c: c[:4096] + bytes(1024) + c[5120:])
    assert run("protect", "--prune", "d").status == 2
    os.makedirs(back_in, exist_ok=True)
    for number in range(10, 30):
        shutil.copy2(f"trash/{number}", back_in)
    if back_in != "d":
        run("protect", "d")
    assert run("repair", "d").status == 0
    assert content("d/7") == RIGHT


@pytest.mark.parametrize("size", [900, 20000, 50000])
def test_a_file_that_another_was_moved_over_keeps_parity_that_can_give_it_back(pick, size):
    write("d/mover", content_of(size, 77), FIRST_MTIME // 2)
    protect("--redundancy", "100", "d")
    os.replace("d/mover", "d/7")
    assert [run(command, "-q", "d").status for command in ("protect", "verify")] == [2, 1]
    save, prune = advice_in(run("verify", "-q", "d").out)
    assert run(*save).status == 0
    assert content(save[2]) == RIGHT
    assert run(*prune).status == run("verify", "d").status == 0
    assert content("d/7") == content_of(size, 77)


def test_an_undo_that_stopped_after_its_rename_is_finished(pick, monkeypatch):
    write("d/7", edited := garbage(RIGHT))
    assert run("repair", "--force", "d/7").status == 0
    rot("d/7", lambda c: c[:99] + c[100:])
    shifted = content("d/7")
    assert run("repair", "d/7").status == 0

    def fail(*_):
        raise OSError(errno.EIO, "interrupted")

    with monkeypatch.context() as patch:
        patch.setattr(Record, "set_state", fail)
        assert (run("repair", "--undo", "d/7").status, content("d/7")) == (2, shifted)
    for version in (shifted, edited):
        assert (run("repair", "--undo", "d/7").status, content("d/7")) == (0, version)


@needs("mtimes after the year 2262")
def test_a_file_from_the_far_future_is_guarded_like_any(pick):
    write("d/7", RIGHT, mtime_ns := 10_413_792_000_123_456_700)  # in 2300
    protect("d")
    rot("d/7")
    assert run("repair", "d").status == 0
    assert (content("d/7"), os.stat("d/7").st_mtime_ns) == (RIGHT, mtime_ns)
    assert run("repair", "--undo", "d/7").status == 0
    write("d/7", garbage(RIGHT), mtime_ns + 77 * 10**9)
    assert status_of("d/7") == "modified"


@needs_long_paths
def test_a_path_that_is_too_long_does_not_stop_the_rest(pick, folder):
    os.chdir("d")
    for _ in range(22):
        os.mkdir("x" * 200)
        os.chdir("x" * 200)
    os.chdir(folder)
    rot("d/7")
    assert (run("repair", "d").status, content("d/7")) == (2, RIGHT)
    assert run("verify", "d/7").status == 0


def test_many_files_are_protected_without_ctypes(pick, monkeypatch):
    fill("d/more", 40)
    if sys.platform == "linux":  # Windows always has it
        monkeypatch.setitem(sys.modules, "ctypes", None)
    assert run("protect", "d").status == run("verify", "d").status == 0


def test_the_search_for_twins_asks_once_about_each_file(pick, monkeypatch):
    neighbours_deleted()
    asked, digest_of = [], Storage.digest_of

    def counting(storage, name, *rest, **options):
        asked.append(name)
        return digest_of(storage, name, *rest, **options)

    monkeypatch.setattr(Storage, "digest_of", counting)
    assert run("verify", "d").status
    assert len(asked) == len(set(asked)) == 10
