"""The folder that the settlement system delivers to. A file leaves it only after it is stored."""

import fcntl
import itertools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from app.errors import Refusal
from app.features.loading.files import NoInput, find_files
from app.features.loading.load import Loader

LOADED = "loaded"


def _state(file: Path) -> tuple[int, int] | None:
    try:
        found = file.stat()
    except FileNotFoundError:
        return None
    return found.st_size, found.st_mtime_ns


class Inbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._seen: dict[Path, tuple[int, int] | None] = {}

    @contextmanager
    def locked(self) -> Iterator[None]:
        if not self.folder.is_dir():
            raise Refusal(f"{self.folder}: there is no such folder.")
        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise Refusal(f"Another daily cycle is at work in {self.folder}.") from None
            yield
        finally:
            os.close(descriptor)

    def files(self, loader: Loader, quiet_seconds: float, notice: Callable[[str], None]) -> list[Path]:
        """In the order of loading. It watches fresh files for a while, so that `has_changed` finds a growing one."""
        try:
            files = find_files(loader.home, [self.folder], loader.hints, notice, leave_out=LOADED)
        except NoInput:
            return []
        self._seen = {file: _state(file) for file in files}
        newest = max((state[1] / 1e9 for state in self._seen.values() if state), default=0)
        time.sleep(min(quiet_seconds, max(0, newest + quiet_seconds - time.time())))
        return files

    def has_changed(self, file: Path) -> bool:
        return _state(file) != self._seen[file]

    def put_away(self, file: Path, today: date) -> None:
        """Left in the inbox, a withdrawn file would be loaded again."""
        first = self.folder / LOADED / str(today) / file.relative_to(self.folder)
        others = (first.with_name(f"{number}-{first.name}") for number in itertools.count(2))
        first.parent.mkdir(parents=True, exist_ok=True)
        file.rename(next(path for path in itertools.chain([first], others) if not path.exists()))
