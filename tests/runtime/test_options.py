import asyncio
import contextvars
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from joblib import Parallel, delayed

import dirichkern as dk
from dirichkern.runtime import _options
from dirichkern.runtime._options import thread_count


@pytest.fixture(autouse=True)
def _five_threads(monkeypatch):
    monkeypatch.setattr(_options, "_process", {name: [] for name in _options._process})
    dk.set_options(threads=5)


def elsewhere(function):
    """Call `function` on another thread, which inherits no context."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(contextvars.Context().run, function).result()


def test_options_are_restored_and_checked():
    with dk.set_options(threads=7):
        assert thread_count() == 7
        with dk.set_options(progress=False):
            assert thread_count() == 7
    assert thread_count() == 5
    with pytest.raises(ValueError, match="threads must be a whole number"):
        dk.set_options(threads=0)


def test_joblib_workers_share_the_cores(monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    dk.set_options(threads="auto")
    counts = Parallel(2)(delayed(thread_count)() for _ in range(2))
    assert max(counts) <= max(1, thread_count() // 2)


def test_auto_obeys_omp_num_threads(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "3,1")
    dk.set_options(threads="auto")
    assert thread_count() == 3


def test_a_plain_call_reaches_every_thread_and_a_block_only_its_own():
    elsewhere(lambda: dk.set_options(threads=3))
    assert (thread_count(), elsewhere(thread_count)) == (3, 3)
    with dk.set_options(threads=7):
        assert (thread_count(), elsewhere(thread_count)) == (7, 3)
        elsewhere(lambda: dk.set_options(threads=4))
        assert thread_count() == 7
    assert thread_count() == 4


def test_a_block_undoes_a_plain_call_inside_it():
    with dk.set_options(threads=7):
        for _ in range(3):
            dk.set_options(threads=3)
        assert (thread_count(), elsewhere(thread_count)) == (3, 3)
    assert (thread_count(), elsewhere(thread_count)) == (5, 5)


def test_blocks_overlap_across_threads():
    with ThreadPoolExecutor(1) as other:
        with dk.set_options(threads=7):
            block = other.submit(lambda: dk.set_options(threads=3).__enter__()).result()
            assert thread_count() == 7
        assert (thread_count(), other.submit(thread_count).result()) == (5, 3)
        other.submit(block.__exit__, None, None, None).result()
        assert (thread_count(), other.submit(thread_count).result()) == (5, 5)


def test_blocks_overlap_across_asyncio_tasks():
    async def job(threads, turns):
        seen = set()
        with dk.set_options(threads=threads):
            for _ in range(turns):
                await asyncio.sleep(0)
                seen.add(thread_count())
        return seen, thread_count()

    async def both():
        with dk.set_options(threads=6):
            return await asyncio.gather(job(7, 1), job(3, 3))

    assert asyncio.run(both()) == [({7}, 6), ({3}, 6)]
    assert thread_count() == 5


def test_a_plain_call_leaves_the_other_options():
    for _ in range(100):
        dk.set_options(progress=False)
    assert thread_count() == 5


def test_a_block_that_fails_is_undone():
    with pytest.raises(ValueError, match="alpha"), dk.set_options(threads=7):
        dk.DirichletKernelDensity([0.2, 0.3, 0.7]).fit(0.1).conf_int(alpha=2)
    assert thread_count() == 5


def test_a_refused_call_changes_nothing():
    with pytest.raises(TypeError, match="exact must be True or False"):
        dk.set_options(threads=7, exact="no")
    assert thread_count() == 5


def test_blocks_may_end_out_of_order():
    def rough():
        with dk.set_options(exact=False):
            yield

    next(generator := rough())
    with dk.set_options(threads=7):
        generator.close()
        assert (_options.option("exact"), thread_count()) == (True, 7)
    assert _options.option("exact") is True
