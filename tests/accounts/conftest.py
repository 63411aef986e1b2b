from datetime import UTC, datetime, timedelta

import pytest

from app.site.accounts import clock


@pytest.fixture
def wait(monkeypatch):
    """Stops the clock of sessions, codes and links in the middle of a code's step; `wait(minutes=5)` moves it."""
    now = [datetime.now(UTC).replace(second=15, microsecond=0)]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    return lambda **span: now.__setitem__(0, now[0] + timedelta(**span))
