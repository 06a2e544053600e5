import os
import subprocess
import sys
from pathlib import Path

import pytest

# The first two need a process in which nothing else has happened.
PORTABLE = ["first_use_on_several_threads", "start_method_after_a_bar", "spawn"]
POSIX = [
    "fork_after_a_call",
    "fork_during_a_call",
    "fork_during_a_cached_property",
    "interrupt_while_waiting_for_the_threads",
]
CHECKS = PORTABLE + POSIX * hasattr(os, "fork")


def python(*arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, check=False)


@pytest.fixture(scope="module")
def run():
    """One process for all the checks, because importing takes longer than they do."""
    return python(Path(__file__).with_name("hazards.py"), *CHECKS)


@pytest.mark.parametrize("name", [*CHECKS, "fit_after_the_main_script", "fit_at_exit"])
def test_nothing_hangs_or_changes(run, name):
    assert f"{name} True" in run.stdout.splitlines(), run.stdout + run.stderr


def test_the_process_ends_cleanly(run):
    assert run.returncode == 0, run.stderr


def test_the_first_use_may_come_after_the_main_script():
    code = """
import threading
import dirichkern as dk

def late():
    threading.main_thread().join()
    print(dk.DirichletKernelDensity([0.1, 0.3, 0.5]).fit(0.1).nobs)

threading.Thread(target=late).start()
"""
    done = python("-c", code)
    assert done.stdout.split() == ["3"], done.stderr
