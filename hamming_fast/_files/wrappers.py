"""Best guesses about a writer's wrappers, made by looking into the interpreter.

A wrapper tells the file under it nothing, so these cannot always be right, and the manual promises
only a writer in its own `with`. They stay for the programs that rely on them. Add no more.
"""

from __future__ import annotations

import gc
import io
import sys
from opcode import opmap

_LOOKED_THROUGH = {"contextlib", "codecs", "gzip", "bz2", "lzma", "tarfile", "zipfile"}


def is_leaving_a_failed_with_block() -> bool:
    """True of `with io.TextIOWrapper(writer):`, which passes the exception on in no other way.

    It looks through the standard library's wrappers. A program's own may mean to keep the data.
    """
    caller = sys._getframe().f_back
    while caller:
        if caller.f_code.co_code[caller.f_lasti] == opmap.get("WITH_EXCEPT_START"):
            return True
        module = str(caller.f_globals.get("__name__"))
        if module not in _LOOKED_THROUGH and not module.startswith("hamming_fast._files."):
            return False
        caller = caller.f_back
    return False


def flush_wrappers_of(file: object) -> None:
    for wrapper in gc.get_referrers(file):
        if isinstance(wrapper, (io.TextIOWrapper, io.BufferedWriter)):
            flush_wrappers_of(wrapper)
            wrapper.flush()
