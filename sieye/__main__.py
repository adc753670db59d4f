"""`python -m sieye` is the `sieye` command."""

import sys

from sieye.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
