"""Mending alone: every back end gives the same cells and states, and they are true."""

from array import array
from random import Random

import pytest

import hamming_fast as hf
from hamming_fast._backends import get_backend
from hamming_fast._backends.mending_protocols import BAD, GUESSED, NO_CRC, Rows, data_columns


def damaged_stripe(random, data_rows, size, in_line):
    jobs, rows = get_backend(), data_rows + 8
    data, parity = memoryview(random.randbytes(data_rows * size)), memoryview(bytearray(8 * size))
    jobs.parity.add_rows(data, data_columns(data_rows), parity)
    cells = bytearray(data) + parity
    crcs, states = array("I", jobs.parity.crc_cells(memoryview(cells), size)), bytearray(rows)
    for _ in range(int(random.choice([0, 0.6, 2.3, 2.6, 4.6]) * size)):
        cells[random.randrange(len(cells))] ^= 1 << random.randrange(8)
    for row in random.sample(range(rows), random.choice([0, 0, 0, 1, 3, 7, 9])):
        cells[row * size : (row + 1) * size] = random.randbytes(size)
    for row in random.sample(range(rows), random.choice([0, 0, 2, rows * 5 // 12])):
        if in_line:
            crcs[row] ^= 1 << random.randrange(32)
        else:
            states[row] = NO_CRC
    return bytes(data), cells, crcs, states


@pytest.mark.parametrize("in_line", [False, True])
@pytest.mark.parametrize(
    ("data_rows", "size"), [(64, 1), (64, 13), (64, 64), (64, 256), (8, 128), (8, 256), (119, 40)]
)
def test_back_ends_agree(data_rows, size, in_line):
    restored, parity_at = 0, data_rows * size
    for seed in range(60):
        data, cells, crcs, states = damaged_stripe(Random(seed), data_rows, size, in_line)
        results = set()
        for name in hf.backends():
            copy, mending = memoryview(bytearray(cells)), get_backend(name).mending
            rows = Rows(copy[:parity_at], copy[parity_at:], memoryview(crcs), bytearray(states))
            for part in ((0, data_rows), (data_rows, data_rows + 8)):
                mending.check(rows.cells(*part))
            mending.mender(data_rows, size, in_line)(rows, False, rows.stripes)
            results.add((bytes(copy), bytes(rows.states)))
        ((found, after),) = results
        assert found == cells if BAD in after else found.startswith(data) or GUESSED in after
        restored += found.startswith(data)
    assert 10 < restored < 60


@pytest.mark.parametrize(
    "others", [[], [(0, 300), (1, 300), (8, 700), (9, 700), (0, 900), (9, 900)]]
)
def test_flips_that_hide_in_two_columns_are_found(backend, others):
    """Data row 0 and parity rows 0 to 2 are a codeword, so three flips pass for the fourth."""
    cells, size = bytearray(16 * 128), 128
    crcs = array("I", get_backend().parity.crc_cells(memoryview(cells), size))
    hidden = [(row, bit) for row in (0, 8, 9) for bit in (5, 77)]
    visible = [(0, 200), (8, 200), (9, 201), (10, 201)]
    for row, bit in hidden + visible + others:
        cells[row * size + bit // 8] ^= 1 << bit % 8
    view = memoryview(cells)
    rows = Rows(view[: 8 * size], view[8 * size :], memoryview(crcs), bytearray([BAD]) * 16)
    get_backend().mending.mender(8, size, False)(rows, False, rows.stripes)
    assert not any(cells)


def test_the_finder_skips_cells_that_are_alike(backend):
    jobs, cells = get_backend(), [b"same", b"this", b"same", b"that"]
    find = jobs.mending.finder(jobs.parity.crc_cells(memoryview(b"".join(cells)), 4), 4)
    texts = [b"the same as that", b"this", b"thi", b""]
    assert [find(memoryview(text)) for text in texts] == [(12, 3), (0, 1), None, None]
