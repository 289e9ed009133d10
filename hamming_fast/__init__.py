"""Hamming error-correcting codes at the speed of memory.

>>> import hamming_fast as hf
>>> hf.decode(hf.add_noise(hf.encode(b"Hamming"), 0.02, seed=2)).data
b'Hamming'
"""

from ._backends import backends
from ._codes.bit_matrix import BitMatrix
from ._codes.code import Code, get_code
from ._codes.results import (
    HAM_ERR,
    HAM_ERR_OK,
    HAM_OK,
    Decoded,
    DecodedWord,
    HammingError,
    Stats,
    Status,
    TruncatedError,
    UncorrectableError,
)
from ._codes.single_words import ham_decode, ham_destroy, ham_encode, ham_init
from ._streams.one_shot import decode, decode_into, encode, encode_into

__version__ = "0.4.0"

__all__ = [
    "HAM_ERR",
    "HAM_ERR_OK",
    "HAM_OK",
    "Archive",
    "BitMatrix",
    "Code",
    "Decoded",
    "DecodedWord",
    "HammingError",
    "MemoryPath",
    "ProtectionError",
    "Report",
    "Stats",
    "Status",
    "TruncatedError",
    "UncorrectableError",
    "UnpackError",
    "UnpackStats",
    "Unpacked",
    "add_noise",
    "backends",
    "decode",
    "decode_file",
    "decode_into",
    "encode",
    "encode_file",
    "encode_into",
    "flash",
    "get_code",
    "ham_decode",
    "ham_destroy",
    "ham_encode",
    "ham_init",
    "open",
    "open_packed",
    "pack",
    "pack_file",
    "pack_into",
    "packed_size",
    "protect",
    "repair",
    "unpack",
    "unpack_file",
    "unpack_into",
    "verify",
    "walk",
]

# These load on first use, to keep the import and the command line quick. For the same reason the
# modules above do without `typing` and `dataclasses` at run time.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import flash
    from ._learn.memory_path import MemoryPath
    from ._packed.buffers import pack, pack_into, packed_size, unpack, unpack_into
    from ._packed.file_objects import open_packed
    from ._packed.files import pack_file, unpack_file
    from ._packed.results import Unpacked, UnpackError, UnpackStats
    from ._protection.api import Archive, protect, repair, verify, walk
    from ._protection.errors import ProtectionError
    from ._protection.report import Report
    from ._streams.file_objects import open
    from ._streams.files import decode_file, encode_file
    from ._streams.noise import add_noise
else:
    _LAZY_MODULES = {
        "Archive": "_protection.api",
        "MemoryPath": "_learn.memory_path",
        "ProtectionError": "_protection.errors",
        "Report": "_protection.report",
        "UnpackError": "_packed.results",
        "UnpackStats": "_packed.results",
        "Unpacked": "_packed.results",
        "open_packed": "_packed.file_objects",
        "pack": "_packed.buffers",
        "pack_into": "_packed.buffers",
        "packed_size": "_packed.buffers",
        "pack_file": "_packed.files",
        "unpack": "_packed.buffers",
        "unpack_into": "_packed.buffers",
        "unpack_file": "_packed.files",
        "add_noise": "_streams.noise",
        "decode_file": "_streams.files",
        "encode_file": "_streams.files",
        "open": "_streams.file_objects",
        "protect": "_protection.api",
        "repair": "_protection.api",
        "verify": "_protection.api",
        "walk": "_protection.api",
    }

    def __getattr__(name):
        if name == "flash":
            return __import__(f"{__name__}.flash", fromlist=["detect"])
        if name not in _LAZY_MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = __import__(f"{__name__}.{_LAZY_MODULES[name]}", fromlist=[name])
        return globals().setdefault(name, getattr(module, name))

    def __dir__():
        return [*__all__, "__version__"]


del TYPE_CHECKING
