"""Writes the C that binds the core's public headers to Python. setup.py compiles it."""

import re
import sys
from pathlib import Path

import cffi

MODULE = "hamming_fast._backends._core"
BOUND_HEADERS = [
    "hamming.h",
    "bitmatrix.h",
    "ham_code.h",
    "ham_arrays.h",
    "ham_file.h",
    "ham_channel.h",
    "ham_parity.h",
    "ham_delta.h",
    "ham_mend.h",
    "ham_frame.h",
    "ham_pack.h",
    "ham_flash.h",
    "ham_soft.h",
]


def declarations(header: str) -> str:
    """A header as cffi can parse it: without the preprocessor lines."""
    text = (Path(__file__).parent / "include" / header).read_text(encoding="utf-8")
    return re.sub(r"^#ifdef __cplusplus.*?^#endif|^#[^\n]*", "", text, flags=re.M | re.S)


def write_binding(path: str) -> None:
    ffi = cffi.FFI()
    ffi.cdef("".join(map(declarations, BOUND_HEADERS)))
    includes = "".join(f'#include "{name}"\n' for name in BOUND_HEADERS)
    # python/module.c has the real entry point, which calls this one and adds the fast calls.
    ffi.set_source(MODULE, f"{includes}#define PyInit__core ham_init_binding\n")
    ffi.emit_c_code(path)


if __name__ == "__main__":
    write_binding(sys.argv[1])
