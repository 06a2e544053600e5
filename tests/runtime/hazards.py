"""What could hang a process. test_hazards.py runs this file once, under a time limit."""

import atexit
import faulthandler
import os
import random
import signal
import sys
import threading
import time
from contextlib import contextmanager, suppress

from threadpoolctl import threadpool_info, threadpool_limits

import dirichkern as dk
import dirichkern._api
from dirichkern.runtime import _blas, cached_property, ordered_map, serial_blas

WAIT = 20


def report(name, passed):
    print(name, passed, flush=True)


def limits():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def maps():
    return list(ordered_map(abs, range(-9, 0))) == list(range(9, 0, -1))


def in_a_child(check):
    if pid := os.fork():
        return os.waitpid(pid, 0)[1] == 0
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(WAIT)
        os._exit(0 if check() else 1)
    finally:
        os._exit(2)


@contextmanager
def paused(work, seconds=2 * WAIT):
    """Run `work(pause)` on a thread, and enter the block while it is inside `pause`."""
    arrived, resume = threading.Event(), threading.Event()
    thread = threading.Thread(target=work, args=[lambda: (arrived.set(), resume.wait(seconds))])
    thread.start()
    arrived.wait(WAIT)
    yield
    resume.set()
    thread.join()


def first_fit_imports_nothing():
    before = set(sys.modules)
    dk.DirichletKernelDensity([0.1, 0.2, 0.4, 0.5, 0.7, 0.75]).fit().pdf([0.3])
    return set(sys.modules) == before


def fork_during_a_cached_property():
    class Lazy:
        def __init__(self, compute):
            self.compute = compute

        @cached_property
        def value(self):
            return self.compute()

    with paused(lambda pause: Lazy(pause).value):
        return in_a_child(lambda: Lazy(maps).value)


def fork_during_a_call():
    def work(pause):
        with serial_blas():
            pause()

    before = limits()
    with paused(work):
        return in_a_child(lambda: limits() == before and maps() and limits() == before)


def fork_while_the_limit_is_being_set():
    def work(pause):
        with _blas._lock:
            pause()

    with paused(work, seconds=0.2):
        return in_a_child(maps)


def interrupt_while_waiting_for_a_helper():
    main, together, finished = threading.get_ident(), threading.Barrier(2, timeout=WAIT), []

    def task(_):
        together.wait()
        if threading.get_ident() != main:
            time.sleep(0.05)
            signal.pthread_kill(main, signal.SIGINT)
            time.sleep(0.05)
            finished.append(True)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        list(ordered_map(task, range(2)))
    except KeyboardInterrupt:
        return bool(finished)
    return False


def interrupts_at_random_moments():
    def interrupt(*_):
        fired.append(True)
        raise KeyboardInterrupt

    before, moments, fired = limits(), random.Random(0), []
    signal.signal(signal.SIGALRM, interrupt)
    for _ in range(1500):
        fired.clear()
        with suppress(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, moments.uniform(1e-5, 5e-4))
            while not fired:
                maps()
    return maps() and limits() == before


def after_the_main_script():
    threading.main_thread().join()
    res = dk.DirichletKernelDensity(dk.datasets.load_afm().data).fit()
    report("fit_after_the_main_script", res.bw > 0)


if __name__ == "__main__":
    faulthandler.dump_traceback_later(5 * WAIT, exit=True)
    dk.set_options(threads=2)
    threadpool_limits(3, "blas")
    with threadpool_limits():
        pass
    for name in sys.argv[1:]:
        report(name, globals()[name]())
    threading.Thread(target=after_the_main_script).start()
    atexit.register(lambda: report("call_at_exit", maps()))
