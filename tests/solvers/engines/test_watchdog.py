import os
import signal
import time

import pytest

from solvers.engines import watchdog
from solvers.engines.pausing import Pausable

PATIENCE = 0.05


def compute(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def overrun():
    with watchdog.watched(PATIENCE):
        compute(30)


def fall_silent_long_before_the_limit():
    with watchdog.watched(3600):
        watchdog.sign_of_life()
        compute(30)


def overrun_after_an_inner_call():
    with watchdog.watched(PATIENCE):
        with watchdog.watched(3600):
            pass
        compute(30)


def use_the_time_limit():
    with watchdog.watched(10):
        compute(3 * PATIENCE)


def iterate_past_the_limit():
    with watchdog.watched(0):
        for _ in range(15):
            watchdog.sign_of_life()
            compute(PATIENCE / 5)
    compute(3 * PATIENCE)


def work_while_a_solve_is_paused():
    def solve():
        with watchdog.watched(0):
            thread.pause()

    thread = Pausable(solve)
    thread.resume()
    compute(3 * PATIENCE)
    thread.cancel()
    compute(3 * PATIENCE)


def exit_code(work):
    if (pid := os.fork()) == 0:
        code = 1
        try:
            watchdog.enable(PATIENCE)
            work()
            code = 0
        finally:
            os._exit(code)
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


@pytest.mark.parametrize("work", [overrun, fall_silent_long_before_the_limit, overrun_after_an_inner_call])
def test_a_hang_ends_the_process(work):
    assert exit_code(work) == -signal.SIGPROF


@pytest.mark.parametrize("work", [use_the_time_limit, iterate_past_the_limit, work_while_a_solve_is_paused])
def test_a_long_solve_is_no_hang(work):
    assert exit_code(work) == 0
