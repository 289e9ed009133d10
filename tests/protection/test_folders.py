"""Folders as people keep them: renames, deletions, other programs' files, and what is skipped."""

import json
import os
import shutil
from itertools import count
from pathlib import Path

import numpy as np
import pytest

import hamming_fast as hf

from damage import MTIME_NS, Protected, content_of, poke, put, with_noise
from folders import advice_in
from helpers import flipped, needs_symlinks
from in_process import run, run_with_fault

APPLE_DOUBLE = b"\0\5\x16\7\0\2\0\0Mac OS X        ".ljust(4096, b"\0")


def tree():
    return sorted(path.as_posix() for path in Path().rglob("*") if not path.is_dir())


@pytest.mark.parametrize("size", [4, 100, 100000])
@pytest.mark.parametrize("new_name", ["b", "sub/b"])
def test_a_renamed_file_keeps_its_parity_even_if_it_rots(folder, size, new_name):
    protected = Protected(folder, content_of(size), "a")
    os.mkdir("sub")
    os.rename("a", new_name)
    put(new_name, flipped(with_noise(protected.content, 1e-4, np.random.default_rng(1)), 5))
    assert run("verify", "--json", ".").statuses == {new_name: "repairable"}
    refusal = run("protect", "--prune", ".")
    assert refusal.status == 2
    assert run(*advice_in(refusal.err)[0]).status == run("protect", ".").status == 0
    assert Path(new_name).read_bytes() == protected.content
    assert tree() == [new_name, f"{new_name}.ham", f"{new_name}.ham.undo"]
    assert hf.repair(new_name, undo=True).ok


@pytest.mark.parametrize("in_an_archive", [False, True])
def test_undo_by_the_old_name_of_a_moved_file_is_done_or_refused(folder, in_an_archive):
    put("a", content := content_of(100000))
    assert run("protect", *["--archive"] * in_an_archive, ".").status == 0
    put("a", rotten := flipped(content, 5))
    assert hf.repair("a").status == "repaired"
    os.rename("a", "b")
    if in_an_archive:
        assert hf.repair("a", undo=True).status == "undone"
    else:
        with pytest.raises(FileNotFoundError):
            hf.repair("a", undo=True)
        assert run("repair", "--undo", "b").status == 0
    assert Path("b").read_bytes() == rotten


def test_an_emptied_file_is_not_taken_for_a_renamed_empty_one(folder):
    Protected(folder, b"", "a")
    Protected(folder, content_of(5000), "b")
    parity = Path("b.ham").read_bytes()
    os.unlink("a")
    put("b", b"")
    assert run("protect", ".").status == 2
    assert Path("b.ham").read_bytes() == parity


def test_a_renamed_file_that_is_named_finds_the_orphan_beside_it(folder):
    protected = Protected(folder, content_of(5000), "a")
    os.unlink("a")
    put("b", flipped(protected.content, 5))
    assert [run(command, "b").status for command in ("protect", "repair", "protect")] == [2, 0, 0]


@pytest.mark.parametrize("size", [4, 5000])
def test_a_new_file_of_the_same_size_and_mtime_is_no_rename(folder, size):
    Protected(folder, content_of(size), "a")
    os.unlink("a")
    put("b", content_of(size, 1))
    assert run("repair", "--json", ".").statuses == {"a": "error", "b": "unprotected"}


def test_many_renamed_files_of_one_size_and_mtime(folder):
    for number in range(40):
        Protected(folder, content_of(3000, number), f"old{number}")
        os.unlink(f"old{number}")
        put(f"new{number * 7 % 40}", flipped(content_of(3000, number), 100 * number))
    assert set(run("repair", "--json", ".").statuses.values()) == {"repaired"}
    assert Path("new7").read_bytes() == content_of(3000, 1)


def test_a_rotated_log_keeps_its_parity(folder):
    protected = Protected(folder, content_of(5000), "log")
    put("log.1", flipped(protected.content, 5))
    Path("log").write_bytes(b"a new day")
    assert set(run("protect", "--json", ".").statuses.values()) == {"error"}
    assert run("repair", "--json", ".").statuses == {"log": "modified", "log.1": "repaired"}
    assert run("protect", ".").status == run("verify", ".").status == 0
    assert Path("log.1").read_bytes() == protected.content


def test_swapped_files(folder):
    a, b = Protected(folder, content_of(5000), "a"), Protected(folder, content_of(7000, 1), "b")
    put("a", flipped(b.content, 5))
    put("b", a.content)
    assert run("protect", ".").status == 2
    assert [run(command, ".").status for command in ("repair", "protect", "verify")] == [0, 0, 0]
    assert (Path("a").read_bytes(), Path("b").read_bytes()) == (b.content, a.content)


def test_a_renamed_pair_has_its_new_name_recorded(folder):
    Protected(folder, content_of(5000), "a")
    for end in ("", ".ham"):
        os.rename(f"a{end}", f"b{end}")
    assert [hf.protect("b").status, hf.protect("b").status] == ["protected", "up-to-date"]
    Path("b").write_bytes(b"wholly new")
    assert hf.protect("b").ok


def test_only_prune_accepts_a_deletion(folder):
    for name in "ab":
        Protected(folder, name.encode() * 100, name)
    poke("a", 0, b"c")
    hf.repair("a")
    os.unlink("a")
    for command in ("protect", "verify", "repair"):
        result = run(command, ".")
        assert (result.status, "protect --prune" in result.err) == (2, True)
    assert run("protect", "--prune", "--exclude", "a", ".").status == 0
    assert "a.ham" in tree()
    assert run("protect", "--prune", ".").status == run("verify", ".").status == 0
    assert tree() == ["b", "b.ham"]


def test_a_users_file_named_ham_is_replaced_only_when_its_file_is_named(folder):
    put("corpus", b"text")
    put("corpus.ham", b"not spam")
    for options in ([], ["--force"], ["--force", "--prune"]):
        assert run("protect", *options, ".").status == 2
    assert run("protect", "corpus").status == 2
    assert run("protect", "corpus.ham").status == 0
    assert Path("corpus.ham").read_bytes() == b"not spam"
    assert run("verify", "--json", ".").statuses == {"corpus": "error", "corpus.ham": "intact"}
    assert run("protect", "--force", "corpus").status == run("verify", "corpus").status == 0


@pytest.mark.parametrize("target", ["nothing", "precious", "other.ham"])
@needs_symlinks
def test_a_link_is_not_written_through(folder, target):
    other = Protected(folder, content_of(5000), "other")
    put("precious", b"keep")
    put("file", b"content")
    os.symlink(target, "file.ham")
    for path in (".", "file"):
        assert "through a link" in run("protect", "--force", path).err
    assert not os.path.exists("nothing")
    assert (Path("precious").read_bytes(), other.ham_path.read_bytes()) == (b"keep", other.ham)


@needs_symlinks
def test_a_link_to_the_files_own_repair_file_works(folder):
    Protected(folder, b"content")
    os.mkdir("elsewhere")
    os.symlink(shutil.move("file.ham", "elsewhere"), "file.ham")
    Path("file").write_bytes(b"edited")
    assert hf.protect("file").ok and hf.verify("file").ok and os.path.islink("file.ham")


@pytest.mark.parametrize(
    "inside", ["r/.git/refs/main", "r/.svn/wc.db", "bare/refs/main", "mail/cur/1", "mail/new/2"]
)
def test_folders_that_are_read_whole_get_no_repair_files(folder, inside):
    for path in ("bare/objects", "mail/cur", "mail/new", "mail/tmp", os.path.dirname(inside)):
        os.makedirs(path, exist_ok=True)
    for path in (inside, "plain", *["bare/HEAD"] * ("bare" in inside)):
        put(path, b"content")
    for top in (".", os.path.dirname(inside)):
        assert "version-control or Maildir file" in run("protect", "--force", top).err
    assert run("protect", inside).status == 2
    assert [path for path in tree() if ".ham" in path] == ["plain.ham"]
    assert run("verify", "--json", ".").statuses == {"plain": "intact"}
    assert run("protect", "--force", inside).status == 0
    assert run("verify", "--json", ".").statuses[inside] == "intact"


@needs_symlinks
def test_what_is_skipped_is_counted(folder):
    os.makedirs("cache/deep")
    os.makedirs("sub/build")
    for name in ("a", "b.tmp", "cache/deep/c", "sub/build/d"):
        put(name, b"content")
    for name in ("._a", "._a.ham"):
        put(name, APPLE_DOUBLE)
    os.symlink("a", "link")
    os.mkfifo("fifo")
    excluded = ["--exclude", "*.tmp", "--exclude", "cache/", "--exclude", "sub/build"]
    assert "1 symbolic link" in run("protect", *excluded, ".").err
    result = run("verify", "--json", *excluded, ".")
    assert (result.status, result.statuses) == (0, {"a": "intact"})
    assert json.loads(result.out)["skipped"] == {
        "excluded folder": 2,
        "excluded file": 1,
        "special or temporary file": 1,
        "symbolic link": 1,
        "macOS ._ file": 2,
    }


@pytest.mark.parametrize("command", ["verify", "repair"])
def test_checking_nothing_is_trouble(folder, command):
    assert run(command, ".").status == 2
    put("unprotected", b"")
    result = run(command, "-q", ".")
    assert (result.status, "nothing was checked" in result.err) == (2, True)


def test_quiet_prints_only_what_is_wrong(folder):
    Protected(folder, b"content")
    put("new", b"")
    os.symlink("new", "link")
    assert run("verify", "-q", ".") == run("protect", "-q", ".") == (0, "", "")
    poke("file", 0, b"C")
    line = "./file: repairable (damage within 7 bytes; to mend it: `hamming-fast repair ./file`)\n"
    assert run("verify", "-q", ".") == (3, line, "")


@pytest.mark.parametrize("name", ["x" * 246, "x" * 251, "x" * 252, "x" * 255, "é" * 127 + "x"])
def test_names_of_up_to_255_bytes(folder, name):
    sibling = name[:-1] + "y"
    for each in (name, sibling):
        put(each, each.encode())
    assert run("protect", ".").out == "2 files: 2 protected\n"
    for byte in (b"1", b"2"):
        poke(name, 0, byte)
        assert run("repair", "--json", ".").statuses == {name: "repaired", sibling: "intact"}
    assert hf.repair(name, undo=True).ok
    assert (Path(name).read_bytes()[:1], os.stat(name).st_mtime_ns) == (b"2", MTIME_NS)
    os.unlink(name)
    assert run("protect", "--prune", ".").status == 0
    assert len(os.listdir()) == 2


def test_a_shortened_repair_file_stands_for_its_file_when_it_is_named(folder):
    put("n" * 253, b"content")
    assert run("protect", ".").status == run("verify", *os.listdir()).status == 0
    poke("n" * 253, 0, b"C")
    assert (run("protect", "--prune", *os.listdir()).status, len(os.listdir())) == (2, 2)


@pytest.mark.parametrize("first_is_gone", [False, True])
def test_a_sibling_from_the_same_archive_is_not_mended_into_the_first(folder, first_is_gone):
    common = content_of(9000)
    Protected(folder, common + b"account=1111", "first")
    put("second", common + b"account=2222")
    os.unlink("first") if first_is_gone else Path("first").write_bytes(b"edited")
    run("repair", ".")
    assert Path("second").read_bytes().endswith(b"2222")
    assert run("protect", ".").status == 2 * first_is_gone
    assert run("protect", "--force", "second").status == run("verify", "second").status == 0


def test_identical_files_that_are_renamed(folder):
    for number in range(20):
        Protected(folder, content_of(5000), f"old{number}")
        os.rename(f"old{number}", f"new{number}")
    assert run("verify", ".").status == run("protect", ".").status == 0
    assert not [name for name in os.listdir() if "old" in name]


def test_a_renamed_file_that_was_zipped_and_cut(folder):
    protected = Protected(folder, content_of(50000), "a")
    os.rename("a", "b")
    os.truncate("b", 48000)
    os.utime("b", ns=(0, (MTIME_NS // 10**9 + 2 - 3600) * 10**9))
    assert [run(*command, ".").status for command in (["protect", "--prune"], ["repair"])] == [2, 0]
    assert Path("b").read_bytes() == protected.content


@pytest.mark.parametrize("how", ["file", "pair", "hard link"])
def test_an_interrupted_repair_is_known_under_another_name(folder, how):
    protected = Protected(folder, content_of(50000), "old")
    if how == "hard link":
        os.link("old", "new")
        hf.protect("new")
    for step in count():
        protected.forget_repairs()
        protected.rot(flipped(protected.content, 5, 200000, 390000))
        run_with_fault("crash", step, "repair", "old")
        if protected.path.read_bytes()[0] == protected.content[0]:
            break
    for end in {"file": [""], "pair": ["", ".ham"], "hard link": []}[how]:
        os.rename(f"old{end}", f"new{end}")
    commands = (["protect", "--prune"], ["verify"], ["repair"], ["protect"], ["verify"])
    assert [run(*command, ".").status for command in commands] == [2, 3, 0, 0, 0]
    assert Path("new").read_bytes() == protected.content


def test_the_records_of_a_renamed_pair_are_found(folder):
    protected = Protected(folder, content_of(5000), "a")
    protected.path.write_bytes(edited := protected.content + b"the only copy")
    hf.repair("a", force=True)
    for end in ("", ".ham"):
        os.rename(f"a{end}", f"b{end}")
    assert run("protect", ".").status == run("repair", "--undo", "b").status == 0
    assert Path("b").read_bytes() == edited


def test_the_library_and_links_do_not_get_repair_files_into_a_repository(folder):
    os.makedirs(".git/refs")
    put(".git/refs/main", b"0123")
    os.symlink(".git/refs", "link")
    with pytest.raises(hf.ProtectionError, match="repository"):
        hf.protect(".git/refs/main")
    run("protect", "link/")
    assert os.listdir(".git/refs") == ["main"]


@pytest.mark.parametrize("command", ["protect", "verify", "repair", "info"])
def test_an_empty_path_is_refused(folder, command):
    result = run(command, "")
    assert result.status == 2 and "an empty path" in result.err
