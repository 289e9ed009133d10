import gc
import random
import signal
import sys
import time
from threading import get_ident

import pytest

import hamming_fast as hf
from hamming_fast._codes.code import coder_of
from hamming_fast._parallel import parallel_map, thread_count
from hamming_fast._streams.pieces import map_spans

from helpers import needs


class Work:
    def __init__(self):
        self.under_way, self.begun, self.owner = set(), 0, get_ident()

    def __call__(self, item):
        if get_ident() != self.owner:
            self.begun += 1
            self.under_way.add(item)
            time.sleep(0.002)
            self.under_way.remove(item)
        else:
            time.sleep(0.0003)
        return item

    def assert_over(self):
        begun = self.begun
        assert not self.under_way
        time.sleep(0.001)
        assert self.begun == begun


def test_results_are_in_order():
    assert parallel_map(Work(), range(3, 30, 2), 3) == list(range(3, 30, 2))


def test_no_thread_outlives_a_call_that_is_interrupted_at_any_line():
    helped = 0
    for step in range(200):
        left, work = [step], Work()

        def trace(frame, event, argument, left=left):
            if frame.f_globals is not parallel_map.__globals__:
                return None
            left[0] -= event == "line"
            if left[0] < 0:
                raise KeyboardInterrupt
            return trace

        sys.settrace(trace)
        try:
            parallel_map(work, range(4), 3)
        except KeyboardInterrupt:
            helped += work.begun > 0
        finally:
            sys.settrace(None)
        work.assert_over()
    assert helped > 5


@pytest.fixture
def alarm_interrupts():
    """Python swallows an exception in a finalizer or a collector's callback, so none may run."""
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    gc.collect()
    gc.disable()
    yield
    gc.enable()
    signal.signal(signal.SIGALRM, before)


@pytest.mark.timeout(60, method="thread")
@needs("timer signals")
def test_no_thread_outlives_a_call_that_a_signal_interrupts(alarm_interrupts):
    generator = random.Random(1)
    for _ in range(300):
        work = Work()
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, generator.uniform(0.00001, 0.0025))
            parallel_map(work, range(4), 3)
            time.sleep(1)
        work.assert_over()


@pytest.mark.parametrize("has_gil", [True, False])
def test_threads_slice_shared_views_only_under_the_gil(monkeypatch, has_gil):
    monkeypatch.setenv("HAMMING_FAST_THREADS", "3")
    monkeypatch.setattr(sys, "_is_gil_enabled", lambda: has_gil, raising=False)
    assert (thread_count(), thread_count(slices_views=False)) == (3 if has_gil else 1, 3)


def test_the_spans_of_a_raw_stream_are_cut_on_the_calling_thread(monkeypatch):
    monkeypatch.setenv("HAMMING_FAST_THREADS", "3")
    cutters = []

    def job_for(in_data, in_stream):
        cutters.append(get_ident())
        return lambda: time.sleep(0.001)

    map_spans(coder_of(hf.get_code("systematic-8-4")), 64 << 20, job_for)
    assert len(cutters) > 3 and set(cutters) == {get_ident()}
