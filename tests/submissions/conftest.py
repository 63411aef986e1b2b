import pytest

from app.site import context


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(context, "WAIT_SECONDS", 0.01)
