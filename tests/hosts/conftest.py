import pytest

from tests.bench.hosts import Network


@pytest.fixture
def network():
    with Network() as network:
        yield network
