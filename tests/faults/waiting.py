"""Waiting for a condition, and failing the run from any thread."""

import threading
import time
import traceback
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

PATIENCE = 90
failures: list[str] = []


class Failure(Exception):
    """A check failed."""


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise Failure(complaint)


def pause(seconds: float) -> None:
    """Sleeps, and ends this thread's work early if another thread has failed."""
    deadline = time.monotonic() + seconds
    while not failures and (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, 0.1))
    if failures:
        raise Failure(failures[0])


def eventually(what: str, look: Callable[[], T | None], every: float = 0.05) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        require(time.monotonic() < deadline, f"gave up waiting until {what}")
        pause(every)
    return found


def background(work: Callable[[], None]) -> threading.Thread:
    def guarded() -> None:
        try:
            work()
        except Failure as failure:
            failures.append(str(failure))
        except Exception:  # noqa: BLE001
            failures.append(traceback.format_exc())

    thread = threading.Thread(target=guarded, daemon=True)
    thread.start()
    return thread
