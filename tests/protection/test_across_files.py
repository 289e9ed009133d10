"""The rules that span files or storages. test_accidents.py has those about one file."""

import errno
import os
import shutil
import sqlite3
import subprocess
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

import hamming_fast as hf
from hamming_fast._files import platform

from damage import content_of
from folders import FIRST_MTIME, STORAGES, advice_in, fill, original, protect, rot, snapshot, write
from helpers import WINDOWS, flipped, needs, with_slashes
from in_process import run

each_storage = pytest.mark.parametrize("storage", STORAGES.values(), ids=STORAGES)


@pytest.fixture(autouse=True)
def filled(folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda fd: None)
    fill()


def read(path):
    return Path(path).read_bytes()


def follow(result, number=0):
    assert run(*advice_in(result.out + result.err)[number]).status == 0


# Bringing a file back must do no harm.


def test_a_stale_journal_does_not_rewind_its_database():
    def rows():
        return database.execute("select count(*) from t").fetchone()[0]

    for count in (20, 500):
        with closing(sqlite3.connect("d/db", isolation_level=None)) as database:
            database.executescript("pragma journal_mode=wal; create table if not exists t(n)")
            database.execute(f"insert into t values {','.join(['(1)'] * count)}")
            if count == 20:
                protect("--archive", "d")
    run("repair", "d")
    with closing(sqlite3.connect("d/db")) as database:
        assert rows() == 520


@each_storage
@pytest.mark.parametrize(
    "name", ["1-wal", "1-journal", "app.pid", ".1.swp", "pg_wal/0001", "level/000012.log"]
)
def test_what_a_program_removed_fails_no_job_and_comes_back_only_by_name(storage, name):
    for each in (name, "twin", "level/CURRENT"):
        write(f"d/{each}", b"4711\n", FIRST_MTIME)
    protect(*storage, "d")
    os.unlink(f"d/{name}")
    assert (run("verify", "-q", "d"), run("repair", "-q", "d")) == ((0, "", ""),) * 2
    assert not os.path.exists(f"d/{name}")
    follow(run("verify", "d"))
    assert read(f"d/{name}") == b"4711\n"
    os.unlink(f"d/{name}")
    protect("d")
    assert "missing" not in run("verify", "d").out


@pytest.mark.parametrize("name", ["Cargo.lock", "my-journal", "000012.log"])
def test_a_users_file_with_such_a_name_comes_back(name):
    write(f"d/{name}", content_of(500))
    protect("--archive", "d")
    os.unlink(f"d/{name}")
    assert (run("verify", "d").status, run("repair", "d").status) == (3, 0)
    assert read(f"d/{name}") == content_of(500)


@pytest.mark.parametrize("then", ["edited", "the parity is lost"])
def test_undo_leaves_a_rebuilt_file_that_is_the_only_copy(then):
    protect("--archive", "d")
    os.unlink("d/7")
    assert run("repair", "d").status == 0
    write("d/7", b"new") if then == "edited" else os.unlink("d/.hamming/volume-1.ham")
    before = read("d/7")
    assert (run("repair", "--undo", "d/7").status, read("d/7")) == (2, before)


# Rot that any parity knows of is never adopted.

PARITIES = {
    "repair files": ["top/d"],
    "an archive": ["--archive", "top/d"],
    "an archive around": ["--archive", "top"],
}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("repair files", "an archive"),
        ("repair files", "an archive around"),
        ("an archive", "an archive around"),
        ("an archive around", "an archive"),
    ],
)
def test_new_parity_waits_for_the_old_to_mend(old, new):
    os.renames("d", "top/d")
    protect(*PARITIES[old])
    rot("top/d/7")
    refusal = run("protect", *PARITIES[new])
    assert (refusal.status, "top/d/7: " in refusal.err) == (2, True)
    follow(refusal)
    assert read("top/d/7") == original(7)
    protect(*PARITIES[new])


def test_the_library_gives_no_repair_file_to_rot_that_an_archive_knows_of():
    protect("--archive", "d")
    assert hf.verify("d/7").status == "intact"
    rot("d/7")
    with pytest.raises(hf.ProtectionError, match="other parity"):
        hf.protect("d/7")
    assert [hf.verify("d/7").status, hf.repair("d/7").status] == ["repairable", "repaired"]


# Absence is not deletion.


@pytest.fixture
def two_disks():
    os.mkdir("disk")
    protect("--archive", "--store", "disk/store", "d")


def unmount(path):
    os.mkdir("mount point")
    os.rename(path, "unmounted")
    os.rename("mount point", path)


def test_an_unmounted_store_is_not_made_anew(two_disks):
    unmount("disk")
    refusal = run("protect", "--archive", "--store", "disk/store", "d")
    assert (refusal.status, os.listdir("disk")) == (2, [])
    follow(refusal)


def test_a_removed_store_is_made_anew(two_disks):
    shutil.rmtree("disk/store")
    follow(run("verify", "d"))
    assert run("verify", "d").status == 0


def test_an_unmounted_folder_is_not_pruned(two_disks):
    before = snapshot("disk")
    unmount("d")
    refusal = run("protect", "--prune", "--store", "disk/store", "d")
    assert (refusal.status, snapshot("disk")) == (2, before)
    follow(refusal, -1)


def test_an_emptied_folder_is_pruned(two_disks):
    for number in range(30):
        os.unlink(f"d/{number}")
    assert set(run("protect", "--prune", "--json", "d").statuses.values()) == {"pruned"}


@needs("mount points that a walk enters")
def test_a_disk_inside_the_folder_is_not_pruned_while_it_is_away(monkeypatch):
    write("d/usb/file", original(99))
    with monkeypatch.context() as mounted:
        mounted.setattr(
            "hamming_fast._protection.archive.tree.Tree.is_mount_point", lambda _, n: n == "usb"
        )
        protect("--archive", "d")
    unmount("d/usb")
    assert [run(*each, "d").status for each in (["protect", "--prune"], ["repair"])] == [2, 2]
    assert os.listdir("d/usb") == []
    follow(run("verify", "d"))


def test_a_copy_does_not_get_the_files_or_the_store_of_its_original(two_disks):
    shutil.copytree("d", "copy")
    os.unlink("copy/7")
    before = snapshot("disk")
    run("repair", "copy")
    refusal = run("protect", "--prune", "copy")
    assert (refusal.status, os.path.exists("copy/7"), snapshot("disk")) == (2, False, before)
    follow(refusal)
    assert run("verify", "copy").status == run("verify", "d").status == 0


@pytest.mark.parametrize("path", ["disk", "disk/store", "disk/store/volume-1.ham"])
def test_a_store_is_not_taken_for_orphaned_repair_files(two_disks, path):
    before = snapshot("disk")
    run("protect", "--prune", "--force", path)
    assert snapshot("disk") == before


# All the evidence is used.


@pytest.mark.parametrize("at", [0, 9000, 19999])
def test_a_flip_is_mended_where_deletions_have_used_up_the_parity(at):
    protect("--archive", "d")
    for number in range(1, 30):
        if number != 7:
            os.unlink(f"d/{number}")
    rot("d/7", lambda content: flipped(content, 8 * at + 3))
    follow(run("protect", "--prune", "d"))
    assert read("d/7") == original(7)
    protect("--prune", "d")


@each_storage
def test_a_twin_brings_back_a_file_of_any_size(storage):
    write("d/big", big := content_of(2_000_000), FIRST_MTIME)
    write("d/sub/twin", big)
    protect(*storage, "d")
    os.unlink("d/big")
    follow(run("verify", "d"))
    assert (read("d/big"), os.stat("d/big").st_mtime_ns) == (big, FIRST_MTIME)


@each_storage
def test_a_flip_in_a_copy_without_mtimes_stays_a_case_of_doubt(storage):
    protect(*storage, "d")
    rot("d/7")
    shutil.copytree("d", "copy", copy_function=shutil.copy)
    assert [run("protect", "copy").status for _ in range(2)] == [2, 2]
    follow(run("protect", "copy"), 1)
    assert read("copy/7") == original(7)


@each_storage
@pytest.mark.parametrize(("count", "warns"), [(15, False), (16, True)])
def test_most_files_changing_at_once_is_told_even_with_q(storage, count, warns):
    protect(*storage, "d")
    for number in range(count):
        write(f"d/{number}", original(100 + number))
    for command in (["verify", "--allow-edits"], ["protect"]):
        assert (f"{count} of 30" in run(*command, "-q", "d").err) == warns


@each_storage
@pytest.mark.parametrize("name", ["it's $HOME", "-rf", "new\nline"])
def test_advice_can_be_pasted_into_a_shell(storage, name, monkeypatch):
    if not shutil.which("bash"):
        pytest.skip("needs bash")
    monkeypatch.chdir("d")
    write(name, original(99), FIRST_MTIME)
    protect(*storage, ".")
    write(name, b"")
    advised = run("verify", "--", name).out.split("`")[1]
    shown = subprocess.check_output(["bash", "-c", f"printf '%s\\0' {advised}"], text=True)
    assert run(*shown.split("\0")[1:-1]).status == run("verify", ".").status == 0


# No one scratch takes a whole store.


def test_the_copies_of_the_index_lie_apart_in_a_tar_file():
    protect("--archive", "d")
    with tarfile.open("store.tar", "w") as out:
        out.add("d/.hamming")
    with tarfile.open("store.tar") as stored:
        first, second = (m.offset for m in stored if m.name.endswith(("a", "b")))
    assert second - first > os.path.getsize("d/.hamming/volume-1.ham")


def test_walk_yields_what_protect_would_protect():
    for name in (".git/HEAD", "radio.ham.txt", "sub/a", "sub/b.tmp", "inner/c"):
        write(f"d/{name}", name.encode())
    if not WINDOWS:
        os.symlink("..", "d/up")
    protect("--archive", "d/inner")
    protect("d/3")
    walked = set(map(with_slashes, hf.walk("d", exclude=["*.tmp"])))
    protect("--exclude", "*.tmp", "d")
    made = {path.as_posix()[:-4] for path in Path("d").rglob("*.ham") if "inner" not in path.parts}
    assert walked == made == {f"d/{name}" for name in (*range(30), "radio.ham.txt", "sub/a")}
    with pytest.raises(FileNotFoundError):
        list(hf.walk("nowhere"))


@pytest.mark.parametrize("options", [[], ["--force"]], ids=str)
@pytest.mark.parametrize("keeps_mtime", [False, True])
def test_a_dry_run_foretells_what_other_parity_does(options, keeps_mtime):
    protect("--archive", "d")
    write("b", original(77), FIRST_MTIME // 2)
    protect("b")
    for name in ("b", "b.ham"):
        os.rename(name, f"d/{name}")
    write("d/b", original(77)[:-500], FIRST_MTIME // 2 if keeps_mtime else None)
    before = snapshot()
    foretold = run("repair", *options, "--dry-run", "--json", "d")
    assert snapshot() == before
    done = run("repair", *options, "--json", "d")
    assert (foretold.status, foretold.statuses) == (done.status, done.statuses)


@each_storage
def test_a_dry_run_foretells_that_a_new_file_cannot_be_read(storage, monkeypatch):
    really_open = platform.open_without_hanging

    def refusing(path, *rest):
        if os.path.basename(path) == "7":
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return really_open(path, *rest)

    monkeypatch.setattr(platform, "open_without_hanging", refusing)
    foretold, done = (run("protect", *storage, *dry, "--json", "d") for dry in (["--dry-run"], []))
    assert (foretold.status, foretold.statuses) == (2, done.statuses)


@each_storage
def test_a_dry_run_foretells_that_a_file_cannot_be_written(storage, monkeypatch):
    protect(*storage, "d")
    rot("d/7")
    monkeypatch.setattr("hamming_fast._protection.assessment.obstacle", lambda *_: "it is not ours")
    result = run("repair", "--dry-run", "d")
    assert result.status == 2 and advice_in(result.err)[0][:2] == ["repair", "-o"]


def test_rebuilding_a_file_also_renews_its_damaged_repair_file():
    protect("--redundancy", "100", "d/7")
    os.unlink("d/7")
    rot("d/7.ham", lambda content: flipped(content, 4 * len(content)))
    assert run("repair", "d/7").status == run("verify", "d/7").status == 0


def test_protect_says_once_that_a_file_has_lost_its_cover():
    write("d/film", content_of(1_000_000, 1), FIRST_MTIME // 2)
    for number in range(20):
        write(f"d/old/{number}", content_of(500_000, 100 + number), FIRST_MTIME // 3)
    assert "film" not in run("protect", "--archive", "d").out
    shutil.rmtree("d/old")
    said = [run("protect", "--prune", "d").out for _ in range(2)]
    assert ["too big to be rebuilt" in out for out in said] == [True, False]


def test_advice_reaches_the_outer_archive_that_gave_it():
    fill("d/inner", 3)
    protect("--archive", "d")
    protect("--archive", "d/inner")
    write("d/inner/1", b"an edit")
    assert run(*advice_in(run("verify", "-q", "d").out)[0]).status == 0
    assert run("verify", "d").status == 0


@each_storage
def test_advice_keeps_the_redundancy_that_was_asked_for(storage):
    protect(*storage, "d")
    write("d/7", b"an edit")
    (advice,) = [
        arguments
        for arguments in advice_in(
            run("protect", "--redundancy", "100", "--max-changes", "0", "d").err
        )
        if arguments[0] == "protect"
    ]
    assert run(*advice).status == 0
    for number in range(20):
        os.unlink(f"d/{number}")
    assert run("repair", "d").status == 0


@each_storage
@pytest.mark.parametrize("is_the_other_rotten", [False, True])
def test_a_repair_does_not_spoil_another_file_through_a_hard_link(storage, is_the_other_rotten):
    os.utime("d/7", ns=(FIRST_MTIME, FIRST_MTIME))  # that of d/0
    protect(*storage, "--redundancy", 100, "d")
    os.unlink("d/7")
    os.link("d/0", "d/7")
    if is_the_other_rotten:
        rot("d/0")
    for flags in ([], ["--force"]):
        result = run("repair", *flags, "d")
        assert result.status == 2 and "hard link" in result.out + result.err
        assert Path("d/0").read_bytes() == original(0)
    os.unlink("d/7")
    assert (run("repair", "d").status, Path("d/7").read_bytes()) == (0, original(7))


def test_an_excluded_file_that_uses_up_parity_is_reported_until_it_is_pruned():
    write("d/cache/big", content_of(300000))
    protect("--archive", "d")
    write("d/.hammingignore", b"/cache\n")
    assert not run("protect", "-q", "d").err
    shutil.rmtree("d/cache")
    assert "uses up the parity" in run("verify", "-q", "d").err
    (advised,) = advice_in(run("protect", "-q", "d").err)
    assert (run(*advised, "-q").err, run("verify", "-q", "d").err) == ("", "")
    os.unlink("d/7")
    assert (run("repair", "d").status, Path("d/7").read_bytes()) == (0, original(7))


@each_storage
@pytest.mark.parametrize("rotten", [b"*\n/cache\n", bytes(9)])
def test_a_rotten_ignore_file_costs_no_parity_and_can_be_mended(storage, rotten):
    write("d/.hammingignore", right := b"**/cache\n", FIRST_MTIME // 2)
    write("d/cache/file", b"left out")
    protect(*storage, "d")
    rot("d/.hammingignore", lambda _: rotten)
    assert run("verify", "d").status and run("protect", "--prune", "d").status
    assert run("repair", "d/.hammingignore").status == 0
    assert Path("d/.hammingignore").read_bytes() == right
    assert list(run("verify", "--json", "d").statuses.values()) == ["intact"] * 31


def test_a_dry_run_foretells_the_end_of_an_interrupted_undo_of_a_renamed_file():
    protect("--redundancy", 100, "d/7")
    write("d/7", content_of(len(original(7)), 99))
    assert run("repair", "--force", "d/7").status == 0
    for suffix in ("", ".ham", ".ham.undo"):
        os.rename(f"d/7{suffix}", f"d/new{suffix}")
    with open("d/new.ham.undo", "r+b") as record:  # its state, as a crash leaves it
        record.seek(8)
        record.write(b"O")
    write("d/new", content_of(len(original(7)), 99))
    foretold, done = (run("repair", *dry, "--json", "d/new") for dry in (["--dry-run"], []))
    assert foretold.statuses == done.statuses == {"d/new": "repaired"}


def test_a_dry_run_foretells_that_a_stray_undo_record_is_pruned():
    protect("d")
    rot("d/7")
    assert run("repair", "d").status == 0
    for name in ("d/7", "d/7.ham"):
        os.unlink(name)
    foretold, done = (run("protect", "--prune", *dry, "--json", "d") for dry in (["--dry-run"], []))
    assert foretold.statuses == done.statuses and done.statuses["d/7.ham.undo"] == "pruned"
    assert not os.path.exists("d/7.ham.undo")


@each_storage
@pytest.mark.parametrize("cause", ["deduplicated", "protected later"])
def test_rot_is_not_accepted_under_a_hard_link_that_looks_edited(storage, cause):
    if cause == "deduplicated":
        write("d/link", right := original(7), FIRST_MTIME // 2)
        protect(*storage, "d")
        os.unlink("d/link")
        os.link("d/7", "d/link")
    else:
        os.link("d/7", "d/link")
        protect(*storage, "d")
        write("d/7", right := original(7) + b"more", FIRST_MTIME + 10**15 + 77)
        protect("d/7")
    rot("d/7")
    statuses = run("protect", "--json", "d").statuses
    assert statuses["d/7"] == statuses["d/link"] == "error"
    foretold, done = (run("repair", "--force", *dry, "--json", "d") for dry in (["--dry-run"], []))
    assert (foretold.statuses, Path("d/link").read_bytes()) == (done.statuses, right)
    assert run("protect", "d").status == run("verify", "d").status == 0


def test_a_file_that_stands_in_for_a_missing_one_is_mended_after_that_is_rebuilt():
    alike = original(0)[:100] + b"x" + original(0)[100:]
    write("d/alike", alike, FIRST_MTIME)  # that of d/0
    protect("--archive", "d")
    rot("d/alike", lambda content: content[:15000] + content[15001:])
    os.unlink("d/0")
    assert run("repair", "d").status == 0
    assert (Path("d/0").read_bytes(), Path("d/alike").read_bytes()) == (original(0), alike)
