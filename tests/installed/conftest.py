import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def install():
    """Runs `make install` in a folder of the checkout, on the objects that `make test` built."""
    if sys.platform != "linux":
        pytest.skip("needs Linux's tools")
    for tool in ("make", "cc", "c++", "pkg-config", "readelf", "nm"):
        if not shutil.which(tool):
            pytest.skip(f"needs {tool}")
    import fcntl

    def run_make(*settings, where=".", **options):
        # An outer make would hand down its own variables.
        environment = {**os.environ, "MAKEFLAGS": "", "DESTDIR": ""}
        with open(ROOT / "Makefile") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # pytest's workers share build/c
            command = ["make", "-s", "-j4", "-C", ROOT / where, "install", *settings]
            subprocess.run(command, check=True, env=environment, **options)

    return run_make


@pytest.fixture(scope="session")
def prefix(install, tmp_path_factory):
    path = tmp_path_factory.mktemp("installed") / "a prefix"
    install(f"PREFIX={path}")
    return path
