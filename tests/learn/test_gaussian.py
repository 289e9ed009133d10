import json
from pathlib import Path

import pytest

from helpers import assert_refused, cli, needs_native


def points(*arguments):
    return json.loads(cli("simulate", "--json", "--seed", 1, *arguments).stdout)["points"]


@needs_native
@pytest.mark.parametrize(
    ("name", "ebn0", "by_a_full_trellis"),
    [
        ("7,4", 6, 7.8e-4),
        ("systematic-8-4", 5.5, 1.06e-3),
        ("16,11", 5.25, 1.06e-3),
        ("opentitan-72-64", 5.75, 9.2e-4),
        ("128,120", 6, 1.74e-3),
    ],
)
@pytest.mark.slow
def test_word_error_rates(name, ebn0, by_a_full_trellis):
    (point,) = points("--code", name, "--ebn0", ebn0, "--failures", 800)
    assert point["soft_failed"]["rate"] == pytest.approx(by_a_full_trellis, rel=0.15)
    assert point["hard_failed"]["rate"] == pytest.approx(point["exact_hard_failure"], rel=0.07)


def test_a_point_does_not_depend_on_the_others():
    small = ["--code", "7,4", "--bits", 3000]
    assert points(*small, "--ebn0", "-1", "2,3")[1:2] == points(*small, "--ebn0", 2)


@pytest.mark.parametrize("levels", [[0, 3], [100]])
@pytest.mark.slow
def test_the_table_and_the_plot(folder, levels):
    result = cli("simulate", "--ebn0", *levels, "--bits", 3000, "--plot", "p.svg")
    assert (result.returncode, result.stderr) == (0, b"") and b"soft: failed" in result.stdout
    assert "positional-7-4, soft" in Path("p.svg").read_text("utf-8")


def test_refusals():
    assert_refused(cli("simulate", "--ebn0", 5, "--code", "256,247"), "up to 8 check bits")
    assert_refused(cli("simulate", "--ebn0", "nan"), "in dB")
    assert_refused(cli("simulate", "--ebn0", 5, "--rates", 0.1), "not allowed")
