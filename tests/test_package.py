"""The shape that docs/architecture.md describes."""

import ast
import re
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import hamming_fast as hf

from helpers import cli

PACKAGE = Path(hf.__file__).parent
LAYERS = [
    "cli",
    "_protection",
    "_learn",
    "_streams",
    "_codes",
    "_backends",
    "_extras",
    "_parallel",
    "_platform",
]
POSIX_ONLY = (
    r"\b(fcntl|select\.poll|os\.(pread|pwrite|fch|link|O_TMPFILE|O_NONBLOCK|sched_|get_blocking))"
)


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_down(layer):
    for path in [*PACKAGE.glob(f"{layer}/**/*.py"), *PACKAGE.glob(f"{layer}.py")]:
        package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    assert (
                        f"{module}.{alias.name}".split(".")[1] in LAYERS[LAYERS.index(layer) :]
                    ), path


@pytest.mark.parametrize(
    ("pattern", "only"), [(POSIX_ONLY, "_platform.py"), (r"\b(ffi|lib)\.\w", "native.py")]
)
def test_seams(pattern, only):
    users = {
        path.name for path in PACKAGE.rglob("*.py") if re.search(pattern, path.read_text("utf-8"))
    }
    assert users == {only}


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
