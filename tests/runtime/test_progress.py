import io
import sys
import threading

import pytest
from tqdm import tqdm

import dirichkern as dk
from dirichkern.runtime import _progress, ordered_map, progress, warn, with_progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def watch(monkeypatch, stream=Terminal, patience=0):
    monkeypatch.setattr(_progress, "_PATIENCE", patience)
    monkeypatch.setattr(_progress, "_INTERVAL", 0)
    monkeypatch.setattr(sys, "stderr", stream())
    return sys.stderr


@pytest.mark.parametrize(
    ("stream", "patience", "enabled", "shown"),
    [
        (Terminal, 0, True, True),
        (Terminal, 0, False, False),
        (Terminal, 1e9, True, False),
        (io.StringIO, 0, True, False),
    ],
)
def test_the_bar_shows_only_for_long_work_in_a_terminal(
    monkeypatch, fitted, stream, patience, enabled, shown
):
    screen = watch(monkeypatch, stream, patience)
    with dk.set_options(progress=enabled, threads=1):
        fitted.pdf(dk.SimplexGrid())
    assert ("kernel sums" in screen.getvalue()) == shown


def test_inner_loops_redraw_the_outermost_bar_which_is_wiped_at_the_end(monkeypatch):
    screen = watch(monkeypatch)
    for _ in progress(range(2), "outer"):
        list(progress(range(3), "inner"))
        list(ordered_map(abs, [1]))
    *lines, wipe, rest = screen.getvalue().split("\r")[1:]
    assert all(line.startswith("outer") for line in lines)
    assert ["1/2" in line for line in lines] == [False] * 5 + [True] * 5
    assert (wipe, rest) == (" " * max(map(len, lines)), "")


def test_an_interrupted_loop_does_not_swallow_later_bars(monkeypatch):
    def interrupted():
        steps = progress(range(2), "stale")
        for _ in steps:
            raise KeyboardInterrupt("pressed")

    screen = watch(monkeypatch)
    # An interactive session keeps the last traceback, and with it the loop.
    with pytest.raises(KeyboardInterrupt, match="pressed") as kept:
        interrupted()
    list(progress(range(2), "fresh"))
    assert "fresh" in screen.getvalue()
    del kept


def test_the_bar_needs_neither_tqdms_lock_nor_its_thread(monkeypatch):
    screen, before = watch(monkeypatch), set(threading.enumerate())
    worker = threading.Thread(target=list, args=[progress(range(2), "work")], daemon=True)
    with tqdm.get_lock():
        worker.start()
        worker.join(10)
        assert "work" in screen.getvalue()
    assert set(threading.enumerate()) <= before


def test_a_call_that_lasts_shows_a_bar_though_each_of_its_loops_is_short(monkeypatch):
    screen, now = watch(monkeypatch, patience=2), [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: now[0])

    def work():
        for label in "abc":
            for _ in progress(range(3), label):
                now[0] += 0.5

    work()
    assert not screen.getvalue()
    with_progress(work)()
    *drawn, wiped, _ = screen.getvalue().split("\r")[1:]
    assert [line[0] for line in drawn] == [*"bbccc"]
    assert not wiped.strip()


def test_a_call_that_fails_leaves_the_next_its_own_patience(monkeypatch, fitted):
    screen, now = watch(monkeypatch, patience=2), [0.0]
    monkeypatch.setattr(_progress.time, "monotonic", lambda: now[0])
    with pytest.raises(ValueError, match="alpha"):
        fitted.conf_int(alpha=2)
    now[0] += 10
    fitted.pdf(dk.SimplexGrid())
    assert not screen.getvalue()


def test_all_the_loops_of_a_public_call_share_one_line(monkeypatch, rng):
    screen = watch(monkeypatch)
    dk.DirichletKernelDensity(rng.dirichlet([2, 3, 4], 50)).fit()
    lines = screen.getvalue().split("\r")
    assert len(lines) > 10
    assert sum(line.isspace() for line in lines) == 1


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
        with pytest.warns(dk.DataWarning):
            warn("Mind.", dk.DataWarning)
        return screen.getvalue().split("\r")

    *drawn, wiped, rest = work()
    assert (drawn[-1][:5], wiped.strip(), rest) == ("steps", "", "")


def test_the_methods_of_a_users_subclass_are_left_alone():
    def fit(self):
        return self

    assert type("Mine", (dk.DirichletKernelDensity,), {"fit": fit, "__module__": "mine"}).fit is fit
