from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

import dirichkern as dk
from dirichkern.runtime import ordered_map, serial_blas

BLAS = ThreadpoolController().select(user_api="blas")
pytestmark = pytest.mark.skipif(
    {library.get("threading_layer") for library in BLAS.info()} != {"pthreads"},
    reason="needs a BLAS with one limit for the process",
)


def limits(_=None):
    return {library["num_threads"] for library in BLAS.info()}


def set_limit(threads):
    """Set a lasting limit, and leave other threads free to change it."""
    threadpool_limits(threads, "blas")
    with threadpool_limits():
        pass


@pytest.fixture(autouse=True)
def _three_threads():
    """Start from a limit other than 1, whatever the machine and the environment."""
    before = max(limits())
    set_limit(3)
    yield
    set_limit(before)


@pytest.fixture
def other():
    """Call functions on one other thread, which stays alive."""
    with ThreadPoolExecutor(1) as pool:
        yield lambda function, *args: pool.submit(function, *args).result()


@pytest.mark.parametrize("threads", [1, 2])
def test_blas_is_serial_inside_and_restored_after(threads):
    with dk.set_options(threads=threads):
        assert list(ordered_map(limits, range(3))) == [{1}] * 3
    assert limits() == {3}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("error", [KeyboardInterrupt, ValueError])
def test_a_task_that_fails_leaves_the_limit_restored(threads, error):
    def task(_):
        raise error("pressed")

    with dk.set_options(threads=threads), pytest.raises(error, match="pressed"):
        list(ordered_map(task, range(100)))
    assert limits() == {3}


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_between_two_results_leaves_the_limit_restored(threads):
    def read():
        for _ in ordered_map(abs, range(100)):
            raise KeyboardInterrupt("pressed")

    # An interactive session keeps the last traceback.
    with dk.set_options(threads=threads), pytest.raises(KeyboardInterrupt, match="pressed") as kept:
        read()
    assert limits() == {3}
    del kept


def test_fits_on_several_threads_at_once_leave_the_limit_restored(truth):
    def fit(seed):
        return dk.DirichletKernelDensity(truth.rvs(200, rng=seed)).fit(0.02).pdf(dk.SimplexGrid())

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(fit, range(12)))
    assert limits() == {3}


def test_the_last_of_two_overlapping_callers_restores_the_limit(other):
    second = ExitStack()
    with serial_blas():
        other(second.enter_context, serial_blas())
    during = limits()
    other(second.close)
    assert (during, limits()) == ({1}, {3})


def test_the_host_can_set_limits_after_a_call_on_another_thread(other):
    other(list, ordered_map(limits, range(3)))
    with threadpool_limits(2, "blas"):
        assert limits() == {2}


def test_a_limit_that_the_host_sets_during_a_call_stays(other):
    with serial_blas():
        other(set_limit, 2)
    assert limits() == {2}


def test_a_call_inside_the_hosts_block_returns_to_its_limit():
    with threadpool_limits(2, "blas"):
        assert (list(ordered_map(limits, [0])), limits()) == ([{1}], {2})
    assert limits() == {3}
