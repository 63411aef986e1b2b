import pytest

from tests.t2s.steps import on_t2s


@pytest.fixture
def csd(new_csd):
    return on_t2s(new_csd())
