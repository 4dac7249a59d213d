"""Linux's pytest runs these tests, through `scripts/test-windows`. They drive Windows programs.

Those in `native` are run by Windows' own pytest instead.
"""

import sys

import pytest

from tests.windows.bench import wine as bench

collect_ignore = [] if sys.platform == "win32" else ["native"]


@pytest.fixture
def wine():
    """A machine with no screen and no sound card."""
    with bench.wine() as machine:
        yield machine


@pytest.fixture
def lab(tmp_path):
    from tests.windows.bench.lab import WindowsLab

    with WindowsLab(tmp_path) as lab:
        yield lab
