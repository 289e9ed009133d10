from fractions import Fraction
from math import comb

import pytest

import hamming_fast as hf
from hamming_fast._learn.simulation import simulate
from hamming_fast._learn.statistics import failure_probability, proportion

from helpers import needs_native


def run(name, rate, seed=1, failures=10**9, bits=4_000_000):
    return simulate(hf.get_code(name), rate, seed, failures, bits, lambda size: None)


def exactly(flips, n, p):
    return comb(n, flips) * p**flips * (1 - p) ** (n - flips)


def assert_near(estimate, p, trials):
    assert abs(estimate.rate - p) <= 4.5 * (p * (1 - p) / trials) ** 0.5


@pytest.mark.parametrize("n", [3, 8, 72, 1000])
@pytest.mark.parametrize("p", [0, 1e-15, 1e-6, 1e-3, 0.3, 1])
def test_the_formula_keeps_its_digits(n, p):
    exact = 1 - exactly(0, n, Fraction(p)) - exactly(1, n, Fraction(p))
    assert failure_probability(n, p) == pytest.approx(float(exact), rel=1e-9, abs=0)


def test_wilsons_interval_matches_newcombes_example():
    assert proportion(81, 263)[2:] == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert proportion(0, 20)[2:] == pytest.approx((0, 0.1611), abs=1e-4)


@pytest.mark.parametrize("name", ["7,4", "systematic-8-4", "12,8", "liquid-secded2216", "72,64"])
@pytest.mark.parametrize("rate", [0.003, 0.03])
def test_it_holds_to_the_formula(name, rate):
    n, point = hf.get_code(name).n, run(name, rate)
    assert_near(point.corrected, exactly(1, n, rate), point.words)
    assert_near(point.failed, 1 - exactly(0, n, rate) - exactly(1, n, rate), point.words)


def test_flagged_and_wrong_words_follow_the_weights_of_the_8_4_code():
    point, p = run("systematic-8-4", 0.1), 0.1
    # Of the 70 patterns of four flips, 14 are codewords.
    flagged = exactly(2, 8, p) + exactly(4, 8, p) * 56 / 70 + exactly(6, 8, p)
    assert_near(point.flagged, flagged, point.words)
    assert_near(point.silently_wrong, failure_probability(8, p) - flagged, point.words)


@needs_native
def test_the_bit_error_interval_covers_the_truth_95_times_in_100():
    code, p = hf.get_code("7,4"), 0.02
    truth = sum(
        code.decode_word(e).data.bit_count()
        / 4
        * p ** e.bit_count()
        * (1 - p) ** (7 - e.bit_count())
        for e in range(128)
    )
    intervals = [run("7,4", p, seed, bits=100000).bit_errors for seed in range(600)]
    assert 552 <= sum(e.low <= truth <= e.high for e in intervals) <= 588


def test_every_back_end_gives_one_result():
    codes = [hf.get_code("22,16", backend=name) for name in hf.backends()]
    assert len({simulate(code, 0.05, 7, 10**9, 100000, lambda size: None) for code in codes}) == 1


def test_it_stops_on_enough_failures_or_the_budget():
    early, spent = run("7,4", 0.1, failures=100), run("7,4", 1e-9, failures=100, bits=10**6)
    assert (early.failed.events >= 100, early.channel_bits < 100000) == (True, True)
    assert 10**6 <= spent.channel_bits < 10**6 + 56
