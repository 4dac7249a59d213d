import pytest

from tests.bench.checks import Author


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)
