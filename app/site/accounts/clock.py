"""Sessions, codes and links run by the real clock, also in a sandbox whose own clock is set."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
