"""What could hang or upset a process. test_hazards.py runs this file once, under a time limit."""

import atexit
import faulthandler
import io
import multiprocessing
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stderr
from itertools import count
from unittest import mock

import dirichkern as dk

WAIT = 30


def report(name, passed):
    print(name, passed, flush=True)


def densities():
    """Return the bits of a density at enough points to give each thread some."""
    x = dk.DirichletMixture([1], [[2, 3, 4]]).rvs(1500, rng=0)
    with dk.set_options(threads=2):
        return dk.DirichletKernelDensity(x).fit(0.02).pdf(x).tobytes()


def in_a_child(method, work=densities):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return pool.apply_async(work).get(WAIT)


@contextmanager
def paused(work):
    """Run `work(pause)` on a thread, and enter the block while it is inside `pause`."""
    arrived, resume = threading.Event(), threading.Event()
    thread = threading.Thread(target=work, args=[lambda: (arrived.set(), resume.wait(WAIT))])
    thread.start()
    try:
        assert arrived.wait(WAIT)
        yield
    finally:
        resume.set()
        thread.join()


def first_use_on_several_threads():
    names = ["save_report", "TrompCurve", "DirichletKernelDensity", "impute", "datasets", "load"]
    names += ["DirichletMixture", "Diagram", "diagrams", "asymptotics", "set_options", "typing"]
    together = threading.Barrier(len(names), timeout=WAIT)

    def use(name):
        together.wait()
        return getattr(dk, name).__name__.rpartition(".")[2]

    assert "numpy" not in sys.modules
    with ThreadPoolExecutor(len(names)) as pool:
        return list(pool.map(use, names)) == names


def start_method_after_a_bar():
    screen = io.StringIO()
    screen.isatty = lambda: True
    with redirect_stderr(screen), mock.patch("tqdm.std.time", count(step=3).__next__):
        densities()
    multiprocessing.set_start_method("spawn")
    return "kernel sums" in screen.getvalue()


def spawn():
    return in_a_child("spawn") == densities()


def fork_after_a_call():
    return densities() == in_a_child("fork")


def fork_during_a_call():
    from dirichkern.runtime import ordered_map

    def work(pause):
        with dk.set_options(threads=2):
            list(ordered_map(lambda _: pause(), range(2)))

    with paused(work):
        return in_a_child("fork") == densities()


def fork_during_a_cached_property():
    from dirichkern.runtime import cached_property

    class Lazy:
        def __init__(self, compute):
            self.compute = compute

        @cached_property
        def value(self):
            return self.compute()

    with paused(lambda pause: Lazy(pause).value):
        child = multiprocessing.get_context("fork").Process(target=lambda: Lazy(int).value)
        child.start()
        child.join(WAIT / 2)
        child.kill()
    return child.exitcode == 0


def interrupt_while_waiting_for_the_threads():
    from dirichkern.runtime import ordered_map

    main, started, finished = threading.get_ident(), [], []

    def task(number):
        started.append(number)
        time.sleep(0.05)
        if number == 0:
            signal.pthread_kill(main, signal.SIGINT)
        time.sleep(0.05)
        finished.append(number)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with dk.set_options(threads=2):
            list(ordered_map(task, range(100)))
    except KeyboardInterrupt:
        return len(finished) == len(started) < 20
    return False


def after_the_main_script(expected):
    threading.main_thread().join()
    report("fit_after_the_main_script", densities() == expected)


if __name__ == "__main__":
    faulthandler.dump_traceback_later(4 * WAIT, exit=True)
    for name in sys.argv[1:]:
        try:
            report(name, globals()[name]())
        except Exception as error:
            report(name, repr(error))
    expected = densities()
    threading.Thread(target=after_the_main_script, args=[expected]).start()
    atexit.register(lambda: report("fit_at_exit", densities() == expected))
