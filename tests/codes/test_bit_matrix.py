import copy
import pickle

import numpy as np
import pytest

import hamming_fast as hf


def matrix_of(array):
    matrix = hf.BitMatrix(*array.shape)
    for at, bit in np.ndenumerate(array):
        matrix[at] = bit
    return matrix


def test_bits(backend):
    matrix = hf.BitMatrix(2, 3)
    matrix.set_bit(0, 1)
    matrix.set_bit(1, 2)
    matrix.clr_bit(0, 1)
    assert (matrix.rows, matrix.cols, matrix.get_bit(0, 1), matrix[1, 2]) == (2, 3, 0, 1)
    assert str(matrix) == "0 0 0\n0 0 1"
    assert pickle.loads(pickle.dumps(matrix)) == matrix != hf.BitMatrix(2, 3)


@pytest.mark.parametrize(
    "shape", [(1, 1, 1), (9, 70, 13), (64, 64, 64), (65, 129, 63), (130, 1, 200)]
)
def test_algebra_matches_numpy(backend, shape):
    rng = np.random.default_rng(1)
    a, b = rng.integers(0, 2, shape[:2]), rng.integers(0, 2, shape[1:])
    assert (matrix_of(a) @ matrix_of(b)).tolist() == (a @ b % 2).tolist()
    assert np.asarray(matrix_of(a).T).tolist() == a.T.tolist()
    assert copy.copy(matrix_of(a)) == matrix_of(a) != matrix_of(1 - a)


def test_matrices_of_two_back_ends_mix(monkeypatch):
    first = matrix_of(array := np.array([[1, 1], [0, 1]]))
    monkeypatch.setenv("HAMMING_FAST_BACKEND", "python")
    assert first == matrix_of(array)
    assert (
        (first @ matrix_of(array)).tolist()
        == (matrix_of(array) @ first).tolist()
        == [[1, 0], [0, 1]]
    )


def test_a_pickle_of_release_0_1_loads():
    stored = b"chamming_fast._codes.bit_matrix\nmatrix_from_rows\n(I2\nI3\n(lI4\naI1\natR."
    assert pickle.loads(stored).tolist() == [[0, 0, 1], [1, 0, 0]]


def test_misuse(backend):
    matrix = hf.BitMatrix(2, 3)
    for at in ((2, 0), (0, 3), (-1, 0), (0, 2**70)):
        for method in (matrix.get_bit, matrix.set_bit, matrix.clr_bit):
            with pytest.raises(IndexError, match="outside a 2 x 3"):
                method(*at)
    with pytest.raises(ValueError, match="cannot multiply"):
        matrix @ matrix
    with pytest.raises(TypeError):
        matrix[0]
    for shape in ((0, 1), (-1, 1), (2**20, 2**20), (2**29, 1)):
        with pytest.raises(ValueError, match="matrix"):
            hf.BitMatrix(*shape)
