import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hamming_fast as hf
from hamming_fast._streams.noise import Damage


def flips(size, rate, seed):
    return np.unpackbits(
        np.frombuffer(hf.add_noise(bytes(size), rate, seed=seed), "u1"), bitorder="little"
    )


def test_the_first_gaps_follow_the_published_splitmix64_outputs(backend):
    uniforms = (
        np.array([0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F], "u8") >> 11
    ) / 2**53
    places = np.cumsum(np.log(uniforms) // np.log(1 - 0.001) + 1) - 1
    assert np.flatnonzero(flips(1000, 0.001, 0))[:3].tolist() == places.tolist()


@pytest.mark.parametrize("rate", [1e-4, 0.01, 0.5, 0.9])
def test_flips_are_independent_at_the_given_rate(rate):
    bits = flips(500000, rate, 3)
    for sample, p in ((bits, rate), (bits[3::8], rate), (bits[::2] & bits[1::2], rate**2)):
        assert abs(sample.sum() - p * sample.size) < 4.5 * (p * (1 - p) * sample.size) ** 0.5 + 1


@given(st.floats(0, 1), st.integers(), st.integers(1, 300))
def test_one_result_on_every_back_end_and_chunking(rate, seed, step):
    results = set()
    for name in hf.backends():
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("HAMMING_FAST_BACKEND", name)
            results.add(hf.add_noise(bytes(600), rate, seed=seed))
            damage = Damage(rate, seed)
            results.add(
                b"".join(damage.feed(bytes(600)[at : at + step]) for at in range(0, 600, step))
            )
    assert len(results) == 1


def test_extreme_rates(backend):
    assert hf.add_noise(b"\x0f", 0) == hf.add_noise(b"\x0f", 5e-324) == b"\x0f"
    assert hf.add_noise(b"\x0f", 1) == b"\xf0"
    for rate in (-0.1, 1.1, float("nan")):
        with pytest.raises(ValueError, match="probability"):
            hf.add_noise(b"", rate)


def test_a_burst_changes_each_of_its_bytes_in_any_chunking():
    whole, damage = (
        Damage(0, 1, bursts=[(100, 9000)]).feed(bytes(10000)),
        Damage(0, 1, bursts=[(100, 9000)]),
    )
    assert np.flatnonzero(np.frombuffer(whole, "u1")).tolist() == list(range(100, 9100))
    assert b"".join(damage.feed(bytes(1250)) for _ in range(8)) == whole
