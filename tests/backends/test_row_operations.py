import numpy as np
import pytest

from hamming_fast._backends import get_backend

from helpers import random_bytes


def crc32c(data):
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


def test_crc_has_the_values_of_rfc_3720(backend):
    cells = bytes(32) + b"\xff" * 32 + bytes(range(32))
    assert get_backend().parity.crc_cells(memoryview(cells), 32) == [
        0x8A9136AA,
        0x62A8AB43,
        0x46DD794E,
    ]


@pytest.mark.parametrize("size", [1, 7, 8, 33, 34, 35, 100, 541, 4096])
def test_crc_of_any_size(backend, size):
    cells = random_bytes(6 * size)
    expected = [crc32c(cells[at : at + size]) for at in range(0, len(cells), size)]
    assert get_backend().parity.crc_cells(memoryview(cells), size) == expected


@pytest.mark.parametrize("size", [1, 8, 200, 5000])
def test_add_rows(backend, size):
    rows, selectors, sums = random_bytes(9 * size), random_bytes(9, 1), bytearray(8 * size)
    get_backend().parity.add_rows(memoryview(rows), selectors, memoryview(sums))
    array = np.frombuffer(rows, np.uint8).reshape(9, size)
    picked = [array[[s >> j & 1 == 1 for s in selectors]] for j in range(8)]
    assert sums == b"".join(np.bitwise_xor.reduce(rows).tobytes() for rows in picked)
