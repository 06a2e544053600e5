import _thread
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dirichkern as dk
from dirichkern.runtime import ordered_map
from dirichkern.runtime._options import thread_count

# Seconds to wait for what should happen at once.
WAIT = 20


def test_results_do_not_depend_on_the_number_of_threads(truth):
    x, grid = truth.rvs(5000, rng=0), dk.SimplexGrid(3, 50)

    def results(threads):
        with dk.set_options(threads=threads):
            res = dk.DirichletKernelDensity(x).fit()
            classes = dk.DirichletKernelDiscriminant(x[:900, 0] > x[900:1800, 0], x[:900]).fit()
            band = res.conf_int(np.asarray(grid), simultaneous=True, rng=0)
            return np.hstack([res.bw, res.mass, classes.bw, res.pdf(grid), band["ci_upper"]])

    assert_array_equal(results(1), results(3))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("length", [0, 1, 1000])
def test_results_come_in_order(threads, length):
    def task(number):
        time.sleep(0.002 if number % 100 == 0 else 0)
        return -number

    with dk.set_options(threads=threads):
        assert list(ordered_map(task, range(length))) == list(range(0, -length, -1))


def test_one_thread_means_the_callers_own():
    def task(_):
        time.sleep(0.001)
        return threading.get_ident()

    with dk.set_options(threads=1):
        assert set(ordered_map(task, range(20))) == {threading.get_ident()}


def test_tasks_run_together_with_the_callers_settings_and_start_no_more_threads():
    together = threading.Barrier(3, timeout=WAIT)

    def task(_):
        together.wait()
        return np.geterr()["over"], thread_count()

    with dk.set_options(threads=3), np.errstate(over="raise"):
        assert list(ordered_map(task, range(3))) == [("raise", 1)] * 3
        assert thread_count() == 3


@pytest.mark.parametrize(("floats", "most"), [(1, 128), (1 << 20, 5)])
def test_few_results_wait_to_be_read(floats, most):
    started, result = [], np.empty(floats)

    def task(number):
        started.append(number)
        return (result,)

    with dk.set_options(threads=2):
        ahead = [len(started) - read for read, _ in enumerate(ordered_map(task, range(500)))]
    assert len(ahead) == 500
    assert max(ahead) <= most


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
@pytest.mark.parametrize("in_caller", [True, False])
def test_an_interrupt_or_error_abandons_the_remaining_tasks(error, in_caller):
    caller, together = threading.get_ident(), threading.Barrier(2, timeout=WAIT)
    started, finished = [], []

    def task(number):
        started.append(number)
        if number < 2:
            together.wait()
            if (threading.get_ident() == caller) == in_caller:
                raise error("pressed")
        time.sleep(0.05)
        finished.append(number)

    with dk.set_options(threads=2), pytest.raises(error, match="pressed"):
        list(ordered_map(task, range(10_000)))
    assert len(started) < 20
    assert len(finished) == len(started) - 1


def test_the_error_is_that_of_the_first_task_to_have_one():
    together = threading.Barrier(2, timeout=WAIT)

    def task(number):
        together.wait()
        time.sleep(0.02 * (number == 0))
        raise ValueError(f"task {number}")

    with dk.set_options(threads=2), pytest.raises(ValueError, match="task 0"):
        list(ordered_map(task, range(2)))


def test_the_caller_does_the_work_when_no_thread_can_start(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    monkeypatch.setattr(_thread, "start_new_thread", refuse)
    with dk.set_options(threads=2):
        assert list(ordered_map(abs, [-1, -2, -3])) == [1, 2, 3]
