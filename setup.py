"""Builds the C core and its fast calls as one extension. Everything else is in pyproject.toml."""

import os
import runpy
import sys
import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

BINDING = runpy.run_path("csrc/binding.py")
# The stable ABI has the buffer protocol from Python 3.11 on. Free-threaded Python has no such ABI.
STABLE_ABI = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")


class BuildWithBinding(build_ext):
    def build_extension(self, extension: Extension) -> None:
        binding = Path(self.build_temp, "binding.c")
        binding.parent.mkdir(parents=True, exist_ok=True)
        BINDING["write_binding"](str(binding))
        extension.sources = [*extension.sources, str(binding)]
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/std:c11", "/O2", "/volatile:ms"]
        else:
            extension.extra_compile_args = ["-std=c11", "-O3", "-g0", "-fvisibility=hidden"]
            extension.libraries = ["m"]
        super().build_extension(extension)


def files(pattern: str) -> list[str]:
    return sorted(path.as_posix() for path in Path("csrc").rglob(pattern))


setup(
    cmdclass={"build_ext": BuildWithBinding},
    ext_modules=[
        Extension(
            BINDING["MODULE"],
            sources=[*files("*.c")],
            depends=[*files("*.h")],
            include_dirs=["csrc/include"],
            py_limited_api=STABLE_ABI,
            define_macros=[
                ("Py_LIMITED_API", "0x030B0000") if STABLE_ABI else ("_CFFI_NO_LIMITED_API", None)
            ],
            # Without a compiler the package still installs, and runs on pure Python.
            optional=os.environ.get("HAMMING_FAST_REQUIRE_NATIVE") != "1",
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
)
