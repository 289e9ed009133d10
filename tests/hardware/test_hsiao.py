import hashlib
from math import comb

import pytest

import hamming_fast as hf

WIDTHS = [*range(1, 131), 247, 248, 256, 502, 503, 512, 1024, 2048, 4083, 4084, 4096]


def hsiao(k):
    r = next(r for r in range(3, 15) if sum(comb(r, w) for w in range(3, r + 1, 2)) >= k)
    return hf.get_code(f"hsiao-{k + r}-{k}")


@pytest.mark.parametrize("k", WIDTHS)
def test_odd_columns_fewest_ones_and_balanced_rows(k):
    rows = hsiao(k).check_matrix.tolist()
    columns, r = list(zip(*rows, strict=True)), len(rows)
    lightest = [w for w in range(1, r + 1, 2) for _ in range(comb(r, w))][: k + r]
    assert len(set(columns)) == k + r
    assert sorted(map(sum, columns)) == lightest
    assert max(map(sum, rows)) - min(map(sum, rows)) <= 1


@pytest.mark.parametrize(("k", "ones"), [(16, 54), (32, 103), (64, 216), (128, 481)])
def test_the_ones_that_hsiao_counted(k, ones):
    assert sum(map(sum, hsiao(k).check_matrix.tolist())) == ones


def test_the_construction_never_changes():
    """People tape these out."""
    text = "\n".join(str(hsiao(k).check_matrix.tolist()) for k in WIDTHS)
    assert hashlib.sha256(text.encode()).hexdigest()[:32] == "6e7a23a63f7ec7bad74d5a4a6ed84916"


def test_other_sizes_are_refused():
    with pytest.raises(ValueError, match="hsiao-72-64"):
        hf.get_code("hsiao-73-64")
    with pytest.raises(ValueError, match="4096"):
        hf.get_code("hsiao-4111-4097")
