import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import dirichkern as dk
from dirichkern.runtime import ordered_map
from dirichkern.runtime._options import thread_count

# Seconds to wait for what should happen at once.
WAIT = 20


def numbers(x, threads):
    """Return what each model gives, from the choice of a bandwidth to the intervals."""
    grid, few, y = dk.SimplexGrid(3, 50), x[:900], x[:900, 0] - x[900:1800, 0]
    with dk.set_options(threads=threads):
        res = dk.DirichletKernelDensity(x).fit()
        band = res.conf_int(np.asarray(grid), simultaneous=True)
        classes = dk.DirichletKernelDiscriminant(y > 0, few).fit()
        means = dk.DirichletKernelRegression(y, few).fit()
        curve = dk.TrompCurve(y > 0, few[:, 0]).fit()
        found = [res.bw, res.mass, res.pdf(grid), band, classes.bw, classes.conf_int(few, True)]
        found += [means.bw, means.conf_int(few), curve.bw, curve.conf_int([0.2, 0.5])]
    return np.hstack([np.ravel(each) for each in found])


def test_results_depend_neither_on_the_number_of_threads_nor_on_other_callers(truth):
    x = truth.rvs(5000, rng=0)
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(numbers, [x, x], [2, 3]))
    assert_array_equal(together, [numbers(x, 1)] * 2)


def test_several_threads_may_be_the_first_to_use_one_result(truth):
    x, together = truth.rvs(300, rng=0), threading.Barrier(3, timeout=WAIT)
    alone, shared = (dk.DirichletKernelDensity(x).fit(0.02) for _ in range(2))

    def use(_):
        together.wait()
        return shared.conf_int(x)

    with ThreadPoolExecutor(3) as pool:
        assert_array_equal(list(pool.map(use, range(3))), [alone.conf_int(x)] * 3)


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


def test_few_results_wait_to_be_read():
    started = []
    with dk.set_options(threads=2):
        results = ordered_map(started.append, range(500))
        ahead = [len(started) - read for read, _ in enumerate(results)]
    assert len(ahead) == 500
    assert max(ahead) <= 10


@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_or_error_abandons_the_remaining_tasks(error, threads):
    started, finished, before = [], [], set(threading.enumerate())

    def task(number):
        started.append(number)
        if number == 1:
            raise error("pressed")
        time.sleep(0.02)
        finished.append(number)

    with dk.set_options(threads=threads), pytest.raises(error, match="pressed"):
        list(ordered_map(task, range(10_000)))
    assert len(started) < 20
    assert len(finished) == len(started) - 1
    assert set(threading.enumerate()) <= before


def test_the_error_is_that_of_the_first_task_to_have_one():
    together = threading.Barrier(2, timeout=WAIT)

    def task(number):
        together.wait()
        time.sleep(0.02 * (number == 0))
        raise ValueError(f"task {number}")

    with dk.set_options(threads=2), pytest.raises(ValueError, match="task 0"):
        list(ordered_map(task, range(2)))


def test_the_caller_does_the_work_when_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with dk.set_options(threads=2):
        assert list(ordered_map(abs, [-1, -2, -3])) == [1, 2, 3]
