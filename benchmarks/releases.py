"""Released versions, unpacked to be timed beside today's."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]


@contextmanager
def released(commit: str) -> Iterator[Path]:
    """Yield a folder with the package of that commit. Both versions are compiled, as by pip."""
    archive = subprocess.check_output(["git", "archive", commit, "dirichkern"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for tree in (ROOT, Path(folder)):
            compileall.compile_dir(tree / "dirichkern", quiet=1)
        yield Path(folder)


def command_seconds(tree: Path, arguments: list[str], runs: int) -> np.ndarray:
    """Return the least elapsed and processor time of the command in `tree`, from a cold start."""
    command, times = [sys.executable, "-m", "dirichkern", *arguments], []
    for _ in range(runs):
        before = os.times()
        # python -m looks in the working directory first.
        subprocess.run(command, cwd=tree, check=True, capture_output=True)
        spent = os.times_result(np.subtract(os.times(), before))
        times.append([spent.elapsed, spent.children_user + spent.children_system])
    return np.min(times, axis=0)
