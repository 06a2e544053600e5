import os
import subprocess
import sys
from pathlib import Path

import pytest

PORTABLE = ["first_fit_imports_nothing"]
POSIX = [
    "fork_during_a_cached_property",
    "fork_during_a_call",
    "fork_while_the_limit_is_being_set",
    "interrupt_while_waiting_for_a_helper",
    "interrupts_at_random_moments",
]
CHECKS = PORTABLE + POSIX * hasattr(os, "fork")


@pytest.fixture(scope="module")
def run():
    """One process for all the checks, because importing takes longer than they do."""
    command = [sys.executable, Path(__file__).with_name("hazards.py"), *CHECKS]
    return subprocess.run(command, capture_output=True, text=True, timeout=180, check=False)


@pytest.mark.parametrize("name", [*CHECKS, "fit_after_the_main_script", "call_at_exit"])
def test_nothing_hangs(run, name):
    assert f"{name} True" in run.stdout.splitlines(), run.stderr


def test_the_process_ends_cleanly(run):
    assert run.returncode == 0, run.stderr


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_waits_for_the_first_use_on_another_thread():
    code = """
import os, signal, sys, threading, time
import dirichkern as dk
threading.Thread(target=lambda: (dk.datasets, dk.TrompCurve)).start()
while "numpy" not in sys.modules:
    time.sleep(0.001)
if not (child := os.fork()):
    signal.alarm(60)
    os._exit(int(dk.DirichletKernelDensity([0.1, 0.3, 0.5]).fit(0.1).nobs != 3))
sys.exit(os.waitpid(child, 0)[1] != 0)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=120, check=False).returncode == 0
