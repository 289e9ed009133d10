import sys
from threading import RLock

import pytest

from hamming_fast._files.thread_locks import holding

from helpers import cli, needs


@pytest.mark.parametrize("is_taken", [False, True])
def test_an_interrupt_on_either_side_of_taking_the_lock_leaves_it_free(is_taken):
    lock = RLock()

    class Interrupted:
        release = lock.release

        def acquire(self):
            if is_taken:
                lock.acquire()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        holding(Interrupted(), pytest.fail)
    with pytest.raises(RuntimeError):
        lock.release()


CALLS = {
    "threads": "call = lambda: parallel_map(abs, range(40), 2)",
    "writer": "call = hf.open(io.BytesIO(), 'wb').close",
    "progress": "platform.is_terminal = bool; progress._DELAY = 1e9\n"
    "bar = progress.ProgressBar('', None); call = lambda: bar(1)",
}


@needs("timer signals")
@pytest.mark.parametrize("name", CALLS)
def test_signals_leave_no_lock_held(name):
    program = f"""import faulthandler, gc, io, random, signal, threading, hamming_fast as hf
from hamming_fast._files import platform
from hamming_fast._parallel import parallel_map
from hamming_fast.cli import progress
{CALLS[name]}
faulthandler.dump_traceback_later(120, exit=True)
def interrupt(*_):
    if armed: armed.clear(); raise KeyboardInterrupt
armed = []; signal.signal(signal.SIGALRM, interrupt)
call(); gc.disable(); chance = random.Random(1)
for _ in range(1000):
    try:
        armed.append(True)
        # It repeats: on a busy machine one signal can go unseen, even by a loop of empty calls.
        signal.setitimer(signal.ITIMER_REAL, chance.uniform(1e-5, 2e-4), 0.05)
        while True: call()
    except KeyboardInterrupt: pass
signal.setitimer(signal.ITIMER_REAL, 0)
other = threading.Thread(target=call); other.start(); other.join(); print('free')"""
    assert cli("-c", program, program=[sys.executable]).stdout == b"free\n"
