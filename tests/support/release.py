"""Builds the last release from the git history, so that it can run beside today's code."""

import importlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

RELEASE, COMMIT = "0.3.0", "b22e14d"
ROOT = Path(__file__).parents[2]
_NAME = "released_hamming_fast"
_FOLDER = ROOT / "build" / f"release-{COMMIT}-{sys.implementation.cache_tag}"


def _build():
    with tempfile.TemporaryDirectory() as work:
        archive, source, site = (Path(work, name) for name in ("source.tar", "source", "site"))
        command = ["git", "-C", ROOT, "archive", "-o", archive, COMMIT]
        if not shutil.which("git") or subprocess.run(command, capture_output=True).returncode:
            return False
        shutil.unpack_archive(archive, source)
        install = ["pip", "install", "-q", "--no-deps", "--target", site, source]
        subprocess.run([sys.executable, "-m", *install], check=True, capture_output=True)
        shutil.move(site / "hamming_fast", _FOLDER / _NAME)
    return True


def load_release():
    """The package, under another name. None without the history."""
    _FOLDER.mkdir(parents=True, exist_ok=True)
    if not (_FOLDER / _NAME).exists() and not _build():
        return None
    sys.path.append(str(_FOLDER))
    # Its extension registers itself under today's name too.
    ours = {name: module for name, module in sys.modules.items() if name.startswith("hamming_fast")}
    package = importlib.import_module(_NAME)
    sys.modules.update(ours)
    assert package.backends() != ["python"]
    return package
