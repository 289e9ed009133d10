"""CI's own logic, where a slip would hide failures: its stages, and its sample for wine."""

import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import sampling

ROOT = Path(__file__).parents[1]
STAGES = ROOT / ".ci/stages"
needs_stages = pytest.mark.skipif(
    sys.platform != "linux" or not STAGES.exists(), reason="needs Linux and a checkout"
)


def run_stages(*lines):
    """Returns the status, the output, and each stage's result in the summary."""
    script = "\n".join(["set -euo pipefail", 'source "$0"', *lines])
    result = subprocess.run(
        ["bash", "-c", script, STAGES],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=60,
    )
    summary = result.stdout.rpartition("CPU s  result\n")[2]
    results = dict(re.findall(r"^(\w+) +[\d-]+ +[\d-]+  (\w+)", summary, re.M))
    return result.returncode, result.stdout, results


@needs_stages
def test_stages_that_pass_are_timed():
    status, shown, results = run_stages(
        "in_background back echo behind", "stage front sleep 1.1", "finish_background"
    )
    assert (status, results) == (0, {"back": "passed", "front": "passed"})
    assert "behind\n" in shown and re.search(r"=== front passed in [1-9]\d* s", shown)


@needs_stages
def test_a_failure_in_the_background_fails_the_run_and_shows_its_log():
    status, shown, results = run_stages(
        "in_background back sh -c 'echo the cause >&2; exit 7'",
        "stage front true",
        "finish_background",
        "stage later true",
    )
    assert (status, results) == (7, {"back": "FAILED", "front": "passed"})
    assert "the cause\n" in shown


@needs_stages
def test_a_failure_in_front_stops_the_background(folder):
    status, shown, results = run_stages(
        "in_background back sh -c 'echo so far; touch begun; sleep 600'",
        "stage front sh -c 'until [ -e begun ]; do sleep 0.1; done; exit 5'",
    )
    assert (status, results) == (5, {"front": "FAILED", "back": "stopped"})
    assert "so far\n" in shown


@needs_stages
def test_a_background_stage_cannot_be_forgotten():
    assert run_stages("in_background back sleep 600")[0] == 1


def cases_of(function, *fixtures, count=95):
    return [SimpleNamespace(nodeid=f"{function}[{i}]", fixturenames=fixtures) for i in range(count)]


def test_the_sample_has_every_function_and_every_case_that_the_system_can_affect():
    whole = [
        *cases_of("tests/new/test_new.py::test_with_files", "tmp_path"),
        *cases_of("tests/test_parallel.py::test_with_threads"),
        *cases_of("tests/new/test_new.py::test_alone", count=1),
    ]
    arithmetic = cases_of("tests/new/test_new.py::test_sums")
    kept = sampling.chosen([*whole, *arithmetic])
    assert kept[: len(whole)] == whole and len(kept) == len(whole) + 10
    assert sampling.chosen(arithmetic[::-1])[::-1] == kept[len(whole) :]


@pytest.mark.parametrize("start", [*sampling.SYSTEM_BOUND, *sampling.ALIKE_TO_THE_SYSTEM])
def test_the_sample_names_tests_that_exist(start):
    path, _, function = start.partition("::")
    files = ROOT.glob("tests/**/test_*.py")
    named = [file for file in files if file.relative_to(ROOT).as_posix().startswith(path)]
    assert any(f"def {function}" in file.read_text("utf-8") for file in named)
