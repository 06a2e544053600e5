import io
import sys
import threading
from itertools import count

import pytest
from tqdm import tqdm

import dirichkern as dk
from dirichkern.runtime import ordered_map, progress, warn, with_progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


def watch(monkeypatch, stream=Terminal, pace=3.0):
    """Return the screen, in a world where `pace` seconds pass between two looks at the clock."""
    clock = count(step=pace)
    monkeypatch.setattr("tqdm.std.time", lambda: next(clock))
    monkeypatch.setattr(sys, "stderr", stream())
    return sys.stderr


def stopped_clock(monkeypatch):
    """Return the screen, and a list that holds the time."""
    screen, now = watch(monkeypatch), [0.0]
    monkeypatch.setattr("tqdm.std.time", lambda: now[0])
    return screen, now


def drawn(screen):
    return [line for line in screen.getvalue().split("\r") if line.strip()]


def is_wiped(screen):
    """Tell whether the screen's one line is now blank, with the cursor at its start."""
    line = ""
    for text in screen.getvalue().split("\r"):
        line = text + line[len(text) :]
    return not line.strip() and not text and "\n" not in screen.getvalue()


@pytest.mark.parametrize(
    ("stream", "pace", "enabled", "shown"),
    [
        (Terminal, 3, True, True),
        (Notebook, 3, True, True),
        (Terminal, 3, False, False),
        (Terminal, 1e-6, True, False),
        (io.StringIO, 3, True, False),
    ],
)
@pytest.mark.parametrize("threads", [1, 2])
def test_the_bar_shows_only_for_long_work_that_is_watched(
    monkeypatch, fitted, stream, pace, enabled, shown, threads
):
    screen = watch(monkeypatch, stream, pace)
    with dk.set_options(progress=enabled, threads=threads):
        fitted.pdf(dk.SimplexGrid())
    assert "kernel sums" in screen.getvalue() if shown else not screen.getvalue()
    assert is_wiped(screen)


def test_work_needs_no_error_stream(monkeypatch, fitted):
    monkeypatch.setattr(sys, "stderr", None)
    assert fitted.pdf([[0.2, 0.3, 0.5]])[0] > 0


def test_inner_loops_redraw_the_outermost_bar_which_is_wiped_at_the_end(monkeypatch):
    @with_progress
    def work():
        for _ in progress(range(2), "outer"):
            list(progress(range(3), "inner"))
            list(ordered_map(abs, [1]))

    screen = watch(monkeypatch)
    work()
    assert all(line.startswith("outer") for line in drawn(screen))
    assert ["1/2" in line for line in drawn(screen)] == [False] * 5 + [True] * 5
    assert is_wiped(screen)


def test_an_interrupted_loop_does_not_swallow_later_bars(monkeypatch):
    @with_progress
    def interrupted():
        steps = progress(range(2), "stale")
        for _ in steps:
            raise KeyboardInterrupt("pressed")

    screen = watch(monkeypatch)
    # An interactive session keeps the last traceback, and with it the loop.
    with pytest.raises(KeyboardInterrupt, match="pressed") as kept:
        interrupted()
    assert is_wiped(screen)
    with_progress(list)(progress(range(2), "fresh"))
    assert "fresh" in screen.getvalue()
    del kept


def test_the_bar_needs_neither_tqdms_lock_nor_its_thread(monkeypatch):
    screen, before = watch(monkeypatch), set(threading.enumerate())
    worker = threading.Thread(
        target=with_progress(list), args=[progress(range(2), "work")], daemon=True
    )
    with tqdm.get_lock():
        worker.start()
        worker.join(10)
        assert "work" in screen.getvalue()
    assert set(threading.enumerate()) <= before


def test_a_call_that_lasts_shows_a_bar_though_each_of_its_loops_is_short(monkeypatch):
    screen, now = stopped_clock(monkeypatch)

    def work():
        for label in "abc":
            for _ in progress(range(3), label):
                now[0] += 0.5

    with_progress(work)()
    assert [line[0] for line in drawn(screen)] == [*"bbccc"]
    assert is_wiped(screen)


def test_a_call_that_fails_leaves_the_next_its_own_patience(monkeypatch, fitted):
    screen, now = stopped_clock(monkeypatch)
    with pytest.raises(ValueError, match="alpha"):
        fitted.conf_int(alpha=2)
    now[0] += 10
    fitted.pdf(dk.SimplexGrid())
    assert not screen.getvalue()


def test_all_the_loops_of_a_public_call_share_one_line(monkeypatch, rng):
    screen = watch(monkeypatch)
    dk.DirichletKernelDensity(rng.dirichlet([2, 3, 4], 50)).fit()
    assert len(drawn(screen)) > 10
    assert sum(line.isspace() for line in screen.getvalue().split("\r")) == 1
    assert is_wiped(screen)


def test_filling_gaps_shows_its_progress(monkeypatch, rng):
    screen, table = watch(monkeypatch), rng.dirichlet([2, 3, 4], 30)
    table[0, 0] = float("nan")
    dk.impute(table, absolute=False)
    assert "gaps" in screen.getvalue()


def test_a_page_names_the_figure_that_it_draws(monkeypatch, tmp_path):
    res = dk.DirichletKernelDensity([0.2, 0.3, 0.35, 0.4, 0.6]).fit(0.05)
    screen = watch(monkeypatch)
    dk.save_report(res, tmp_path / "page.html")
    assert "drawing regimes" in screen.getvalue()


def test_a_warning_gets_a_clean_line(monkeypatch):
    screen = watch(monkeypatch)

    @with_progress
    def work():
        list(progress(range(2), "steps"))
        with pytest.warns(dk.DataWarning, match="Mind"):
            warn("Mind.", dk.DataWarning)
        return drawn(screen)[-1][:5], is_wiped(screen)

    assert work() == ("steps", True)


def test_the_methods_of_a_users_subclass_are_left_alone():
    def fit(self):
        return self

    assert type("Mine", (dk.DirichletKernelDensity,), {"fit": fit, "__module__": "mine"}).fit is fit
