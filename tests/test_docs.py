"""Runs every example in the README, the docs, the docstrings and --help."""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hamming_fast as hf
from hamming_fast.cli import COMMANDS

from folders import rot, write
from helpers import needs_native, random_bytes, repr_as_on_linux

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class AsOnLinux(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return super().check_output(want, repr_as_on_linux(got), optionflags)


def blocks(page, *kinds):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)
    return [text for kind, text in found if kind in kinds]


SCRIPTS = [block for page in PAGES for block in blocks(page, "python")]


def shell(command):
    """A pipeline fails if any part of it does."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        env={**os.environ, "PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


@each_page
def test_every_block_is_of_a_kind_that_is_run_and_every_link_resolves(page):
    text = page.read_text("utf-8")
    assert text.count("```") == 2 * len(
        blocks(page, "pycon", "console", "python", "c", "sh", "text")
    )
    for target, anchor in re.findall(r"\]\(([^)#]*)(?:#([^)]+))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    contents = PAGES[0].read_text("utf-8").partition("## Manual")[2]
    assert set(re.findall(r"\(docs/(.*?)\)", contents)) == {page.name for page in PAGES[1:]}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda page: page.name
)
def test_python_sessions(page, folder):
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner(AsOnLinux()).run(session).failed == 0


@needs_native
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "console")], ids=lambda page: page.name
)
@pytest.mark.slow
def test_shell_sessions(page, folder):
    """A command that should fail shows its status, with `; echo "exit $?"`."""
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, expected = step.partition("\n")
        result = shell(command)
        is_as_shown = doctest.OutputChecker().check_output(
            expected, result.stdout, doctest.ELLIPSIS
        )
        assert is_as_shown and result.returncode == 0, f"{command}\n{result.stdout}"


def test_set_up_commands_name_real_targets():
    """They would rebuild the environment under this test, so .ci/run runs them."""
    targets = re.search(r"^\.PHONY: (.*)", (ROOT / "Makefile").read_text(), re.M)[1].split()
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    assert {line.split("#")[0].strip() for line in lines} == {f"make {t}" for t in targets}


@pytest.mark.slow
def test_the_c_example(folder):
    if not shutil.which(cc := os.environ.get("CC", "cc")):
        pytest.skip("needs a C compiler")
    (example,) = blocks(ROOT / "docs/api.md", "c")
    Path("example.c").write_text(example)
    result = shell(
        f"make -s -C '{ROOT}/csrc' lib OUT='{folder}' CFLAGS=-O0 && "
        f"{cc} -Wall -Werror -I'{ROOT}/csrc/include' example.c libhamming_fast.a -lm && ./a.out"
    )
    assert result.returncode == 0, result.stdout


def run_recipe(package):
    """Runs the script of the manual that imports a package, and returns what it printed."""
    (recipe,) = [block for block in SCRIPTS if package in block]
    Path("recipe.py").write_text(recipe)
    result = shell("python recipe.py")
    assert result.returncode == 0, result.stdout
    return result.stdout


def test_every_script_has_a_test():
    assert len(SCRIPTS) == len(["fsspec", "dask"])


@pytest.mark.slow
def test_the_pandas_and_fsspec_recipe(folder):
    pytest.importorskip("pandas")
    pytest.importorskip("fsspec")
    assert run_recipe("fsspec") == "[1, 2]\n"
    assert hf.unpack(Path("table.csv.hpk").read_bytes()).data.split() == [b"x", b"1", b"2"]


@pytest.mark.slow
def test_the_dask_recipe(folder):
    pytest.importorskip("dask.distributed")
    names = [*map(str, range(9)), "radio.ham.txt", "sub/rotten"]
    for name in (*names, ".git/HEAD", "../outside"):
        write(f"files/{name}", random_bytes(5000))
    os.link("files/7", "files/sub/hard link")
    os.symlink("../outside", "files/symbolic link")
    hf.protect("files/sub/rotten")
    rot("files/sub/rotten")
    shown = run_recipe("dask")
    assert shown.count("11 of 12 ok") == shown.count("sub/rotten: ") == 2
    assert shown.count("12 of 12 ok") == 1
    paths = [f"files/{name}" for name in (*names, "sub/hard link")]
    for suffix in (".ham", ".hpk"):
        assert set(map(str, Path().rglob(f"*{suffix}"))) == {path + suffix for path in paths}
    for path in paths:
        assert hf.unpack(Path(f"{path}.hpk").read_bytes()).data == Path(path).read_bytes()


@needs_native
@pytest.mark.slow
def test_the_examples_in_help(folder):
    for name in ("photos", "music"):
        os.mkdir(name)
    for name in ("notes.txt", "thesis.pdf", "photos/cat.jpg", "music/song.ogg"):
        Path(name).write_bytes(bytes(range(256)) * 40)
    Path("firmware.bin").write_bytes(random_bytes(9000))
    order = sorted(COMMANDS, key=lambda name: name == "decode")  # it reads what noise writes
    for name in order:
        for example in importlib.import_module(f"hamming_fast.cli.{name}").EXAMPLES.splitlines():
            status = 1 if "# exits with 1" in example else 0
            result = shell(example)
            assert result.returncode == status, f"{example}\n{result.stdout}"
            assert "Traceback" not in result.stdout, example


@pytest.mark.slow
def test_the_picture_is_drawn_only_from_all_of_its_races(folder):
    from results import LABELS, PURE_PYTHON, Result, draw_picture

    races = [
        Result(label, 1 << 18, 1e-5, rival, seconds, None, None)
        for label in LABELS
        for rival, seconds in (("slow peer", 2e-4), ("fast peer", 1e-4), (PURE_PYTHON, 5e-5))
    ]
    picture = Path("speed.svg")
    picture.write_text("the old one")
    assert LABELS[0] in draw_picture(races[3:], picture)
    assert picture.read_text() == "the old one"
    draw_picture(races, picture)
    drawn = picture.read_text("utf-8")
    assert drawn.count("fast peer") == drawn.count(PURE_PYTHON) == len(LABELS)
    assert "slow peer" not in drawn


def test_docstrings():
    names = [m.name for m in pkgutil.walk_packages(hf.__path__, "hamming_fast.")]
    runnable = [name for name in names if not re.search(r"__main__|_core|\.native|\.windows", name)]
    modules = map(importlib.import_module, ["hamming_fast", *runnable])
    found = [test for module in modules for test in doctest.DocTestFinder().find(module)]
    results = [doctest.DocTestRunner().run(test) for test in found if test.examples]
    assert (sum(r.failed for r in results), sum(r.attempted for r in results) > 5) == (0, True)
