"""What an archive survives, reports and refuses."""

import os
import shutil
import unicodedata
from itertools import count
from pathlib import Path
from random import Random

import numpy as np
import pytest

import hamming_fast as hf
from hamming_fast._files import platform
from hamming_fast._protection.archive import planning

import folders
from damage import MTIME_NS, content_of, poke, put, with_noise, with_runs
from helpers import (
    NOT_UTF_8,
    WINDOWS,
    flipped,
    needs_modes,
    needs_native,
    needs_symlinks,
    with_slashes,
)
from in_process import run, run_with_fault

pytestmark = needs_native


def contents(top="tree"):
    files = (p for p in Path(top).rglob("*") if p.is_file() and ".hamming" not in p.parts)
    return {
        p.relative_to(top).as_posix(): (p.read_bytes(), p.stat().st_mtime_ns, p.stat().st_mode)
        for p in files
    }


def news(*command):
    result = run(*command, "--json")
    usual = ("intact", "up-to-date")
    return result.status, {
        p.removeprefix("tree/"): s for p, s in result.statuses.items() if s not in usual
    }


def store_files():
    return sorted(Path("tree/.hamming").glob("[ivz]*"))


@pytest.fixture
def tree(folder):
    for number in range(100):
        os.makedirs(f"tree/d{number // 5}", exist_ok=True)
        put(
            f"tree/d{number // 5}/f{number}",
            content_of(Random(number).randrange(40000) * (number != 3), number),
        )
    put("tree/d0/large", content_of(150000))
    os.chmod("tree/d0/f1", 0o751)
    os.chmod("tree/d1", 0o700)
    before = contents()
    assert run("protect", "--archive", "tree").status == 0
    return before


@pytest.fixture
def small_volumes(monkeypatch):
    monkeypatch.setattr(planning, "_USUAL_SIZE", 400000)


@pytest.fixture
def bytes_read(monkeypatch):
    sizes, read_at = [], platform.read_at
    monkeypatch.setattr(platform, "read_at", lambda *a: sizes.append(n := read_at(*a)) or n)
    return sizes


def test_the_store_is_small_private_and_all_there_is(tree):
    assert contents() == tree
    data = sum(len(content) for content, _, _ in tree.values())
    assert sum(path.stat().st_size for path in store_files()) < 0.15 * data + 256 * len(tree)
    assert WINDOWS or os.stat("tree/.hamming").st_mode & 0o777 == 0o700
    before = {path: path.stat().st_mtime_ns for path in store_files()}
    assert news("protect", "tree") == news("verify", "tree") == news("repair", "tree") == (0, {})
    assert {path: path.stat().st_mtime_ns for path in store_files()} == before


@pytest.mark.parametrize("gone", ["d0/f1", "d0/f3", "d0/large", "d1"])
def test_what_is_missing_is_rebuilt_and_never_dropped_unasked(tree, gone):
    shutil.move(f"tree/{gone}", "elsewhere")
    lost = tree.keys() - contents().keys()
    assert (
        news("verify", "tree")
        == news("verify", f"tree/{gone}")
        == (3, dict.fromkeys(lost, "missing"))
    )
    assert news("protect", "--force", "tree") == (2, dict.fromkeys(lost, "error"))
    assert news("repair", "tree") == (0, dict.fromkeys(lost, "repaired"))
    assert contents() == tree
    assert WINDOWS or os.stat("tree/d1").st_mode & 0o777 == 0o700


def test_a_file_that_is_too_big_is_named_and_prune_accepts_its_loss(tree):
    put("tree/huge", content_of(3 << 20))
    assert "tree/huge: protected (too big to be rebuilt" in run("protect", "tree").out
    os.unlink("tree/huge")
    assert news("verify", "tree") == news("repair", "tree") == (1, {"huge": "missing"})
    assert news("protect", "--prune", "tree") == (0, {"huge": "pruned"})
    assert news("verify", "tree") == (0, {})


def test_reports_tell_the_kinds_of_change_apart(tree):
    put("tree/fresh", b"new")
    Path("tree/d2/f10").write_bytes(b"edited")
    os.rename("tree/d4/f20", "tree/renamed")
    os.unlink("tree/d9/f45")
    poke("tree/d0/large", 5, b"rot")
    expected = {
        "fresh": "new",
        "d2/f10": "modified",
        "renamed": "moved",
        "d9/f45": "missing",
        "d0/large": "repairable",
    }
    assert news("verify", "--allow-edits", "tree") == (3, expected)
    reports = {with_slashes(report.path): report.status for report in hf.Archive("tree").verify()}
    assert (len(reports), reports["tree/d0/large"]) == (len(tree) + 1, "repairable")
    assert [run(command, "tree").status for command in ("repair", "protect", "verify")] == [2, 0, 0]


@pytest.mark.parametrize(("old", "new"), [("d0", "a/b"), ("d0/large", "other name")])
def test_what_has_moved_keeps_its_protection_though_it_rots(tree, old, new):
    os.renames(f"tree/{old}", f"tree/{new}")
    moved = contents()
    name = new if old != "d0" else f"{new}/large"
    put(f"tree/{name}", with_noise(moved[name][0], 1e-4, np.random.default_rng(1)))
    assert news("protect", "--prune", "tree")[1][name] == "error"
    assert [run(command, "tree").status for command in ("repair", "protect")] == [0, 0]
    assert (contents(), news("verify", "tree")) == (moved, (0, {}))
    assert run("repair", "--undo", f"tree/{name}").status == 0


def test_swapped_and_rotated_files(tree):
    os.rename("tree/d0/f1", "tree/swap")
    os.rename("tree/d0/f2", "tree/d0/f1")
    os.rename("tree/swap", "tree/d0/f2")
    os.rename("tree/d0/large", "tree/d0/large.1")
    Path("tree/d0/large").write_bytes(b"a new day")
    now = contents()
    poke("tree/d0/large.1", 0, flipped(now["d0/large.1"][0][:1], 0))
    assert run("protect", "tree").status == 2
    assert [run(command, "tree").status for command in ("repair", "protect")] == [0, 0]
    assert (contents(), news("verify", "tree")) == (now, (0, {}))


def test_new_parity_is_never_built_over_rot(tree):
    poke("tree/d0/large", 5, b"rot")
    Path("tree/d2/f10").write_bytes(b"edited")
    assert news("protect", "tree") == (2, {"d0/large": "error", "d2/f10": "protected"})
    assert [run(command, "tree").status for command in ("repair", "protect", "verify")] == [0, 0, 0]
    assert contents()["d0/large"] == tree["d0/large"]
    assert len([path for path in store_files() if "volume" in path.name]) == 1


def test_accepting_an_edit_does_not_weaken_a_neighbour_that_needs_the_old_parity(tree):
    shutil.rmtree("tree/d7")
    shutil.rmtree("tree/d8")
    with open("tree/d0/large", "ab") as file:
        file.write(b"more")
    assert run("protect", "tree").status == 2
    assert run("repair", "tree").status == 0
    assert contents().keys() == tree.keys()


def test_an_update_reads_only_what_shares_parity_with_a_change(small_volumes, tree, bytes_read):
    put("tree/fresh", content_of(5000))
    assert news("protect", "tree") == (0, {"fresh": "protected"})
    assert sum(bytes_read) < 20000
    Path("tree/d19/f99").write_bytes(b"edited")
    assert news("protect", "tree") == (0, {"d19/f99": "protected"})
    assert 400000 < sum(bytes_read) < 1_800_000
    os.unlink("tree/fresh")
    assert news("repair", "tree") == (0, {"fresh": "repaired"})


@pytest.mark.slow
def test_daily_additions_stay_rebuildable_and_within_the_space(tree):
    for day in range(30):
        put(f"tree/day{day}", content_of(Random(day).choice([100, 20000, 100000]), day))
        assert run("protect", "tree").status == 0
        os.unlink(f"tree/day{day}")
        assert run("repair", "tree").status == 0
        sizes = [len(content) for content, _, _ in contents().values()]
        assert sum(path.stat().st_size for path in store_files()) < 0.15 * sum(sizes) + 256 * len(
            sizes
        )


STORE_DAMAGE = {
    "noise": lambda content, rng: with_noise(content, 1e-4, rng),
    "a run": lambda content, rng: with_runs(content, [0], len(content) // 9, rng),
    "a cut": lambda content, rng: content[: -len(content) // 9],
    "a dropped byte": lambda content, rng: content[:200] + content[201:],
}


@pytest.mark.parametrize("kind", STORE_DAMAGE)
def test_every_file_of_the_store_survives_what_the_data_does(tree, kind):
    rng = np.random.default_rng(2)
    for path in store_files():
        path.write_bytes(STORE_DAMAGE[kind](path.read_bytes(), rng))
    poke("tree/d0/large", 5, flipped(tree["d0/large"][0][5:6], 0))
    assert news("verify", "tree") == (3, {"d0/large": "repairable", ".hamming": "repairable"})
    assert run("repair", "tree").status == 0
    assert (contents(), news("verify", "tree")) == (tree, (0, {}))


def test_any_one_file_of_the_store_may_be_lost(tree):
    for number in range(5):
        store_files()[number].unlink()
        assert [run(command, "tree").status for command in ("verify", "repair", "verify")] == [
            3,
            0,
            0,
        ]


def test_a_lost_index_is_not_replaced_unasked(tree):
    for path in Path("tree/.hamming").glob("*index*"):
        path.unlink()
    assert "hamming-fast protect --force tree" in run("protect", "tree").err
    assert run("protect", "--force", "tree").status == run("verify", "tree").status == 0


@pytest.mark.parametrize("fault", ["crash", "full disk"])
@pytest.mark.slow
def test_an_update_is_atomic(tree, fault):
    put("tree/fresh", b"new")
    Path("tree/d2/f10").write_bytes(b"edited")
    before = news("verify", "tree")
    for step in count():
        shutil.rmtree("copy", ignore_errors=True)
        shutil.copytree("tree", "copy")
        if not run_with_fault(fault, step, "protect", "tree"):
            break
        assert news("verify", "tree") in (before, (0, {}))
        os.unlink("tree/d0/f1")
        assert run("repair", "tree/d0/f1").status == run("protect", "tree").status == 0
        assert len(store_files()) == 5
        shutil.rmtree("tree")
        os.rename("copy", "tree")
    assert step > 20


def test_a_copy_with_coarser_times_and_other_normalisation(tree):
    awkward = [] if WINDOWS else [NOT_UTF_8, "new\nline", "x" * 255]
    for name in ("é", *awkward):
        put(f"tree/{name}", content_of(3000, len(name)))
    run("protect", "tree")
    os.rename("tree/é", unicodedata.normalize("NFD", "tree/é"))
    os.rename("tree", "old")
    shutil.copytree("old", "tree")
    for path in Path("tree").rglob("*"):
        os.utime(path, (0, int(path.stat().st_mtime) // 2 * 2 + 2 - 3600))
    assert news("verify", "tree") == (0, {})
    right = contents()
    for name in ("e\u0301", *awkward):
        poke(f"tree/{name}", 0, b"rot")
    assert (run("repair", "tree").status, contents()) == (0, right)


@pytest.mark.parametrize("damage", [lambda c: flipped(c, 5), lambda c: c[:-99], lambda c: c[1:]])
def test_hard_links_share_their_parity(tree, damage):
    put("tree/one", content := content_of(20000))
    os.link("tree/one", "tree/two")
    run("protect", "tree")
    put("tree/one", damage(content))
    assert run("repair", "tree").status == 0
    os.unlink("tree/two")
    assert run("repair", "tree").status == 0
    assert os.path.samefile("tree/one", "tree/two") and Path("tree/two").read_bytes() == content


@pytest.mark.parametrize(("rotten", "gone"), [("tree/one", "tree/two"), ("tree/two", "tree/one")])
def test_a_link_comes_back_to_a_file_that_is_mended_in_the_same_run(tree, rotten, gone):
    put("tree/one", content := content_of(20000))
    os.link("tree/one", "tree/two")
    run("protect", "tree")
    os.unlink(gone)
    put(rotten, flipped(content, 5))
    assert run("repair", "tree").status == 0
    assert os.path.samefile(rotten, gone) and Path(gone).read_bytes() == content


def test_shifted_bytes_in_a_file_too_big_to_rebuild(tree):
    put("tree/huge", content := content_of(3 << 20))
    run("protect", "tree")
    put("tree/huge", damaged := content[:99] + b"inserted" + content[99:500000] + content[500001:])
    assert news("repair", "tree") == (0, {"huge": "repaired"})
    assert Path("tree/huge").read_bytes() == content
    assert run("repair", "--undo", "tree").status == 0
    assert run("repair", "tree/huge", "-o", "copy").status == 0
    assert (Path("tree/huge").read_bytes(), Path("copy").read_bytes()) == (damaged, content)


@needs_symlinks
def test_a_link_on_the_way_is_never_followed_out_of_the_folder(tree):
    shutil.move("tree/d1", "outside")
    os.unlink("outside/f5")
    os.symlink("../outside", "tree/d1")
    assert run("verify", "tree").status == run("repair", "tree").status == 1
    assert not os.path.exists("outside/f5")


@needs_modes
def test_a_file_comes_back_as_private_as_it_had_become(tree):
    os.chmod("tree/d0/f2", 0o600)
    run("protect", "tree")
    os.unlink("tree/d0/f2")
    run("repair", "tree")
    assert (os.stat("tree/d0/f2").st_mode & 0o777, os.stat("tree/d0/f2").st_mtime_ns) == (
        0o600,
        MTIME_NS,
    )


def test_the_store_is_found_from_inside_and_from_above(tree, monkeypatch):
    put("plain", b"beside")
    poke("tree/d0/large", 5, b"rot")
    assert run("protect", ".").status == 0
    assert (sorted(os.listdir()), contents().keys()) == (
        ["plain", "plain.ham", "tree"],
        tree.keys(),
    )
    assert run("verify", ".").status == 3
    monkeypatch.chdir("tree/d0")
    assert run("verify", "f1").out.endswith("f1: intact\n1 file: 1 intact\n")
    assert run("verify", "nothing").status == 2
    assert [report.status for report in hf.Archive("large").repair()] == ["repaired"]


@pytest.mark.parametrize("has_attributes", [True, False])
def test_a_store_on_another_disk(folder, monkeypatch, has_attributes):
    if not has_attributes:
        monkeypatch.setattr(platform, "set_attribute", lambda *_: False)
    for top in ("tree", "other"):
        os.mkdir(top)
        put(f"{top}/file", top.encode())
    assert all(hf.Archive("tree", store="store").protect())
    os.rename("tree", "moved")
    os.unlink("moved/file")
    assert (
        run("repair", "moved").status == run("verify", "--store", "store", "moved/file").status == 0
    )
    assert set(os.listdir("moved")) - {".hamming"} == {"file"}
    assert "another folder" in run("protect", "--store", "store", "other").err
    assert "not a store" in run("protect", "--store", "moved", "other").err
    os.rename("store", "unmounted")
    assert "its disk is mounted" in run("protect", "moved").err
    assert run("verify", "--store", "unmounted", "moved").status == 0


def test_exclusions(tree):
    put("tree/d0/x.tmp", b"")
    os.unlink("tree/d1/f5")
    excluded = ["--exclude", "*.tmp", "--exclude", "d1"]
    assert news("protect", *excluded, "tree") == news("verify", *excluded, "tree") == (0, {})
    assert set(news("protect", "--prune", *excluded, "tree")[1].values()) == {"pruned"}
    assert set(news("verify", "tree")[1].values()) == {"new"}


def test_a_file_that_changes_while_it_is_read_spoils_nothing_else(tree):
    put("tree/busy", content_of(3 << 20))
    put("tree/calm", b"calm")
    archive = hf.Archive("tree")
    reports = archive.protect(progress=lambda _: Path("tree/busy").write_bytes(b"changed"))
    assert [report.path for report in reports if not report] == [
        busy := os.path.normpath("tree/busy")
    ]
    assert "changed while" in archive.messages[busy]
    assert all(archive.protect()) and all(archive.verify())


def test_a_file_that_is_moved_over_another(tree):
    os.replace("tree/d0/f1", "tree/d0/f2")
    os.replace("tree/d0/f4", "tree/d0/f1")
    now = contents()
    assert [run(command, "tree").status for command in ("protect", "verify", "repair")] == [2, 1, 1]
    assert run("protect", "--prune", "tree").status == 0
    assert (contents(), news("verify", "tree")) == (now, (0, {}))


def test_an_empty_file_is_not_taken_for_one_that_moved_in_mid_repair(tree):
    right = Path("tree/d0/f1").read_bytes()
    mtime_ns = os.stat("tree/d0/f1").st_mtime_ns
    put("tree/d0/f1", b"")
    os.utime("tree/d0/f1", ns=(mtime_ns, mtime_ns))
    for step in count():
        shutil.rmtree("copy", ignore_errors=True)
        shutil.copytree("tree", "copy")
        if not run_with_fault("crash", step, "repair", "copy"):
            break
        os.unlink("copy/d0/f1")
        Path("copy/empty").touch()
        run("repair", "copy")
        assert (Path("copy/empty").read_bytes(), Path("copy/d0/f1").read_bytes()) == (b"", right)
    assert step > 2


@pytest.mark.parametrize("copied", [None, 0.5, 1])
def test_a_half_copied_store_uses_the_newest_generation_that_is_whole(folder, copied):
    folders.fill()
    folders.protect("--archive", "d")
    shutil.copytree("d", "copy")
    folders.write("d/1", b"an edit")
    folders.protect("d")
    for path in Path("d/.hamming").glob("index-*"):
        shutil.copy2(path, "copy/.hamming")
    for path in Path("d/.hamming").glob("volume-*") if copied else ():
        put(f"copy/.hamming/{path.name}", path.read_bytes()[: int(copied * path.stat().st_size)])
    assert run("verify", "--store", "copy/.hamming").status == (copied != 1)
    folders.rot("copy/5")
    assert ("an older one is used" in run("repair", "copy").err) == (copied != 1)
    assert Path("copy/5").read_bytes() == folders.original(5)
    run("protect", "--force", "copy")
    assert run("verify", "-q", "copy") == (0, "", "")
