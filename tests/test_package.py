"""The shape that docs/architecture.md describes."""

import ast
import os
import re
import shutil
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import resolve_name
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import after, cli

PACKAGE = Path(hf.__file__).parent
# Top down. The rooms of one layer do not import each other.
LAYERS = [
    ["cli"],
    ["_streams", "_packed", "_protection", "_flash", "_hardware", "_learn"],
    ["_mending", "_parallel"],
    ["_files"],
    ["_buffers"],
    ["_codes"],
    ["_backends", "_extras"],
    ["_errors"],
]
DEPTH = {room: depth for depth, rooms in enumerate(LAYERS) for room in rooms}
POSIX_ONLY = (
    r"\b(fcntl|select\.poll|os\.(pread|pwrite|fch|link|O_TMPFILE|O_NONBLOCK|sched_|get_blocking))"
)


def modules(room):
    return [*PACKAGE.glob(f"{room}/**/*.py"), *PACKAGE.glob(f"{room}.py")]


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind)]


def test_a_class_name_means_one_thing():
    """Only the public names of hamming_fast.flash repeat others, in their own namespace."""
    in_each = ({node.name for node in nodes(path, ast.ClassDef)} for path in PACKAGE.rglob("*.py"))
    names = [name for own in in_each for name in own]
    assert {name for name in names if names.count(name) > 1} == {"DamageError", "Stats"}


def test_a_refusal_is_an_input_error_so_that_the_command_line_can_tell_it_from_a_bug():
    for path in PACKAGE.rglob("*.py"):
        assert "ValueError(" not in path.read_text("utf-8"), path


def test_every_room_has_its_layer():
    assert {path.stem for path in PACKAGE.glob("_[a-z]*")} | {"cli"} == set(DEPTH)


@pytest.mark.parametrize("room", list(DEPTH)[1:])
def test_imports_point_down(room):
    for path in modules(room):
        package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
        for node in nodes(path, ast.ImportFrom):
            if node.level:
                module = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    other = f"{module}.{alias.name}".split(".")[1]
                    assert other == room or DEPTH[other] > DEPTH[room], path


@pytest.mark.parametrize("room", DEPTH)
def test_no_room_reads_the_private_fields_of_another(room):
    used = [node for path in modules(room) for node in nodes(path, ast.Attribute)]
    own = {node.attr for node in used if getattr(node.value, "id", None) == "self"}
    private = {node.attr for node in used if re.match("_[a-z]", node.attr)}
    assert private <= own | {"_asdict", "_replace", "_fields", "_getframe"}


@pytest.mark.parametrize(
    ("pattern", "only"),
    [
        (POSIX_ONLY, "_files/platform"),
        (r"\bmsvcrt\b|WinDLL", "_files/windows"),
        (r"\b(ffi|lib)\.\w", "_backends/native"),
    ],
)
def test_seams(pattern, only):
    users = {path for path in PACKAGE.rglob("*.py") if re.search(pattern, path.read_text("utf-8"))}
    assert users and users <= set(modules(only))


def test_the_public_names():
    assert {name for name in vars(hf) if not name.startswith("_")} - {"cli"} <= set(hf.__all__)
    assert all(hasattr(hf, name) for name in hf.__all__)


def test_numpy_is_optional():
    script = (
        "import sys; sys.modules['numpy'] = None; import hamming_fast as hf\n"
        "code = hf.Code.from_check_matrix(hf.get_code('7,4').check_matrix)\n"
        "try: code.encode_bits([1, 0, 1, 1])\n"
        "except ImportError as error: print(error)"
    )
    assert b"pip install numpy" in cli("-c", script, program=[sys.executable]).stdout


def test_a_freezer_can_find_every_module_by_its_import_statements():
    def name_of(path):
        return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)

    paths = {name_of(path).removesuffix(".__init__"): path for path in PACKAGE.rglob("*.py")}
    found, waiting = set(), ["hamming_fast.__main__"]
    while waiting:
        if (name := waiting.pop()) in found:
            continue
        found.add(name)
        if path := paths.get(name):
            package = name_of(path).rpartition(".")[0]
            waiting += [package, *(a.name for node in nodes(path, ast.Import) for a in node.names)]
            for node in nodes(path, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                waiting += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    assert {*paths, "_cffi_backend"} <= found


FALLBACKS = {
    "with a C compiler": ("", None),
    "Install cffi": ("sys.modules['_cffi_backend'] = None", None),
    "left out of this frozen program": ("sys.frozen = True", None),
    "built for another Python": ("", "_core.cpython-39-other.so"),
    "cannot be loaded": ("", f"_core{EXTENSION_SUFFIXES[0]}"),
}


@pytest.mark.parametrize("words", FALLBACKS)
def test_the_fallback_gives_its_true_reason(folder, words):
    prelude, core = FALLBACKS[words]
    shutil.copytree(PACKAGE, "hamming_fast", ignore=shutil.ignore_patterns("_core.*"))
    if core:
        Path("hamming_fast/_backends", core).write_bytes(b"no library")
    program = after(f"import sys; sys.path.insert(0, ''); {prelude}")
    settings = {name: value for name, value in os.environ.items() if "HAMMING_FAST" not in name}
    (line,) = cli("--version", program=program, env=settings).stderr.decode().splitlines()
    assert words in line and ("compiler" in line) == ("compiler" in words)
