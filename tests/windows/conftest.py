"""Linux's pytest runs these tests, through `scripts/test-windows`. They drive Windows programs."""

import pytest

from tests.windows.bench import wine as bench


@pytest.fixture(autouse=True, scope="session")
def _is_set_up():
    assert bench.PYTHON.exists(), "Run these tests with scripts/test-windows, which sets Wine up."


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
