import os
import signal

import pytest
from hypothesis import HealthCheck, settings

import hamming_fast as hf

import sampling

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

if hf.backends() == ["python"]:
    os.environ["HAMMING_FAST_BACKEND"] = "python"  # or its warning would be in every stderr

# Under nohup or `&`, the commands that we signal would inherit "ignore", but not a handler.
for number in (signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGINT), signal.SIGTERM):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")
    parser.addoption("--big", action="store_true", help="and those marked big: all of them")
    parser.addoption(
        "--sample", action="store_true", help="run few cases of what the system cannot affect"
    )


def pytest_configure(config):
    """Warnings fail a test. This is not in pyproject.toml, which the benchmarks share."""
    for rule in (
        "error",
        "ignore::ResourceWarning",  # it comes when the collector runs, so in any later test
        "default::DeprecationWarning",  # one dependency may outdate another at any time
        "default::PendingDeprecationWarning",
        "error::DeprecationWarning:hamming_fast|tests",
    ):
        config.addinivalue_line("filterwarnings", rule)


def pytest_collection_modifyitems(config, items):
    if config.getoption("--sample"):
        kept = sampling.chosen(items)
        config.hook.pytest_deselected(items=list(set(items) - set(kept)))
        items[:] = kept


def pytest_report_header():
    return f"back ends: {' '.join(hf.backends())}"


def pytest_runtest_setup(item):
    if item.get_closest_marker("big") and not item.config.getoption("--big"):
        pytest.skip("needs --big")
    if item.get_closest_marker("slow") and not any(map(item.config.getoption, ["--slow", "--big"])):
        pytest.skip("needs --slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs everything, so there a skip would hide a missing piece.

    The git history cannot be installed: an export or a shallow clone has none.
    """
    report = yield
    is_forbidden = os.environ.get("HAMMING_FAST_NO_SKIPS") and report.skipped
    if is_forbidden and "needs the git history" not in str(report.longrepr):
        report.outcome = "failed"
    return report


@pytest.fixture(params=hf.backends())
def backend(request, monkeypatch):
    """Makes each back end in turn the default."""
    monkeypatch.setenv("HAMMING_FAST_BACKEND", request.param)
    return request.param


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
