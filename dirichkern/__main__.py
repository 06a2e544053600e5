"""``python -m dirichkern``."""

import sys

from dirichkern.cli import main

if __name__ == "__main__":
    sys.exit(main())
