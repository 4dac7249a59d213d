"""The command line. Each command imports what it needs when it runs, to start quickly."""

import sys

from paradigm.problems.installation import installation_fault
from paradigm.problems.systems import shortfall_here

__all__ = ["main"]


def main() -> None:
    """Runs the `paradigm` command, or says why this Python cannot."""
    if sys.version_info < (3, 11):  # noqa: UP036 (a clone can be run with any Python)
        sys.exit(str(shortfall_here()))
    try:
        from paradigm.cli import app
    except ImportError as error:
        sys.exit(installation_fault(error))
    app.main()
