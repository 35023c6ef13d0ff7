"""`python -m modcompiler`."""

import sys

from modcompiler.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
