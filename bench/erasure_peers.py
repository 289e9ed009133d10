"""pack's job, done with the erasure codes that a user might pick instead."""

import ctypes
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest


def newest_isal():
    """Compiler flags for conda-forge's ISA-L, or none for the system's if that cannot be had."""
    prefix = Path(__file__).parents[1] / "build" / "isa-l"
    if not (prefix / "lib").exists() and shutil.which("micromamba"):
        create = ["micromamba", "create", "-qy", "--override-channels", "-c", "conda-forge"]
        subprocess.run([*create, "-p", prefix, "isa-l"], capture_output=True)
    if not (prefix / "lib").exists():
        return []
    return [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]


class IsaL:
    """isal_job.c, built for this CPU."""

    def __init__(self, folder):
        library = folder / "isal_job.so"
        source = Path(__file__).with_name("isal_job.c")
        flags = ["-O3", "-march=native", "-shared", "-fPIC", *newest_isal()]
        if subprocess.run(["cc", *flags, source, "-lisal", "-o", library]).returncode:
            pytest.skip("needs Debian's libxxhash-dev, and micromamba or libisal-dev")
        self._lib = ctypes.CDLL(str(library))
        self._lib.isal_unpack.restype = ctypes.c_bool
        self._lib.isal_mend.restype = ctypes.c_bool
        self._lib.isal_prepare()
        self.name = "ISA-L {}.{}".format(*divmod(self._lib.isal_release(), 100))

    def _packed(self, data, out):
        """The stream lies in a NumPy array too, so that it has the same kind of pages as ours."""
        stream = np.zeros(len(data) * 6 // 5, np.uint8)
        size, target = ctypes.c_size_t(len(data)), out.ctypes.data_as(ctypes.c_void_p)
        self._lib.isal_pack(data, size, address := stream.ctypes.data_as(ctypes.c_void_p))
        return address, size, target

    def calls(self, data, out):
        """Packing, and unpacking into `out`, with their arguments ready."""
        stream, size, target = self._packed(data, out)
        pack, unpack = self._lib.isal_pack, self._lib.isal_unpack
        assert unpack(stream, size, target) and out.tobytes() == data
        return lambda: pack(data, size, stream), lambda: unpack(stream, size, target)

    def mending(self, data, out):
        """Unpacking with 2 of every 16 shards lost, the share that our largest hole takes."""
        stream, size, target = self._packed(data, out)
        self._lib.isal_spoil(stream, size)
        assert self._lib.isal_mend(stream, size, target) and out.tobytes() == data
        return lambda: self._lib.isal_mend(stream, size, target)


def zfec_parity(data):
    """Two parity shards for each 14 of 64 KiB. zfec has no checksums, so this is less work."""
    from zfec import Encoder

    encoder, view, shard = Encoder(14, 16), memoryview(data), 64 << 10
    stripes = [
        tuple(view[at + i * shard : at + (i + 1) * shard] for i in range(14))
        for at in range(0, len(data), 14 * shard)
    ]
    return lambda: [encoder.encode(stripe, (14, 15)) for stripe in stripes]
