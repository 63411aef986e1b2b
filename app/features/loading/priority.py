"""Lets the portal's users go first while a file is read."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from contextvars import copy_context
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
_NICE = 15


def in_background(work: Callable[[], T]) -> T:
    """Waits for the work, done at a low priority. The caller keeps its own: others will wait for its write.

    A priority cannot be raised again, but on Linux each thread has one.
    """
    if sys.platform != "linux":
        return work()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            _give_way()
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return outcome.result()


def _give_way() -> None:
    """This thread, and those that Python did not start, which are Polars's. Later ones inherit it."""
    spared = {thread.native_id for thread in threading.enumerate()} - {threading.get_native_id()}
    for task in Path("/proc/self/task").glob("*"):
        if int(task.name) not in spared:
            with suppress(OSError):  # it has ended, or is lower already
                if os.getpriority(os.PRIO_PROCESS, int(task.name)) < _NICE:
                    os.setpriority(os.PRIO_PROCESS, int(task.name), _NICE)
