"""The command's start, which reads the arguments before it imports the library."""

import atexit
import gc
import io
import sys

from ._arguments import parse

# Imports and figures make a million lasting objects. With Python's own threshold of 700, searching
# them for garbage, and once more at the exit, takes much of a short run.
_OBJECTS_PER_COLLECTION = 200_000


def main(argv: list[str] | None = None) -> int:
    """Run the command and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = parse(argv)
    if argv is None:
        # The process is the command's own.
        gc.set_threshold(_OBJECTS_PER_COLLECTION)
        atexit.register(gc.freeze)
    try:
        from ._main import run

        return run(args)
    except KeyboardInterrupt:
        print("dirichkern: interrupted", file=sys.stderr)
        return 130
