"""Limits how many of a web worker's threads wait for the write lock, so that the others are free for readers."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

MOST_WAITING = 4
# While no one has waited longer than this, the writers ahead are quick ones, and any number may join them.
_QUICK_SECONDS = 0.25


class WaitingWriters:
    def __init__(self) -> None:
        self._since: list[float] = []
        self._guard = threading.Lock()

    def __len__(self) -> int:
        return len(self._since)

    @contextmanager
    def joined(self, seconds: float) -> Iterator[float]:
        """Gives how long this thread may wait: as long as it asks, unless too many wait already."""
        now = time.monotonic()
        with self._guard:
            if len(self._since) >= MOST_WAITING:
                seconds = min(seconds, max(min(self._since) + _QUICK_SECONDS - now, 0))
            self._since.append(now)
        try:
            yield seconds
        finally:
            with self._guard:
                self._since.remove(now)
